//! The particles of one species, as ops see them on any back end.

use super::{Memory, Slot, Span};
use crate::particle::WeightHistogram;
use crate::{Geometry, Lean, Location, field, plain};
use core::array::from_fn;

/// The counts that go with some particles, in the memory that has those.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Census {
    pub len: u64,
    /// The rows in [`Rows::listed`].
    pub listed: u64,
    /// The rows in [`Rows::removed`].
    pub removed: u64,
    pub weights: WeightHistogram,
}

/// What a move counts.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct MoveCounts {
    /// The listed hits.
    pub hits: u64,
    /// The reflections, listed or not.
    pub reflections: u64,
    /// The moves that could not be followed to their end.
    pub unfinished: u64,
}

plain!(Census, MoveCounts);

/// The columns of the particles. Each is as long as the room for them.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Rows<const D: usize> {
    pub position: [Span<f64>; D],
    pub velocity: [Span<f64>; 3],
    pub weights: Span<f64>,
    pub ids: Span<u64>,
    pub leans: Span<Lean>,
    /// By axis: the cell that [`Geometry::locate`] gives each particle. Empty if the back end keeps none.
    pub cells: [Span<u32>; D],
    pub user: Span<Span<f64>>,
    pub census: Slot<Census>,
    /// Any rows that an op lists for the next.
    pub listed: Span<u64>,
    /// The rows that the next compaction takes out.
    pub removed: Span<u64>,
}

/// A particle that joins a species.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Newcomer<const D: usize> {
    pub id: u64,
    pub weight: f64,
    pub position: [f64; D],
    pub velocity: [f64; 3],
    pub lean: u64,
}

impl<const D: usize> Rows<D> {
    #[inline(always)]
    pub fn capacity(&self) -> u64 {
        self.ids.len()
    }

    #[inline(always)]
    pub fn len(&self) -> Slot<u64> {
        field!(self.census, Census.len)
    }

    #[inline(always)]
    pub fn point(&self, memory: impl Memory, row: u64) -> [f64; D] {
        from_fn(|a| self.position[a].get(memory, row))
    }

    #[inline(always)]
    pub fn velocity(&self, memory: impl Memory, row: u64) -> [f64; 3] {
        from_fn(|a| self.velocity[a].get(memory, row))
    }

    #[inline(always)]
    pub fn cell(&self, memory: impl Memory, mesh: &Geometry<D>, row: u64) -> [u32; D] {
        if self.cells[0].is_empty() {
            return mesh.cell_of(self.point(memory, row), Lean::default()).unwrap_or([0; D]);
        }
        from_fn(|a| self.cells[a].get(memory, row))
    }

    #[inline(always)]
    pub fn location(&self, memory: impl Memory, mesh: &Geometry<D>, row: u64) -> Location<D> {
        mesh.location(self.point(memory, row), self.cell(memory, mesh, row))
    }

    /// Appends a particle that is in `cell`, with the `user` value of each column. Room must have been made for it.
    #[inline(always)]
    pub fn push(
        &self,
        memory: impl Memory,
        particle: &Newcomer<D>,
        cell: [u32; D],
        user: impl Fn(u64) -> f64,
    ) {
        let row = self.len().claim(memory, 1);
        for a in 0..D {
            self.position[a].set(memory, row, particle.position[a]);
            if !self.cells[a].is_empty() {
                self.cells[a].set(memory, row, cell[a]);
            }
        }
        for a in 0..3 {
            self.velocity[a].set(memory, row, particle.velocity[a]);
        }
        self.weights.set(memory, row, particle.weight);
        self.ids.set(memory, row, particle.id);
        self.leans.set(memory, row, Lean(particle.lean as u8));
        for column in 0..self.user.len() {
            self.user.constant(memory, column).set(memory, row, user(column));
        }
        self.count_weight(memory, particle.weight, 1);
    }

    #[inline(always)]
    pub fn set_weight(&self, memory: impl Memory, row: u64, weight: f64) {
        self.count_weight(memory, self.weights.get(memory, row), -1);
        self.count_weight(memory, weight, 1);
        self.weights.set(memory, row, weight);
    }

    /// Lists a `row` for the next compaction.
    #[inline(always)]
    pub fn remove(&self, memory: impl Memory, row: u64) {
        self.removed.set(memory, field!(self.census, Census.removed).claim(memory, 1), row);
    }

    #[inline(always)]
    fn count_weight(&self, memory: impl Memory, weight: f64, count: i64) {
        WeightHistogram::count_at(field!(self.census, Census.weights), memory, weight, count);
    }
}
