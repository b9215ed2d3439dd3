//! All that one species moves in during a step.

use super::Gather;
use crate::device::Table;
use crate::field::ELEMENTARY_CHARGE;
use crate::{FacetId, MeshView, WallAction};
use core::array::from_fn;

/// A mesh with its fields and walls, and the mass and charge of a species. Its tables are all in host memory,
/// or all in a device's.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Scene<'a, const D: usize> {
    /// The mesh.
    pub mesh: MeshView<'a, D>,
    /// The time step.
    pub dt: f64,
    /// The uniform magnetic field.
    pub magnetic: [f64; 3],
    /// By node.
    pub potential: Table<'a, f64>,
    /// How the electric field is found.
    pub gather: Gather,
    /// What that reads.
    pub electric: Table<'a, f64>,
    /// By facet.
    pub facets: Table<'a, WallFacet>,
    /// By facet: what it does to the species.
    pub actions: Table<'a, WallAction>,
    /// By wall: its potential, or NaN if it is no conductor.
    pub conductors: Table<'a, f64>,
    /// The mass of a real particle.
    pub mass: f64,
    /// The charge of a real particle.
    pub charge: f64,
}

/// A facet's part in a wall.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct WallFacet {
    /// The wall.
    pub wall: u32,
    /// The axis that it is normal to.
    pub axis: u32,
}

impl<const D: usize> Scene<'_, D> {
    /// The wall that has `facet`.
    #[inline(always)]
    pub fn wall_of(&self, facet: FacetId) -> u32 {
        self.facets.at(facet.0).wall
    }

    /// The energy of a particle at a unit of squared speed, and at a unit of potential, in eV.
    #[inline(always)]
    pub fn in_ev(&self) -> [f64; 2] {
        [0.5 / ELEMENTARY_CHARGE * self.mass, self.charge / ELEMENTARY_CHARGE]
    }

    /// The plasma's electric field and potential at a `point`.
    #[inline(always)]
    pub(super) fn fields_at(&self, point: [f64; D]) -> ([f64; D], f64) {
        let Some(at) = self.mesh.locate(point) else { return ([0.0; D], 0.0) };
        let potential = self.mesh.gather(&at, |node| self.potential.get(node.0));
        (self.mesh.electric_at(point, &at, self.gather, &self.electric), potential)
    }
}

/// `vector` after reflections along the axes that have a bit in `reversed`.
#[inline(always)]
pub(super) fn mirrored<const N: usize>(vector: [f64; N], reversed: u8) -> [f64; N] {
    from_fn(|a| if reversed >> a & 1 == 1 { -vector[a] } else { vector[a] })
}
