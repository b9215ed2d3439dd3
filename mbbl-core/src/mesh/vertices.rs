//! Vertices: the corners of blocks.

use super::VertexId;
use super::ids::{flatten, unflatten};
use crate::Geometry;
use core::array::from_fn;

impl<const D: usize> Geometry<D> {
    /// The number of block corners, active or not.
    pub fn vertex_count(&self) -> u32 {
        self.vertex_extent().iter().product()
    }

    /// The vertex at a corner of `block`. Bit `a` of `corner` picks the high side along axis `a`.
    pub fn vertex_id(&self, block: [u32; D], corner: u32) -> Option<VertexId> {
        self.block_id(block)?;
        let planes = from_fn(|a| block[a] - 1 + (corner >> a & 1));
        Some(VertexId(flatten(planes, self.vertex_extent()) as u32))
    }

    /// The node at `vertex`.
    pub fn vertex_node(&self, vertex: VertexId) -> Option<[u32; D]> {
        let planes = unflatten(vertex.0.into(), self.vertex_extent())?;
        Some(from_fn(|a| self.axes()[a].block_start.at(planes[a])))
    }

    /// The normal of `vertex` by the rule of [`Self::node_normal`], if it is on the boundary.
    pub fn vertex_normal(&self, vertex: VertexId) -> Option<[i8; D]> {
        let node = self.vertex_node(vertex)?;
        self.node_normal(node).filter(|_| self.where_is_node(node).is_boundary())
    }

    pub(crate) fn vertex_extent(&self) -> [u32; D] {
        self.block_extent().map(|blocks| blocks + 1)
    }
}
