//! What follows from the collisions of one species with one gas: their counts, and the particles that they make.

use super::{
    Alarm, Charge, Clock, Counted, Memory, Newcomer, Op, RowOp, Rows, Slot, Span, SpeciesState, is_allowed_weight,
};
use crate::collision::Collided;
use crate::{MeshView, by_dimension, field};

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

/// Counts them, takes what has attached out of the deposit, and tells each species how many particles to expect.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct React<const D: usize> {
    pub reactions: Reactions<D>,
    pub charge: Charge,
    pub species: Span<SpeciesState>,
    /// The averages, by process of the deck.
    pub by_process: Span<Counted>,
}

impl<const D: usize> Op for React<D> {
    const NAME: &'static str = by_dimension!("react");

    #[inline(always)]
    fn room(&self) -> u64 {
        self.reactions.records.len()
    }

    #[inline(always)]
    fn items(&self, memory: impl Memory) -> u64 {
        self.reactions.count.get(memory)
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, place: u64) {
        let (Reactions { mesh, clock, records, outcomes, .. }, state) = (&self.reactions, self.charge.state);
        let Collided { weight, position, collision, .. } = records.get(memory, place);
        let outcome = outcomes.constant(memory, collision.process);
        field!(state, SpeciesState.counts.collisions).add(memory, 1);
        field!(state, SpeciesState.likeliest).raise(memory, collision.chance.to_bits());
        if clock.is_averaging(memory) {
            Counted::add_at(self.by_process.slot(outcome.process), memory, weight);
        }
        if outcome.attaches != 0 {
            field!(state, SpeciesState.counts.attached).add(memory, 1);
            // Its negative takes out just what the move put in.
            mesh.locate(position).inspect(|at| self.charge.add(memory, mesh, at, -weight));
        }
        for product in outcome.products {
            if product != Outcome::NOTHING {
                field!(self.species.slot(product), SpeciesState.expected).add(memory, 1);
            }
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
        let mut ids = clock.random(memory, self.key, id);
        for (product, velocity) in [(products[0], collision.electron), (products[1], collision.ion)] {
            let id = if product == Outcome::NOTHING { 0 } else { ids.new_id() };
            if product == self.species {
                rows.push(memory, &Newcomer { id, weight, position, velocity, lean }, at.cell, |_| 0.0);
                self.charge.add(memory, mesh, &at, weight);
                field!(self.charge.state, SpeciesState.counts.injected).add(memory, 1);
            }
        }
    }
}
