//! The charge that the particles and the Boltzmann electrons bring to the walls.

use super::Circuit;
use crate::field::Boltzmann;
use crate::ops::{Memory, Op, Slot, Span, WeightSum};

/// What one species has brought in a step.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Collected {
    /// By wall, and then by node of the dielectrics' faces.
    pub weights: Span<WeightSum>,
    /// The real particles in a unit of weight, and the charge of each.
    pub weight: f64,
    pub charge: f64,
}

/// Adds that to each wall and to each of those nodes, and clears it.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Collect {
    pub species: Span<Collected>,
    pub circuits: Span<Circuit>,
    /// In C.
    pub surface_charges: Span<f64>,
}

impl Op for Collect {
    const NAME: &'static str = "collect";

    #[inline(always)]
    fn room(&self) -> u64 {
        self.circuits.len() + self.surface_charges.len()
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, place: u64) {
        let with_all = |mut sum: f64| {
            for species in 0..self.species.len() {
                let Collected { weights, weight, charge } = self.species.constant(memory, species);
                sum += weights.get(memory, place).value() * weight * charge;
                weights.set(memory, place, WeightSum::default());
            }
            sum
        };
        match place.checked_sub(self.circuits.len()) {
            Some(node) => self.surface_charges.slot(node).change(memory, |charge| *charge = with_all(*charge)),
            None => self.circuits.slot(place).change(memory, |circuit| {
                circuit.from_particles = with_all(0.0);
                circuit.charge += circuit.from_particles;
            }),
        }
    }
}

/// Adds the Boltzmann electrons of a step to each node of the dielectrics' faces.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ChargeSurface {
    /// Their places in the `potential`, and their areas.
    pub nodes: Span<u64>,
    pub areas: Span<f64>,
    pub potential: Span<f64>,
    pub electrons: Slot<Boltzmann>,
    pub dt: f64,
    pub charges: Span<f64>,
}

impl Op for ChargeSurface {
    const NAME: &'static str = "charge_surface";

    #[inline(always)]
    fn room(&self) -> u64 {
        self.nodes.len()
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, place: u64) {
        let electrons = self.electrons.get(memory);
        let density = electrons.density(self.potential.get(memory, self.nodes.constant(memory, place)));
        let brought = electrons.charge_onto(density, self.dt, self.areas.constant(memory, place));
        self.charges.slot(place).change(memory, |charge| *charge += brought);
    }
}
