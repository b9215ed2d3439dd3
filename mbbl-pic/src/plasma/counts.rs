//! The simulation particles in each cell, and the weight that they should have.

use super::Plasma;
use mbbl_core::Geometry;
use mbbl_host::{Backend, Error, memory};

/// This rank's particles of one species, by the node at the lowest corner of their cell.
pub struct CellCounts(Vec<i64>);

impl CellCounts {
    /// Those in a `cell` of the back end's `mesh`.
    pub fn of<const D: usize>(&self, mesh: &Geometry<D>, cell: [u32; D]) -> i64 {
        mesh.node_id(cell).map_or(0, |id| self.0[id.index()])
    }

    pub fn most(&self) -> i64 {
        self.0.iter().copied().max().unwrap_or(0)
    }
}

impl<const D: usize, B: Backend<D>> Plasma<'_, D, B> {
    /// By species.
    pub(crate) fn counts_by_cell(&self) -> Result<Vec<CellCounts>, Error> {
        let mesh = self.backend.mesh();
        let mut all = Vec::new();
        for population in &self.populations {
            let mut counts = memory::filled("the cells' counts", mesh.node_count(), || 0)?;
            let on_host = self.backend.on_host(&population.particles)?;
            for row in 0..on_host.particles().len() {
                if let Some(id) = mesh.node_id(on_host.cell(row)) {
                    counts[id.index()] += 1;
                }
            }
            all.push(CellCounts(counts));
        }
        Ok(all)
    }

    /// By species and node: the particles of all ranks in the cells around it. Every rank must call it.
    pub(crate) fn counts_around_nodes(&self) -> Result<Vec<Vec<i64>>, Error> {
        let mesh = self.backend.mesh();
        let around = |mut counts: CellCounts| {
            let Some(poisson) = self.fields.poisson.as_decomposed() else {
                self.ranks.sum(&mut counts.0);
                let cells = |node: [u32; D]| {
                    (0..1 << D).filter_map(move |corner| mesh.cell_around(node, corner))
                };
                return mesh
                    .nodes()
                    .map(|node| cells(node).map(|cell| counts.of(mesh, cell)).sum())
                    .collect();
            };
            let mut sums = vec![0; counts.0.len()];
            for (cell, count) in mesh.nodes().zip(counts.0).filter(|(_, count)| *count > 0) {
                for node in &mesh.corner_ids(cell)[..1 << D] {
                    sums[node.index()] += count;
                }
            }
            poisson.add_up(&mut sums, 1);
            sums
        };
        Ok(self.counts_by_cell()?.into_iter().map(around).collect())
    }

    /// The target of a `species` in the cell of a `point`, if it has `per_cell`.
    pub(crate) fn target_at(&self, species: usize, point: [f64; D]) -> Option<f64> {
        self.deck.species[species].per_cell?;
        let mesh = self.backend.mesh();
        Some(self.populations[species].targets[mesh.cell_id(mesh.locate(point)?.cell)?.index()])
    }
}
