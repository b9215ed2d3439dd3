//! Blocks, and what lies beyond each part of their sides.

mod builder;
mod coordinates;
mod fan;
mod from_mesh;
mod nodes;
mod singularity;
mod span;
mod surroundings;

pub use builder::TopologyBuilder;
pub use nodes::NodeNumbers;
pub use singularity::{Connectivity, Singularity};
pub use span::Span;
pub(crate) use surroundings::{Image, Zone};

use crate::{Region, Transform};
use mbbl_core::{FacetId, Side};
use std::sync::Arc;

/// Blocks with their own index spaces, joined cell to cell. Clones share it.
#[derive(Clone, Debug)]
pub struct Topology<const D: usize> {
    blocks: Arc<[TopologyBlock<D>]>,
    singularities: Arc<[Singularity<D>]>,
    /// Where blocks meet only at an edge or a point.
    touches: Arc<[Contact<D>]>,
}

/// Nodes of one block that are also those of another.
#[derive(Clone, Copy, Debug)]
struct Contact<const D: usize> {
    blocks: [usize; 2],
    nodes: Region<D>,
    transform: Transform<D>,
    is_periodic: bool,
}

/// One block.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TopologyBlock<const D: usize> {
    /// Its cells.
    pub cells: Region<D>,
    /// Any name for what it is made of.
    pub material: String,
    /// The coordinates of its nodes, the first axis fastest.
    pub coordinates: Option<Vec<[f64; D]>>,
    /// They tile its sides.
    pub faces: Vec<SubFace<D>>,
}

/// A part of a block's side.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SubFace<const D: usize> {
    /// The axis that it is normal to.
    pub axis: usize,
    /// Which end of that axis.
    pub side: Side,
    /// The block's cells behind it.
    pub cells: Region<D>,
    /// What is on its other side.
    pub beyond: Beyond<D>,
}

/// What lies beyond a sub-face.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Beyond<const D: usize> {
    /// Nothing: it is a physical boundary, with a tag if it was given one.
    Boundary(Option<FacetId>),
    /// A block, perhaps the same one.
    Neighbour {
        /// Which.
        block: usize,
        /// From this block's index space to that one's.
        transform: Transform<D>,
        /// Whether its coordinates are shifted against this block's.
        is_periodic: bool,
    },
}

impl<const D: usize> Topology<D> {
    /// The blocks.
    pub fn blocks(&self) -> &[TopologyBlock<D>] {
        &self.blocks
    }

    /// The inner points and edges where the number of cells that meet is not that of a plain grid.
    pub fn singularities(&self) -> &[Singularity<D>] {
        &self.singularities
    }

    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.blocks, &other.blocks)
    }
}

impl<const D: usize> TopologyBlock<D> {
    /// The sub-faces on one side.
    fn faces_on(&self, (axis, side): (usize, Side)) -> impl Iterator<Item = &SubFace<D>> {
        self.faces.iter().filter(move |face| (face.axis, face.side) == (axis, side))
    }
}

/// Every axis with each of its sides.
fn directions<const D: usize>() -> impl Iterator<Item = (usize, Side)> {
    (0..D).flat_map(|axis| [(axis, Side::Low), (axis, Side::High)])
}

fn side_of(step: i32) -> Side {
    if step < 0 { Side::Low } else { Side::High }
}
