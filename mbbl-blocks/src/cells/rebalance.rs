//! Moving cells and their arrays to new owners.

use super::arrays::Route;
use super::{Arrays, CellGrid, Stencil};
use crate::error::require;
use crate::{BlocksError, Partition};

impl<const D: usize> CellGrid<D> {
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
        require(partition.mesh() == self.partition.mesh(), "the partition is of another mesh")?;
        let mut new = Self::new(&self.ranks, partition)?;
        for &mask in self.stencils.keys() {
            new.route(Stencil(mask));
        }
        let leaving = self.by_owner(self.local(), &new.partition);
        let arriving = new.by_owner(new.local(), &self.partition);
        let route = Route { outgoing: &leaving, incoming: &arriving };
        arrays.relocate(&self.ranks, route, self.shape(), new.shape())?;
        *self = new;
        Ok(())
    }
}
