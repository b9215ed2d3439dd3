//! The cells of a mesh, as a partition shares them out.

use super::{Arrays, CellGrid, LocalId, NONE, NeighbourType, check_memory};
use crate::error::require;
use crate::{BlocksError, Partition, Ranks};
use mbbl_core::CellId;

fn owner<const D: usize>(partition: &Partition<D>, id: CellId) -> usize {
    partition.owner(partition.mesh().cell_index(id).unwrap_or([0; D]))
}

impl<const D: usize> CellGrid<D> {
    /// This rank's part of `partition`.
    ///
    /// # Errors
    /// If the partition is for another number of ranks, or the cells do not fit in memory.
    pub fn new(ranks: &Ranks, partition: Partition<D>) -> Result<Self, BlocksError> {
        require(partition.parts() == ranks.size(), "the partition is for another number of ranks")?;
        check_memory(partition.mesh().cell_count() / ranks.size() as u64)?;
        let owned = partition
            .cells(ranks.rank())
            .filter_map(|cell| partition.mesh().cell_id(cell))
            .collect();
        let copies = partition
            .halo(ranks.rank())
            .into_iter()
            .map(|id| (id, owner(&partition, id)))
            .collect();
        Self::assemble(ranks, partition, owned, copies, |grid, cell| {
            let mut neighbours = [NONE; 27];
            for (steps, neighbour) in grid.domain.neighbourhood(grid.index(cell)) {
                let id = grid.domain.mesh().cell_id(neighbour).and_then(|id| grid.local_id(id));
                neighbours[NeighbourType::at(steps).index()] = id.map_or(NONE, |id| id.0);
            }
            neighbours
        })
    }

    /// Who owns which cell.
    pub fn partition(&self) -> &Partition<D> {
        &self.domain
    }

    /// A cell's index along the axes.
    pub fn index(&self, cell: LocalId) -> [u32; D] {
        self.domain.mesh().cell_index(self.global_id(cell)).unwrap_or([0; D])
    }

    /// Changes over to another `partition`, and moves the own values of all `arrays` with their cells.
    /// Local ids change; stencils, arrays and transfers stay valid.
    ///
    /// # Errors
    /// As for [`Self::new`], or if the partition is of another mesh.
    pub fn rebalance(
        &mut self,
        partition: Partition<D>,
        arrays: &mut Arrays,
    ) -> Result<(), BlocksError> {
        require(partition.mesh() == self.domain.mesh(), "the partition is of another mesh")?;
        self.move_to(Self::new(&self.ranks, partition)?, arrays, owner)
    }
}
