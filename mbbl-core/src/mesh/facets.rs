//! Facets, the sides of blocks, and the cell faces on those that bound the domain.
//!
//! The numbering nests: each layer of blocks along the highest axis has its low sides and then the
//! pattern of one dimension less; the last layer's high sides come last.

use super::ids::{flatten, unflatten};
use super::{FaceId, FacetId, NodeId, Side};
use crate::Geometry;
use core::array::from_fn;

/// A side of a block, active or not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Facet<const D: usize> {
    /// The axis that it is normal to.
    pub axis: usize,
    /// The blocks on its low and high sides. One may be outside.
    pub blocks: [[u32; D]; 2],
    /// The number of cell sides on it.
    pub faces: u64,
}

/// A facet with an active block on exactly one side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BoundaryFacet<const D: usize> {
    /// Its id.
    pub id: FacetId,
    /// The axis that it is normal to.
    pub axis: usize,
    /// The direction of the outward normal.
    pub side: Side,
    /// The active block.
    pub block: [u32; D],
    /// The id of its first face. The others follow, x1 fastest.
    pub first_face: FaceId,
    /// The number of its faces.
    pub faces: u64,
    /// False on a periodic seam with an active block across it.
    pub is_wall: bool,
}

impl<const D: usize> BoundaryFacet<D> {
    /// The outward normal.
    pub fn normal(&self) -> [i8; D] {
        from_fn(|a| if a == self.axis { self.side.sign() } else { 0 })
    }
}

/// For each axis, the blocks and the facets of the pattern made by the axes below it.
#[inline(always)]
fn patterns<const D: usize>(blocks: [u32; D]) -> [(u32, u32); D] {
    let mut patterns = [(1, 0); D];
    for a in 1..D {
        let (below, facets) = patterns[a - 1];
        patterns[a] = (below * blocks[a - 1], (below + facets) * blocks[a - 1] + below);
    }
    patterns
}

pub(crate) fn facet_count<const D: usize>(blocks: [u32; D]) -> u32 {
    let (below, facets) = patterns(blocks)[D - 1];
    (below + facets) * blocks[D - 1] + below
}

/// The axis that a facet is normal to, and the planes that meet at its lowest corner.
pub(crate) fn facet_of<const D: usize>(id: FacetId, blocks: [u32; D]) -> Option<(usize, [u32; D])> {
    let mut rest = (id.0 < facet_count(blocks)).then_some(id.0)?;
    let mut planes = [0; D];
    for (axis, (below, facets)) in patterns(blocks).into_iter().enumerate().rev() {
        planes[axis] = rest / (below + facets);
        rest %= below + facets;
        if rest < below {
            let lower = unflatten(rest.into(), blocks)?;
            return Some((axis, from_fn(|a| if a < axis { lower[a] } else { planes[a] })));
        }
        rest -= below;
    }
    None
}

impl<const D: usize> Geometry<D> {
    /// The number of facets, active or not.
    pub fn facet_count(&self) -> u32 {
        facet_count(self.block_extent())
    }

    /// The number of boundary faces.
    pub fn face_count(&self) -> u64 {
        self.tables.first_face.at(self.facet_count())
    }

    /// The facet on one side of `block`.
    pub fn facet_id(&self, block: [u32; D], axis: usize, side: Side) -> Option<FacetId> {
        self.block_id(block).filter(|_| axis < D).map(|_| self.facet_beside(block, axis, side))
    }

    /// The facet with an id.
    pub fn facet(&self, id: FacetId) -> Option<Facet<D>> {
        let (axis, planes) = facet_of(id, self.block_extent())?;
        let high = planes.map(|plane| plane + 1);
        let low = from_fn(|a| high[a] - u32::from(a == axis));
        let faces = self.face_extent(high, axis).iter().map(|&n| u64::from(n)).product();
        Some(Facet { axis, blocks: [low, high], faces })
    }

    /// The facet with an id, if it is on the boundary.
    pub fn boundary_facet(&self, id: FacetId) -> Option<BoundaryFacet<D>> {
        let Facet { axis, blocks: [low, high], faces } = self.facet(id)?;
        let (block, side) = match (self.is_active(low), self.is_active(high)) {
            (true, false) => (low, Side::High),
            (false, true) => (high, Side::Low),
            _ => return None,
        };
        let first_face = FaceId(self.tables.first_face.at(id.0));
        let is_wall = !self.is_active(self.next_block(block, axis, side));
        Some(BoundaryFacet { id, axis, side, block, first_face, faces, is_wall })
    }

