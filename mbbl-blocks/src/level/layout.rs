//! What each patch holds, and where in its cells.

use crate::error::require;
use crate::{BlocksError, Region};
use std::array::from_fn;

const MAX_GHOSTS: u32 = 1024;

/// Where values sit. Each patch has its own copy of those on its sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Centring {
    /// In the cells.
    Cell,
    /// On the nodes.
    Node,
    /// On the faces. Each has the index of the cell above it.
    Face,
    /// On the edges. Each has the index of the node at its low end.
    Edge,
}

/// What each patch holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Layout {
    pub(crate) centring: Centring,
    pub(crate) ghosts: i32,
    pub(crate) scalars: u16,
    pub(crate) vectors: u16,
    /// Whether a value changes its sign where the axis of its face or edge is reversed.
    pub(crate) is_signed: bool,
}

impl Layout {
    /// One scalar in each cell, with this many layers of `ghosts`, up to 1,024.
    pub fn cells(ghosts: u32) -> Self {
        Self {
            centring: Centring::Cell,
            ghosts: ghosts.min(MAX_GHOSTS + 1) as i32,
            scalars: 1,
            vectors: 0,
            is_signed: false,
        }
    }

    /// One scalar on each node, with this many layers of `ghosts`.
    pub fn nodes(ghosts: u32) -> Self {
        Self { centring: Centring::Node, ..Self::cells(ghosts) }
    }

    /// One flux on each face, along the axis that the face is normal to. It changes its sign where that is reversed.
    pub fn faces(ghosts: u32) -> Self {
        Self { centring: Centring::Face, is_signed: true, ..Self::cells(ghosts) }
    }

    /// One scalar on each face, such as a conductivity, which keeps its sign.
    pub fn sides(ghosts: u32) -> Self {
        Self::faces(ghosts).unsigned()
    }

    /// On each edge, the component of a vector along it. It changes its sign where the edge's axis is reversed.
    pub fn edges(ghosts: u32) -> Self {
        Self { centring: Centring::Edge, ..Self::faces(ghosts) }
    }

    /// Makes values on faces or edges keep their sign.
    pub fn unsigned(self) -> Self {
        Self { is_signed: false, ..self }
    }

    /// Sets the components: first `vectors` vectors along the block's own axes, which turn with them,
    /// and then `scalars` scalars.
    pub fn components(self, vectors: u16, scalars: u16) -> Self {
        Self { vectors, scalars, ..self }
    }

    pub(crate) fn count<const D: usize>(self) -> usize {
        D * usize::from(self.vectors) + usize::from(self.scalars)
    }

    /// The arrays that each patch has: one for each direction of its faces or edges, or else one.
    pub(crate) fn directions<const D: usize>(self) -> usize {
        if matches!(self.centring, Centring::Face | Centring::Edge) { D } else { 1 }
    }

    pub(crate) fn lattice<const D: usize>(self, direction: usize) -> Lattice<D> {
        Lattice(from_fn(|a| match self.centring {
            Centring::Cell => false,
            Centring::Node => true,
            Centring::Face => a == direction,
            Centring::Edge => a != direction,
        }))
    }

    pub(crate) fn check(self) -> Result<(), BlocksError> {
        require(self.ghosts <= MAX_GHOSTS as i32, "there can be at most 1,024 layers of ghosts")
    }
}

/// By axis: whether values sit at the nodes, and not between them.
#[derive(Clone, Copy, Debug)]
pub struct Lattice<const D: usize>(pub [bool; D]);

impl<const D: usize> Lattice<D> {
    /// The places of the values of some cells.
    pub fn places(self, cells: &Region<D>) -> Region<D> {
        Region {
            start: cells.start,
            end: from_fn(|a| cells.end[a].saturating_add(self.0[a].into())),
        }
    }

    /// The coarse places needed to interpolate the fine `places`.
    pub fn coarser(self, places: Region<D>, ratios: [i32; D]) -> Region<D> {
        let cells = Region { end: from_fn(|a| places.end[a] - i32::from(self.0[a])), ..places };
        self.places(&cells.coarsened(ratios))
    }

    /// The fine places that make up a coarse one.
    pub fn finer(self, place: [i32; D], ratios: [i32; D]) -> Region<D> {
        let start: [i32; D] = from_fn(|a| place[a] * ratios[a]);
        Region { start, end: from_fn(|a| start[a] + if self.0[a] { 1 } else { ratios[a] }) }
    }
}
