//! The sections of versions 2 and 4.1.

use super::mesh::{Elements, Mesh, merge_repeats};
use super::stream::{Binary, Read, Stream};
use crate::Shape;
use std::collections::{BTreeMap, HashMap};

/// A file, as far as it has been read.
#[derive(Default)]
pub struct Reader {
    mesh: Mesh,
    is_version_2: bool,
    /// The place among the points of the node with each tag.
    places: HashMap<u64, u32>,
    /// By dimension and tag: the physical groups of each entity.
    entities: BTreeMap<[i32; 2], Vec<u32>>,
}

impl Reader {
    pub fn read(mut self, stream: &mut Stream) -> Read<Mesh> {
        let mut has_format = false;
        while let Some(line) = stream.next_line() {
            // Gmsh too passes over what stands between sections.
            let Some(section) = line.strip_prefix('$') else { continue };
            stream.section = section.into();
            match section {
                "MeshFormat" => self.format(stream).map(|()| has_format = true)?,
                "Nodes" | "Elements" | "NOD" if !has_format => break,
                "PhysicalNames" => self.names(stream)?,
                "Entities" => self.entities(stream, false)?,
                "PartitionedEntities" => self.partitions(stream)?,
                "Nodes" | "ParametricNodes" if self.is_version_2 => self.nodes_2(stream)?,
                "Nodes" => self.nodes(stream)?,
                "Elements" if self.is_version_2 => self.elements_2(stream)?,
                "Elements" => self.elements(stream)?,
                _ => {
                    stream.skip()?;
                    continue;
                }
            }
            stream.close()?;
        }
        if !has_format {
            return Err(
                stream.fault("has no $MeshFormat, so it is no Gmsh mesh of version 2 or 4.1")
            );
        }
        self.mesh.elements.retain(|run| !run.tags.is_empty());
        if self.is_version_2 {
            self.mesh.elements = merge_repeats(&self.mesh.elements);
        }
        Ok(self.mesh)
    }

    fn format(&mut self, stream: &mut Stream) -> Read<()> {
        stream.binary = None;
        let line = stream.line()?;
        let [version, kind @ ("0" | "1"), size @ ("4" | "8")] =
            Vec::from_iter(line.split_whitespace())[..]
        else {
            return Err(stream.fault("expected the version, 0 or 1, and the size of a number"));
        };
        self.is_version_2 = version.split('.').next() == Some("2");
        if !self.is_version_2 && version != "4.1" {
            return Err(stream.fault(format!("is of version {version:.8}; save it as 4.1 or 2.2")));
        }
        if kind == "1" {
            let size = if self.is_version_2 || size == "4" { 4 } else { 8 };
            stream.binary = Some(Binary { is_big_endian: false, size });
            match stream.integer()? {
                1 => {}
                0x0100_0000 => stream.binary = Some(Binary { is_big_endian: true, size }),
                _ => return Err(stream.fault("the mark of the byte order is not 1")),
            }
        }
        Ok(())
    }

    fn names(&mut self, stream: &mut Stream) -> Read<()> {
        for _ in 0..stream.count_line()? {
            let line = stream.line()?;
            let entry = line.split_once('"').and_then(|(numbers, name)| {
                let [dimension, tag] = Vec::from_iter(numbers.split_whitespace())[..] else {
                    return None;
                };
                let group = (dimension.parse().ok()?, tag.parse::<i32>().ok()?.unsigned_abs());
                Some((group, name.strip_suffix('"')?.into()))
            });
            let fault = || stream.fault("expected a dimension, a tag and a name in quotes");
            self.mesh.names.extend([entry.ok_or_else(fault)?]);
        }
        Ok(())
    }

    fn partitions(&mut self, stream: &mut Stream) -> Read<()> {
        stream.size()?;
        let ghosts = stream.size()?;
        stream.list(ghosts, |stream| stream.integer().and(stream.integer()))?;
        self.entities(stream, true)
    }

    fn entities(&mut self, stream: &mut Stream, are_partitioned: bool) -> Read<()> {
        for (dimension, count) in (0..).zip(stream.list(4, Stream::size)?) {
            for _ in 0..count {
                let tag = stream.integer()?;
                // An entity between two partitions has the groups of the higher one that it cuts.
                let mut is_cut = false;
                if are_partitioned {
                    is_cut = stream.integer()? != dimension;
                    stream.integer()?;
                    stream.integers()?;
                }
                stream.list(if dimension == 0 { 3 } else { 6 }, Stream::real)?;
                let groups = stream.integers()?.into_iter().filter(|_| !is_cut);
                self.entities.insert([dimension, tag], groups.map(i32::unsigned_abs).collect());
                if dimension > 0 {
                    stream.integers()?;
                }
            }
        }
        Ok(())
    }

    fn add_node(&mut self, stream: &mut Stream, tag: u64) -> Read<()> {
        let point = stream.point()?;
        let place = u32::try_from(self.mesh.points.len());
        let place = place.map_err(|_| stream.fault("there are 2^32 nodes or more"))?;
        if self.places.insert(tag, place).is_some() {
            return Err(stream.fault(format!("node {tag} is listed twice")));
        }
        self.mesh.points.push(point);
        Ok(())
    }

