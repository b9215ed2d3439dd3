//! One block, and its sides.

use crate::{Region, Transform};
use mbbl_core::{FacetId, Side};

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
    /// The sub-faces, which tile its sides.
    pub faces: Vec<SubFace<D>>,
    /// Whether its first axis runs against that of its Plot3D file, in which it is left-handed.
    pub is_reversed: bool,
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
        /// The neighbour's number.
        block: usize,
        /// From this block's index space to that one's.
        transform: Transform<D>,
        /// Whether its coordinates are shifted against this block's.
        is_periodic: bool,
    },
}

impl<const D: usize> TopologyBlock<D> {
    /// The sub-faces on one side.
    pub(super) fn faces_on(
        &self,
        (axis, side): (usize, Side),
    ) -> impl Iterator<Item = &SubFace<D>> {
        self.faces.iter().filter(move |face| (face.axis, face.side) == (axis, side))
    }
}

/// Every axis with each of its sides.
pub fn directions<const D: usize>() -> impl Iterator<Item = (usize, Side)> {
    (0..D).flat_map(|axis| [(axis, Side::Low), (axis, Side::High)])
}

pub fn side_of(step: i32) -> Side {
    if step < 0 { Side::Low } else { Side::High }
}
