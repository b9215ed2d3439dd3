//! The nodes that go with a rank's cells.

use crate::Partition;
use crate::cell_box::CellBox;
use mbbl_core::{CellId, Mesh, MeshError};
use std::array::from_fn;

impl<const D: usize> Partition<D> {
    /// The mesh, with ids only for the nodes of a box that has the cells of `rank`, and those beside them.
    #[doc(hidden)]
    pub fn window(&self, rank: usize) -> Result<Mesh<D>, MeshError> {
        let mesh = self.mesh();
        // A rank that has no cells still needs arrays.
        let first = mesh.cell_index(CellId(0)).filter(|_| self.cells(rank).next().is_none());
        let around = first.map_or(self.around(rank), |start| CellBox { start, end: start });
        mesh.with_window(from_fn(|a| {
            let last = mesh.axes()[a].cell_count().min(around.end[a] + 1);
            around.start[a].saturating_sub(1)..last + 1
        }))
    }

    /// The rank whose window is sure to have the nodes around a `point` of the mesh.
    #[doc(hidden)]
    pub fn owner_of_point(&self, point: [f64; D]) -> usize {
        self.mesh().locate(point).map_or(0, |at| self.owner(at.cell))
    }

    /// The owner of an active `node`: the owner of the first active cell around it, not across a seam.
    #[doc(hidden)]
    pub fn node_owner(&self, node: [u32; D]) -> Option<usize> {
        let first = (0..1 << D).find_map(|corner| self.mesh().cell_inside(node, corner))?;
        Some(self.owner(first))
    }

    /// The nodes, active or not, of a box that has all the cells of `rank`. The active ones are in order of id.
    #[doc(hidden)]
    pub fn corners(&self, rank: usize) -> impl Iterator<Item = [u32; D]> {
        let CellBox { start, end } = self.around(rank);
        CellBox { start, end: end.map(|end| end + 1) }.cells()
    }
}
