//! The cells that touch those of a rank.

use crate::Partition;
use mbbl_core::{CellId, Side};
use std::collections::BTreeSet;

impl<const D: usize> Partition<D> {
    /// The cells of other ranks that touch those of `rank`, ascending.
    pub fn halo(&self, rank: usize) -> Vec<CellId> {
        let mut halo = BTreeSet::new();
        for (_, cell) in self.cells(rank).flat_map(|cell| self.neighbourhood(cell)) {
            if self.owner(cell) != rank {
                halo.extend(self.mesh().cell_id(cell));
            }
        }
        halo.into_iter().collect()
    }

    /// A cell and its neighbours, active or not, across seams too. Each comes after the steps of −1, 0 or 1
    /// along the axes that lead to it.
    pub fn neighbourhood(&self, cell: [u32; D]) -> impl Iterator<Item = ([i32; 3], [u32; D])> {
        (0..3_i32.pow(D as u32)).filter_map(move |place| {
            let mut steps = [0; 3];
            let mut neighbour = cell;
            for (a, axis) in self.mesh().axes().iter().enumerate() {
                steps[a] = place / 3_i32.pow(a as u32) % 3 - 1;
                neighbour[a] = match steps[a] {
                    -1 => axis.cell_beside(cell[a], Side::Low)?,
                    1 => axis.cell_beside(cell[a] + 1, Side::High)?,
                    _ => cell[a],
                };
            }
            Some((steps, neighbour))
        })
    }
}
