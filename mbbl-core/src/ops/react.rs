//! What follows from the collisions of one species with one gas: their counts, and the particles that they make.

use super::{
    Alarm, Charge, Clock, Counted, Ledger, Memory, Newcomer, Op, RowOp, Rows, Slot, Span,
    SpeciesState, WeightSum, bounded, is_allowed_weight, lead,
};
use crate::collision::Collided;
use crate::particle::{Pull, squared};
use crate::real::Real;
use crate::{MeshView, by_dimension, field};
use core::array::from_fn;

/// No particle may expect more collisions with one gas in a step.
pub const MOST_COLLISIONS: f64 = 100.0;

/// What a process does to the species.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    /// Its place among the processes of the deck.
    pub process: u64,
    /// Not 0 if the particle is gone.
    pub attaches: u64,
    /// The species of the electron and of the ion that it makes, or [`Self::NOTHING`].
    pub products: [u64; 2],
}

impl Outcome {
    pub const NOTHING: u64 = u64::MAX;
}

/// The collisions of a step.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Reactions<const D: usize> {
    pub mesh: MeshView<'static, D>,
    pub clock: Clock,
    pub records: Span<Collided<D>>,
    pub count: Slot<u64>,
    /// By process.
    pub outcomes: Span<Outcome>,
}

/// Counts them, enters their energy, and tells each species how many particles to expect.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct React<const D: usize> {
    pub reactions: Reactions<D>,
    pub state: Slot<SpeciesState>,
    /// The energy of a particle at a unit of squared speed, and at a unit of the `potential`.
    pub in_ev: [f64; 2],
    pub potential: Span<f64>,
    pub species: Span<SpeciesState>,
    /// The averages, by process of the deck.
    pub by_process: Span<Counted>,
    /// For more than [`MOST_COLLISIONS`].
    pub alarm: Alarm,
}

impl<const D: usize> React<D> {
    /// The records of an item. It adds up their energies before it enters them.
    const STRETCH: u64 = 16;
}

impl<const D: usize> Op for React<D> {
    const NAME: &'static str = by_dimension!("react");

    #[inline(always)]
    fn room(&self) -> u64 {
        self.reactions.records.len().div_ceil(Self::STRETCH)
    }

    #[inline(always)]
    fn items(&self, memory: impl Memory) -> u64 {
        self.reactions.count.get(memory).div_ceil(Self::STRETCH)
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, stretch: u64) {
        let (Reactions { mesh, clock, records, outcomes, count }, state) =
            (&self.reactions, self.state);
        let (ledger, [per_square, per_volt]) =
            (field!(state, SpeciesState.counts.ledger), self.in_ev);
        let places = stretch * Self::STRETCH..count.get(memory).min((stretch + 1) * Self::STRETCH);
        field!(state, SpeciesState.counts.collisions).add(memory, places.end - places.start);
        let (mut gained, mut passed, mut likeliest) = (0i128, 0i128, 0.0);
        for place in places {
            let Collided { weight, position, collision, .. } = records.get(memory, place);
            let outcome = outcomes.constant(memory, collision.process);
            likeliest = collision.expected.at_least(likeliest);
            if clock.is_averaging(memory) {
                Counted::add_at(self.by_process.slot(outcome.process), memory, weight);
            }
            let mut after = squared(collision.velocity);
            if outcome.attaches != 0 {
                field!(state, SpeciesState.counts.attached).add(memory, 1);
                after = 0.0;
                // Any other collision keeps the charge at its point.
                if outcome.products[1] == Outcome::NOTHING
                    && let Some(at) = mesh.locate(position)
                {
                    let potential = mesh.gather(&at, |node| self.potential.get(memory, node.0));
                    Ledger::enter(ledger, memory, 0.0, -weight * per_volt * potential);
                }
            }
            let gain = bounded(weight * per_square * (after - collision.before));
            let (size, sign) =
                (WeightSum::of(gain.abs()).units(), i128::from(gain.to_bits() as i64 >> 63));
            (gained, passed) =
                (gained.wrapping_add((size ^ sign) - sign), passed.wrapping_add(size));
            for product in outcome.products {
                if product != Outcome::NOTHING {
                    field!(self.species.slot(product), SpeciesState.expected).add(memory, 1);
                }
            }
        }
        WeightSum::of_units(gained).add_to(field!(ledger, Ledger.gained), memory);
        WeightSum::of_units(passed).add_to(field!(ledger, Ledger.passed), memory);
        WeightSum::of_units(gained)
            .add_to(field!(state, SpeciesState.kinetic.from_collisions), memory);
        field!(state, SpeciesState.likeliest).raise(memory, likeliest.to_bits());
        if likeliest > MOST_COLLISIONS {
            self.alarm.raise(memory, 0, [likeliest; 4]);
        }
    }
}

/// Adds the particles that they make of one `species`. Each stands for as many real ones as its parent does.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Produce<const D: usize> {
    pub reactions: Reactions<D>,
    pub species: u64,
    pub charge: Charge,
    /// It takes their velocities half a step back.
    pub pull: Pull<'static>,
    pub subcycle: u64,
    /// m / 2e.
    pub energy_per_square: f64,
    /// The weight of the parents' species over that of this one.
    pub weight_ratio: f64,
    /// For their ids.
    pub key: u64,
    /// For a weight.
    pub alarm: Alarm,
}

impl<const D: usize> RowOp<D> for Produce<D> {
    const NAME: &'static str = by_dimension!("produce");

    #[inline(always)]
    fn room(&self, _: &Rows<D>) -> u64 {
        self.reactions.records.len()
    }

    #[inline(always)]
    fn items(&self, memory: impl Memory, _: &Rows<D>) -> u64 {
        self.reactions.count.get(memory)
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, rows: &Rows<D>, place: u64) {
        let Reactions { mesh, clock, records, outcomes, .. } = &self.reactions;
        let Collided { id, weight, position, lean, collision } = records.get(memory, place);
        let products = outcomes.constant(memory, collision.process).products;
        if products[0] != self.species && products[1] != self.species {
            return;
        }
        let Some(at) = mesh.locate(position) else { return };
        let weight = weight * self.weight_ratio;
        if !is_allowed_weight(weight) {
            return self.alarm.raise(memory, 0, [weight; 4]);
        }
        let mut ids = clock.random(memory, self.key ^ collision.turn << 32, id);
        let (state, kick) = (self.charge.state, self.pull.half_kick_at(mesh, position, &at));
        for (product, velocity) in [(products[0], collision.electron), (products[1], collision.ion)]
        {
            let id = if product == Outcome::NOTHING { 0 } else { ids.new_id() };
            if product == self.species {
                let energy = bounded(weight * self.energy_per_square * squared(velocity));
                Ledger::enter(field!(state, SpeciesState.counts.ledger), memory, energy, 0.0);
                if lead(clock.step(memory) - 1, self.subcycle) == 0.0 {
                    WeightSum::add_at(
                        field!(state, SpeciesState.kinetic.from_collisions),
                        memory,
                        energy,
                    );
                }
                let velocity = from_fn(|a| velocity[a] - kick[a]);
                rows.push(
                    memory,
                    &Newcomer { id, weight, position, velocity, lean },
                    at.cell,
                    |_| 0.0,
                );
                self.charge.add(memory, mesh, &at, weight);
                field!(state, SpeciesState.counts.injected).add(memory, 1);
            }
        }
    }
}
