//! Grids from Gmsh's meshes.

use super::builder::sorted;
use super::{CellSide, Grid, GridBuilder, RegionId, dot};
use crate::FieldError;
use crate::element::{Cell, Master};
use mbbl_core::FacetId;
use mbbl_io::InputError;
use mbbl_io::gmsh::{self, Elements, Mesh};
use std::array::from_fn;
use std::collections::{BTreeMap, HashMap};
use std::path::Path;

const UNUSED: u32 = u32::MAX;

/// A mesh is flat if it leaves its plane or its line by no more than this share of its size.
const FLAT: f64 = 1e-6;

impl<const D: usize> Grid<D> {
    /// Reads a Gmsh mesh of version 2 or 4.1, as text or binary.
    ///
    /// Its elements of dimension `D` become the cells, with their physical groups as regions. The groups of one
    /// dimension less become facets, and sides in none of them are closed to flows. Nodes keep their order, without those that no cell has.
    ///
    /// # Errors
    /// If it cannot be read, is of another dimension, has elements that are no [`Shape`](crate::Shape), or is tangled.
    pub fn read_gmsh(path: impl AsRef<Path>) -> Result<Self, InputError> {
        let path = path.as_ref();
        // The grid takes several times the bytes of the file.
        let limit = mbbl_host::memory::available().map_or(u64::MAX, |left| left / 8);
        Self::from_gmsh(gmsh::read(path, limit)?)
            .map_err(|fault| InputError::new(path.display(), fault))
    }

    fn from_gmsh(mut mesh: Mesh) -> Result<Self, String> {
        check_dimension::<D>(&mesh)?;
        if !mesh.names.is_empty() && mesh.elements.iter().all(|run| run.groups.is_empty()) {
            return Err("names physical groups, but no element is in one; Gmsh loses them in version 2 with Mesh.SaveAll, so save version 4.1".into());
        }
        let points = take_points::<D>(&mut mesh)?;
        let mut mirrored = [false; 2];
        for run in mesh.elements.iter_mut().filter(|run| run.dimension() == D) {
            turn_right_handed(run, &points, &mut mirrored);
        }
        let mut builder = name_groups(Self::builder(points), &mesh);
        // The file's number for each.
        let mut cells: Vec<u64> = Vec::new();
        let mut faces: Vec<u64> = Vec::new();
        for run in mesh.elements {
            if let Some(shape) = run.shape.filter(|shape| shape.dimension() == D) {
                cells.extend(run.tags);
                builder = builder.cells_in(
                    &Vec::from_iter(run.groups.into_iter().map(RegionId)),
                    shape,
                    run.nodes,
                );
            } else if run.dimension() == D - 1 {
                for &group in &run.groups {
                    faces.extend(&run.tags);
                    builder = run
                        .each()
                        .fold(builder, |builder, nodes| builder.face(FacetId(group), nodes));
                }
            }
        }
        let grid = builder.build().map_err(|fault| match fault {
            FieldError::BadCell { cell } => format!("element {} is flat or tangled", cells[cell]),
            FieldError::UnfitCell { cell, fault } => format!("element {} {fault}", cells[cell]),
            FieldError::Stray { index, .. } => {
                format!(
                    "element {} is in a physical group, but is no side of a cell; {SAVE_ALL}",
                    faces[index]
                )
            }
            other => other.to_string(),
        })?;
        match (mirrored == [true; 2]).then(|| grid.fold()).flatten() {
            Some([one, other]) => {
                Err(format!("elements {} and {} overlap", cells[one], cells[other]))
            }
            None => Ok(grid),
        }
    }