    /// The boundary facets, in order of id.
    pub fn boundary_facets(&self) -> impl Iterator<Item = BoundaryFacet<D>> {
        (0..self.facet_count()).filter_map(|id| self.boundary_facet(FacetId(id)))
    }

    /// The id of the face on one side of `cell`, if it is a boundary face of that cell.
    pub fn face_id(&self, cell: [u32; D], axis: usize, side: Side) -> Option<FaceId> {
        let block = self.block_of_cell(cell)?;
        let facet = self.boundary_facet(self.facet_id(block, axis, side)?)?;
        let face = self.face_on(facet.id, axis, block, cell);
        (self.face(face)? == (facet.id, cell)).then_some(face)
    }

    /// The facet of a boundary face, and the active cell behind the face.
    pub fn face(&self, id: FaceId) -> Option<(FacetId, [u32; D])> {
        let first_face = &self.tables.first_face;
        let after = first_face.search(0, first_face.len(), |first| first > id.0);
        let facet = self.boundary_facet(FacetId(after - 1))?;
        let local =
            unflatten(id.0 - facet.first_face.0, self.face_extent(facet.block, facet.axis))?;
        let cell = from_fn(|a| match self.axes()[a].span(facet.block[a]) {
            cells if a == facet.axis && facet.side == Side::High => cells.end - 1,
            cells => cells.start + local[a],
        });
        Some((facet.id, cell))
    }

    /// The area of a boundary face: a length in 2D, and 1 in 1D.
    pub fn face_area(&self, id: FaceId) -> Option<f64> {
        let (facet, cell) = self.face(id)?;
        let normal = self.facet(facet)?.axis;
        Some((0..D).filter(|&a| a != normal).map(|a| self.axes()[a].size(cell[a])).product())
    }

    /// The nodes of each face of `facet` in turn, each with its equal share of that face's area.
    pub fn node_areas(&self, facet: &BoundaryFacet<D>) -> impl Iterator<Item = (NodeId, f64)> {
        let BoundaryFacet { first_face, faces, axis, side, .. } = *facet;
        let faces = (first_face.0..first_face.0 + faces).map(FaceId);
        let cells = faces.filter_map(|face| Some((self.face(face)?.1, self.face_area(face)?)));
        cells.flat_map(move |(cell, area)| {
            let share = 2.0 * area / f64::from(1 << D);
            let corners = (0..1 << D).filter(move |&corner| Side::of_corner(corner, axis) == side);
            corners.filter_map(move |corner| Some((self.corner_id(cell, corner)?, share)))
        })
    }

    // The helpers below compare axis numbers rather than index by them. On a GPU an array that is
    // indexed by a variable leaves the registers for slow local memory.

    #[inline(always)]
    pub(crate) fn facet_at(&self, axis: usize, planes: [u32; D]) -> FacetId {
        let patterns = patterns(self.block_extent());
        let mut id = 0;
        for a in 0..D {
            let (below, facets) = patterns[a];
            id += if a < axis { planes[a] * below } else { planes[a] * (below + facets) };
            id += if a > axis { below } else { 0 };
        }
        FacetId(id)
    }

    #[inline(always)]
    pub(crate) fn facet_beside(&self, block: [u32; D], axis: usize, side: Side) -> FacetId {
        self.facet_at(axis, from_fn(|a| block[a] - u32::from(a != axis || side == Side::Low)))
    }

    #[inline(always)]
    pub(crate) fn face_on(
        &self,
        facet: FacetId,
        axis: usize,
        block: [u32; D],
        cell: [u32; D],
    ) -> FaceId {
        let local =
            from_fn(|a| if a == axis { 0 } else { cell[a] - self.axes()[a].span(block[a]).start });
        FaceId(self.tables.first_face.at(facet.0) + flatten(local, self.face_extent(block, axis)))
    }

    #[inline(always)]
    pub(crate) fn next_block(&self, block: [u32; D], axis: usize, side: Side) -> [u32; D] {
        from_fn(|a| if a == axis { self.axes()[a].next_block(block[a], side) } else { block[a] })
    }

    #[inline(always)]
    fn face_extent(&self, block: [u32; D], axis: usize) -> [u32; D] {
        let cells = self.cell_extent(block);
        from_fn(|a| if a == axis { 1 } else { cells[a] })
    }
}
