//! The ledger of the energy: all that should have changed the particles' kinetic energy.
//!
//! The field gives them −Σ φ ΔQ over the nodes, where ΔQ is the change in their deposit and φ the mean over the step. By
//! Gauss's law that is what the field loses, less what circuits, walls and Boltzmann electrons give it.

use super::Deposited;
use crate::field::ELEMENTARY_CHARGE;
use crate::ops::{Circuit, Memory, Op, Slot, Span, WeightSum};
use crate::real::Real;
use crate::{field, plain};

/// The entries of one species, in eV times weight.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Ledger {
    /// What it has gained. A particle that joins or leaves counts with its potential energy.
    pub gained: WeightSum,
    /// The kinetic energy that has come or gone with births, landings and collisions, each way counted as positive.
    pub passed: WeightSum,
}

plain!(Ledger);

impl Ledger {
    /// Enters a `kinetic` and a `potential` energy that come, or that go if they are negative.
    #[inline(always)]
    pub fn enter(ledger: Slot<Self>, memory: impl Memory, kinetic: f64, potential: f64) {
        WeightSum::add_at(field!(ledger, Ledger.gained), memory, bounded(kinetic + potential));
        WeightSum::add_at(field!(ledger, Ledger.passed), memory, bounded(kinetic.abs()));
    }

    /// The gain of a species with this `weight` that has `lost` so many J.
    #[inline(always)]
    pub fn entry(lost: f64, weight: f64) -> f64 {
        bounded(-lost / (ELEMENTARY_CHARGE * weight))
    }
}

/// An `energy` that a [`WeightSum`] can take.
#[inline(always)]
pub fn bounded(energy: f64) -> f64 {
    energy.at_least(-1e18).at_most(1e18)
}

/// Finds φ ΔQ on each node, and keeps the potential and the charge for the next step.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct WeighWork {
    pub deposits: Span<Deposited>,
    pub potential: Span<f64>,
    pub last_potential: Span<f64>,
    pub last_charges: Span<f64>,
    pub terms: Span<f64>,
}

range_op!(WeighWork, "weigh_work", vectorised, |op| op.terms.len(), |memory, nodes| {
    for species in 0..op.deposits.len() {
        let Deposited { quanta, scale, weight, charge } = op.deposits.constant(memory, species);
        let unit = weight * charge * scale.get(memory).quantum();
        for node in nodes.clone() {
            let earlier = if species == 0 { 0.0 } else { op.terms.get(memory, node) };
            op.terms.set(memory, node, earlier + quanta.get(memory, node) as f64 * unit);
        }
    }
    for node in nodes {
        let (potential, charge) = (op.potential.get(memory, node), op.terms.get(memory, node));
        let mean = 0.5 * (potential + op.last_potential.get(memory, node));
        op.terms.set(memory, node, mean * (charge - op.last_charges.get(memory, node)));
        op.last_potential.set(memory, node, potential);
        op.last_charges.set(memory, node, charge);
    }
});

/// Enters the field's work.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct EnterWork {
    /// Σ φ ΔQ, in J.
    pub sum: Slot<f64>,
    /// By wall. What a conductor absorbs has been entered at the old potential, and the sum has it at the mean one.
    pub circuits: Span<Circuit>,
    pub conductors: Span<f64>,
    pub last_conductors: Span<f64>,
    /// 1 if this rank enters it, or else 0.
    pub share: f64,
    /// The ledger that takes it, and the real particles in a unit of that species' weight.
    pub ledger: Slot<Ledger>,
    pub weight: f64,
}

impl Op for EnterWork {
    const NAME: &'static str = "enter_work";

    fn room(&self) -> u64 {
        1
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, _: u64) {
        let mut lost = self.sum.get(memory);
        for wall in 0..self.circuits.len() {
            let potential = self.conductors.get(memory, wall);
            let rise = potential - self.last_conductors.get(memory, wall);
            if !rise.is_nan() {
                lost += 0.5 * rise * self.circuits.get(memory, wall).from_particles;
            }
            self.last_conductors.set(memory, wall, potential);
        }
        WeightSum::add_at(
            field!(self.ledger, Ledger.gained),
            memory,
            Ledger::entry(self.share * lost, self.weight),
        );
    }
}