    /// Two cells that lie on the same side of a face that they share.
    fn fold(&self) -> Option<[usize; 2]> {
        let mut open = HashMap::new();
        self.sides_among(|_| true).into_iter().find_map(|(side, nodes)| {
            let part = &self.parts[side.part as usize];
            let cell = part.on(side.cell as usize, &self.points);
            let pieces = &part.master().sides[usize::from(side.side)].pieces;
            let area: [f64; D] = from_fn(|a| pieces.iter().map(|site| cell.area(site)[a]).sum());
            let (other, theirs) = open.insert(sorted(nodes.into_iter()), (side, area))?;
            let number = |side: CellSide| self.number(side.part as usize, side.cell as usize);
            (dot(area, theirs) > 0.0).then(|| [other, side].map(number))
        })
    }
}

const SAVE_ALL: &str = "Gmsh saves only what is in a physical group, so put all cells in one, or save version 4.1 with Mesh.SaveAll = 1";

fn check_dimension<const D: usize>(mesh: &Mesh) -> Result<(), String> {
    match mesh.elements.iter().map(Elements::dimension).max() {
        Some(highest) if highest == D => Ok(()),
        Some(highest) if highest > D => Err(format!("is a {highest}D mesh, not a {D}D one")),
        Some(highest @ 1..) => {
            Err(format!("has no {D}D elements, only {highest}D ones; {SAVE_ALL}"))
        }
        _ => Err("has no elements; mesh the geometry before saving it".into()),
    }
}

/// The points that cells have. The elements are renumbered to fit.
fn take_points<const D: usize>(mesh: &mut Mesh) -> Result<Vec<[f64; D]>, String> {
    let mut numbers = vec![UNUSED; mesh.points.len()];
    for &node in mesh.elements.iter().filter(|run| run.dimension() == D).flat_map(|run| &run.nodes)
    {
        numbers[node as usize] = 0;
    }
    let mut points = Vec::new();
    for (number, &point) in
        numbers.iter_mut().zip(&mesh.points).filter(|(number, _)| **number != UNUSED)
    {
        *number = points.len() as u32;
        points.push(point);
    }
    for node in mesh.elements.iter_mut().flat_map(|run| &mut run.nodes) {
        *node = numbers[*node as usize];
    }
    let extents: [f64; 3] =
        from_fn(|a| points.iter().map(|point| (point[a] - points[0][a]).abs()).fold(0.0, f64::max));
    let size = extents.into_iter().fold(0.0, f64::max);
    if let Some(axis) = (D..3).find(|&a| extents[a] > FLAT * size) {
        return Err(format!(
            "is {D}D, so {} must be the same at all its nodes",
            ["x", "y", "z"][axis]
        ));
    }
    Ok(points.into_iter().map(|point| from_fn(|a| point[a])).collect())
}

/// The elements of a curve or a surface face whichever way it was drawn. It notes in `mirrored` whether any were left
/// as they are, and whether any were turned.
fn turn_right_handed<const D: usize>(
    run: &mut Elements,
    points: &[[f64; D]],
    mirrored: &mut [bool; 2],
) {
    let Some(master) = run.shape.map(Master::of) else { return };
    for nodes in run.nodes.chunks_mut(master.mirror.len()) {
        let is_left_handed = Cell::new(master, nodes, points).volume() < 0.0;
        mirrored[usize::from(is_left_handed)] = true;
        if is_left_handed {
            let image: Vec<u32> = master.mirror.iter().map(|&node| nodes[node]).collect();
            nodes.copy_from_slice(&image);
        }
    }
}

fn name_groups<const D: usize>(mut builder: GridBuilder<D>, mesh: &Mesh) -> GridBuilder<D> {
    let mut groups = BTreeMap::<(usize, u32), Vec<u32>>::new();
    for run in &mesh.elements {
        let nodes = run.nodes.iter().filter(|&&node| node != UNUSED && run.dimension() + 1 < D);
        for &tag in &run.groups {
            groups.entry((run.dimension(), tag)).or_default().extend(nodes.clone());
        }
    }
    for ((dimension, tag), nodes) in groups {
        let name = mesh.names.get(&(dimension, tag)).filter(|name| !name.is_empty());
        builder = builder.group(&name.cloned().unwrap_or(tag.to_string()), dimension, tag, nodes);
    }
    builder
}
