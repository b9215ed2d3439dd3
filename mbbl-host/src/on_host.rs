//! Reading the particles of any back end.

use crate::{Error, Particles, admission};
use mbbl_core::{Geometry, Location};
use std::array::from_fn;
use std::borrow::Cow;

/// Particles in host memory, with their cells. They are a copy only if the back end keeps them elsewhere.
pub struct OnHost<'a, const D: usize> {
    pub(crate) mesh: &'a Geometry<D>,
    pub(crate) particles: Cow<'a, Particles>,
    /// By axis and row.
    pub(crate) cells: Cow<'a, [Vec<u32>; D]>,
}

impl<'a, const D: usize> OnHost<'a, D> {
    pub(crate) fn of_copy(mesh: &'a Geometry<D>, copy: Particles) -> Result<Self, Error> {
        let cells = admission::cells(mesh, &copy)?;
        Ok(Self { mesh, particles: Cow::Owned(copy), cells: Cow::Owned(cells) })
    }

    /// In the back end's order.
    pub fn particles(&self) -> &Particles {
        &self.particles
    }

    /// That of the particle in `row`.
    #[inline(always)]
    pub fn cell(&self, row: usize) -> [u32; D] {
        from_fn(|a| self.cells[a][row])
    }

    /// Likewise.
    #[inline(always)]
    pub fn point(&self, row: usize) -> [f64; D] {
        from_fn(|a| self.particles.reals[a][row])
    }

    /// Likewise.
    #[inline(always)]
    pub fn velocity(&self, row: usize) -> [f64; 3] {
        from_fn(|a| self.particles.reals[self.particles.layout.velocity(a)][row])
    }

    /// Likewise.
    #[inline(always)]
    pub fn location(&self, row: usize) -> Location<D> {
        self.mesh.location(self.point(row), self.cell(row))
    }
}
