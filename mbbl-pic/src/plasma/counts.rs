//! The simulation particles in each cell, and the weight that they should have.

use super::Plasma;
use mbbl_host::{Backend, Error, memory};

impl<const D: usize, B: Backend<D>> Plasma<'_, D, B> {
    /// By species and cell id, on all ranks together. Every rank must call it.
    pub(crate) fn counts_by_cell(&self) -> Result<Vec<Vec<i64>>, Error> {
        let mesh = self.backend.mesh();
        let mut all = Vec::new();
        for population in &self.populations {
            let mut counts = memory::filled("the cells' counts", mesh.cell_count(), || 0)?;
            let on_host = self.backend.on_host(&population.particles)?;
            for row in 0..on_host.particles().len() {
                if let Some(id) = mesh.cell_id(on_host.cell(row)) {
                    counts[id.index()] += 1;
                }
            }
            self.ranks.sum(&mut counts);
            all.push(counts);
        }
        Ok(all)
    }

    /// The target of a `species` in the cell of a `point`, if it has `per_cell`.
    pub(crate) fn target_at(&self, species: usize, point: [f64; D]) -> Option<f64> {
        self.deck.species[species].per_cell?;
        let mesh = self.backend.mesh();
        Some(self.populations[species].targets[mesh.cell_id(mesh.locate(point)?.cell)?.index()])
    }
}