    fn nodes(&mut self, stream: &mut Stream) -> Read<()> {
        for _ in 0..stream.list(4, Stream::size)?[0] {
            let header = stream.list(3, Stream::integer)?;
            let parameters = if header[2] == 0 { 0 } else { header[0].clamp(0, 3) as u64 };
            let count = stream.size()?;
            for tag in stream.list(count, Stream::size)? {
                self.add_node(stream, tag)?;
                stream.list(parameters, Stream::real)?;
            }
        }
        Ok(())
    }

    fn nodes_2(&mut self, stream: &mut Stream) -> Read<()> {
        for _ in 0..stream.count_line()? {
            let tag = stream.size()?;
            self.add_node(stream, tag)?;
            if stream.section == "ParametricNodes" {
                let dimension = stream.list(2, Stream::integer)?[0];
                stream.list(dimension.clamp(0, 3) as u64 % 3, Stream::real)?;
            }
        }
        Ok(())
    }

    /// The run that takes elements of Gmsh's type `kind` in these `groups`.
    fn run(&mut self, stream: &Stream, kind: i32, groups: &[u32]) -> Read<usize> {
        let shape = Shape::ALL.into_iter().find(|shape| shape.gmsh().0 as i32 == kind);
        if shape.is_none() && kind != POINT {
            return Err(stream.fault(unknown_element(kind)));
        }
        let runs = &mut self.mesh.elements;
        let found = runs.iter().rposition(|run| run.shape == shape && run.groups == groups);
        Ok(found.unwrap_or_else(|| {
            runs.push(Elements {
                shape,
                groups: groups.into(),
                tags: Vec::new(),
                nodes: Vec::new(),
            });
            runs.len() - 1
        }))
    }

    /// Reads the nodes of the element `tag`.
    fn add_element(&mut self, stream: &mut Stream, run: usize, tag: u64) -> Read<()> {
        let run = &mut self.mesh.elements[run];
        let order = run.shape.map_or(&[0][..], |shape| shape.gmsh().1);
        if stream.binary.is_none() && stream.words_left() != order.len() {
            let (given, needed) = (stream.words_left(), order.len());
            return Err(
                stream.fault(format!("element {tag} has {given} nodes, but needs {needed}"))
            );
        }
        let first = run.nodes.len();
        run.nodes.resize(first + order.len(), 0);
        for &corner in order {
            let node = stream.size()?;
            let missing =
                || stream.fault(format!("element {tag} has node {node}, which $Nodes lacks"));
            run.nodes[first + usize::from(corner)] = *self.places.get(&node).ok_or_else(missing)?;
        }
        run.tags.push(tag);
        Ok(())
    }

    fn elements(&mut self, stream: &mut Stream) -> Read<()> {
        for _ in 0..stream.list(4, Stream::size)?[0] {
            let header = stream.list(3, Stream::integer)?;
            let groups = self.entities.get(&[header[0], header[1]]).cloned().unwrap_or_default();
            let run = self.run(stream, header[2], &groups)?;
            for _ in 0..stream.size()? {
                let tag = stream.size()?;
                self.add_element(stream, run, tag)?;
            }
        }
        Ok(())
    }

    /// An element stands once for each of its groups, which is its first label.
    fn elements_2(&mut self, stream: &mut Stream) -> Read<()> {
        let mut left = stream.count_line()?;
        while left > 0 {
            // A binary file says once what several elements have in common.
            let shared = match stream.binary {
                Some(_) => Some((stream.integer()?, stream.size()?, stream.size()?)),
                None => None,
            };
            for _ in 0..shared.map_or(1, |(_, count, _)| count.clamp(1, left)) {
                let tag = stream.size()?;
                let (kind, labels) = match shared {
                    Some((kind, _, labels)) => (kind, labels),
                    None => (stream.integer()?, stream.size()?),
                };
                let labels = stream.list(labels, Stream::integer)?;
                let group =
                    labels.first().map(|label| label.unsigned_abs()).filter(|&tag| tag != 0);
                let run = self.run(stream, kind, group.as_slice())?;
                self.add_element(stream, run, tag)?;
                left -= 1;
            }
        }
        Ok(())
    }
}

/// Gmsh's type of a single node.
const POINT: i32 = 15;

fn unknown_element(kind: i32) -> String {
    let first_order = "only quadrangles and hexahedra can be of second order, so recombine them or set Mesh.ElementOrder = 1";
    let complete = "set Mesh.SecondOrderIncomplete = 0";
    let (name, advice) = match kind {
        9 => ("6-node triangles", first_order),
        11 => ("10-node tetrahedra", first_order),
        13 | 18 => ("second-order prisms", first_order),
        14 | 19 => ("second-order pyramids", first_order),
        16 => ("8-node quadrangles", complete),
        17 => ("20-node hexahedra", complete),
        _ => ("elements", "the order may be 1, or 2 for quadrangles and hexahedra"),
    };
    format!("has {name} of Gmsh's type {kind}, which mbbl cannot use; {advice}")
}
