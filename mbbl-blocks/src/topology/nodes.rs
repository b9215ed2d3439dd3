//! One number for each node, however many blocks share it, and the grid that the field solver needs.

use super::{Beyond, Contact, Topology};
use crate::error::require;
use crate::{BlocksError, Region};
use mbbl_field::{BoundaryFace, Grid, RegionId, Shape};
use mbbl_host::memory;
use mbbl_io::vtk;
use std::collections::BTreeMap;

/// The global numbers of a topology's nodes. The two sides of a periodic join keep their own.
#[derive(Clone, Debug)]
pub struct NodeNumbers<const D: usize> {
    /// By block: its nodes, and the place of the first in `numbers`.
    blocks: Vec<(Region<D>, usize)>,
    numbers: Vec<u32>,
    count: usize,
}

impl<const D: usize> NodeNumbers<D> {
    /// The number of different nodes.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The number of a node of a block.
    pub fn get(&self, block: usize, node: [i32; D]) -> Option<usize> {
        self.blocks
            .get(block)
            .filter(|(nodes, _)| nodes.contains(node))
            .map(|_| self.numbers[self.place(block, node)] as usize)
    }

    fn place(&self, block: usize, node: [i32; D]) -> usize {
        self.blocks[block].1 + self.blocks[block].0.offset(node)
    }
}

/// For each of `count` items, the lowest that `pairs` connect it to.
fn leaders(count: usize, pairs: impl Iterator<Item = [usize; 2]>) -> Vec<u32> {
    let mut parents: Vec<u32> = (0..count as u32).collect();
    for pair in pairs {
        let roots = pair.map(|mut item| {
            while parents[item] as usize != item {
                parents[item] = parents[parents[item] as usize];
                item = parents[item] as usize;
            }
            item
        });
        parents[roots[0].max(roots[1])] = roots[0].min(roots[1]) as u32;
    }
    for item in 0..count {
        parents[item] = parents[parents[item] as usize];
    }
    parents
}

impl<const D: usize> Topology<D> {
    /// Numbers the nodes, block by block; a shared one keeps the number that it got first.
    ///
    /// # Errors
    /// If there are 2^32 or more, or they do not fit in memory.
    pub fn node_numbers(&self) -> Result<NodeNumbers<D>, BlocksError> {
        let mut total = 0usize;
        let blocks = self.blocks.iter().map(|block| block.cells.nodes()).map(|nodes| {
            let first = total;
            total = first.saturating_add(nodes.len());
            (nodes, first)
        });
        let mut numbers = NodeNumbers { blocks: blocks.collect(), numbers: Vec::new(), count: 0 };
        require(
            total < u32::MAX as usize,
            "nodes are numbered in 32 bits, and the blocks have more",
        )?;
        memory::check("the node numbers", 8 * total as u64)?;
        for (place, leader) in leaders(total, self.joined(&numbers, false)).into_iter().enumerate()
        {
            numbers.numbers.push(
                numbers.numbers.get(leader as usize).copied().unwrap_or(numbers.count as u32),
            );
            numbers.count += usize::from(leader as usize == place);
        }
        Ok(numbers)
    }

    /// The grid for a field [`Problem`](mbbl_field::Problem). Its nodes are in the order of
    /// [`Self::node_numbers`], its cells block by block, and its facets are the boundary tags. Materials are
    /// regions, and they and the named boundaries are found by their names.
    ///
    /// # Errors
    /// If a block has no coordinates, or as for [`Self::node_numbers`].
    pub fn grid(&self) -> Result<Grid<D>, BlocksError> {
        let numbers = self.node_numbers()?;
        let mut faces = Vec::new();
        let mut before = 0;
        for block in self.blocks.iter() {
            for face in &block.faces {
                let Beyond::Boundary(Some(facet)) = face.beyond else { continue };
                faces.extend(face.cells.indices().map(|cell| BoundaryFace {
                    cell: before + block.cells.offset(cell),
                    axis: face.axis,
                    side: face.side,
                    facet,
                }));
            }
            before += block.cells.len();
        }
        let seams = self
            .joined(&numbers, true)
            .map(|pair| pair.map(|place| numbers.numbers[place] as usize));
        let mut builder = Grid::builder(self.points(&numbers)?).sides(&faces);
        let mut corners = self.corners(&numbers);
        let mut regions = BTreeMap::new();
        for block in self.blocks.iter() {
            let next = RegionId(regions.len() as u32);
            let region = (!block.material.is_empty())
                .then(|| *regions.entry(&block.material).or_insert(next));
            let nodes = corners.by_ref().take(block.cells.len() << D).collect();
            builder = builder.cells_in(region.as_slice(), Shape::multilinear(D), nodes);
        }
        for (name, region) in regions {
            builder = builder.group(name, D, region.0, Vec::new());
        }
        for (tag, name) in self.names.iter() {
            builder = builder.group(name, D - 1, tag.0, Vec::new());
        }
        Ok(builder.build()?.with_leaders(leaders(numbers.count, seams)))
    }

    /// The nodes and cells of [`Self::grid`], for a VTK file.
    #[doc(hidden)]
    pub fn vtk_grid(&self) -> Result<vtk::UnstructuredGrid, BlocksError> {
        let numbers = self.node_numbers()?;
        Ok(vtk::UnstructuredGrid::new(
            self.points(&numbers)?,
            self.corners(&numbers).map(u64::from).collect(),
        ))
    }

    /// The places of the nodes that periodic joins, or the others, pair up.
    fn joined(&self, numbers: &NodeNumbers<D>, periodic: bool) -> impl Iterator<Item = [usize; 2]> {
        let faces = self
            .blocks
            .iter()
            .enumerate()
            .flat_map(|(one, block)| block.faces.iter().map(move |face| (one, face)));
        let joins = faces.filter_map(|(one, face)| match face.beyond {
            Beyond::Neighbour { block, transform, is_periodic } => {
                Some(Contact { blocks: [one, block], nodes: face.nodes(), transform, is_periodic })
            }
            Beyond::Boundary(_) => None,
        });
        let contacts = joins
            .chain(self.touches.iter().copied())
            .filter(move |contact| contact.is_periodic == periodic);
        contacts.flat_map(move |Contact { blocks: [one, other], nodes, transform, .. }| {
            nodes.indices().map(move |node| {
                [numbers.place(one, node), numbers.place(other, transform.node(node))]
            })
        })
    }

    fn points(&self, numbers: &NodeNumbers<D>) -> Result<Vec<[f64; D]>, BlocksError> {
        let mut points = Vec::new();
        for (block, (entry, &(nodes, first))) in self.blocks.iter().zip(&numbers.blocks).enumerate()
        {
            let coordinates = entry.coordinates.as_ref().ok_or(BlocksError::Coordinates {
                block,
                needed: nodes.len() as u64,
                given: 0,
            })?;
            for (&point, &number) in coordinates.iter().zip(&numbers.numbers[first..]) {
                points.extend((number as usize == points.len()).then_some(point));
            }
        }
        Ok(points)
    }

    fn corners(&self, numbers: &NodeNumbers<D>) -> impl Iterator<Item = u32> {
        self.blocks.iter().enumerate().flat_map(move |(block, entry)| {
            let cells = entry.cells.indices();
            cells
                .flat_map(|cell| Region::spanning(cell, cell).nodes().indices())
                .map(move |node| numbers.numbers[numbers.place(block, node)])
        })
    }
}
