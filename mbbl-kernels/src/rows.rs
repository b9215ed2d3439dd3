//! One particle's row of the columns.

use crate::Gpu;
use core::array::from_fn;
use core::marker::PhantomData;
use mbbl_core::{Geometry, Lean, Location, ParticleColumns};

/// The lean that marks a particle for removal.
pub const REMOVED: Lean = Lean(0xff);

pub struct Row<'a, G> {
    columns: &'a ParticleColumns,
    index: usize,
    gpu: PhantomData<G>,
}

impl<'a, G: Gpu> Row<'a, G> {
    /// # Safety
    /// The columns are in device memory, and have this row, which no other thread writes. The
    /// methods are called only for axes and words that exist.
    #[inline(always)]
    pub unsafe fn new(columns: &'a ParticleColumns, index: usize) -> Self {
        Self { columns, index, gpu: PhantomData }
    }

    #[inline(always)]
    pub fn get<T: Copy>(&self, column: *const T) -> T {
        // SAFETY: the contract of `new`; callers pass one of the columns.
        unsafe { G::load(column.add(G::afresh(self.index))) }
    }

    #[inline(always)]
    pub fn set<T: Copy>(&self, column: *mut T, value: T) {
        // SAFETY: as in `get`.
        unsafe { G::store(column.add(G::afresh(self.index)), value) }
    }

    #[inline(always)]
    pub fn position<const D: usize>(&self) -> [f64; D] {
        from_fn(|a| self.get(self.columns.coordinate(a)))
    }

    #[inline(always)]
    pub fn set_position<const D: usize>(&self, position: [f64; D]) {
        for a in 0..D {
            self.set(self.columns.coordinate(a), position[a]);
        }
    }

    #[inline(always)]
    pub fn velocity(&self, axis: usize) -> f64 {
        self.get(self.columns.velocities()[axis])
    }

    #[inline(always)]
    pub fn set_velocity(&self, axis: usize, value: f64) {
        self.set(self.columns.velocities()[axis], value);
    }

    #[inline(always)]
    pub fn weight(&self) -> f64 {
        self.get(self.columns.weights())
    }

    /// Moves the particle by a share of its move along the axes that a mesh of dimension `D` lacks.
    #[inline(always)]
    pub fn carry<const D: usize>(&self, fraction: f64, dt: f64) {
        for a in D..3 {
            if let Some(column) = self.columns.position(a) {
                self.set(column, self.get(column) + fraction * (self.velocity(a) * dt));
            }
        }
    }

    /// The particle's cell and weights. On a pinch either cell gives the same deposit and field.
    #[inline(always)]
    pub fn locate<const D: usize>(&self, mesh: &Geometry<D>) -> Option<Location<D>> {
        mesh.locate(self.position())
    }
}
