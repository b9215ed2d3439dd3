//! How many particles a feed makes in a step. Every rank finds the same.

use super::{FeedState, Stretch, Supply};
use crate::field::ELEMENTARY_CHARGE;
use crate::ops::{Alarm, MOST_PER_STEP, Memory, Op, Slot, SpeciesState, WeightSum};
use crate::real::Real;
use crate::{by_dimension, field};

/// Targets follow the particles that were made before, which biases the weight of the next ones. So a debt of this many
/// of the heaviest particles, or of whole steps if those are more, raises their number by the greatest `CORRECTION`.
const PATIENCE: f64 = 2.0;
const CORRECTION: f64 = 0.5;

/// What sets the number.
#[repr(u64)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quota {
    /// So many in each step, on average.
    Steady(f64),
    /// The rate, with what is owed from earlier steps.
    Carried(u64),
    /// As many as the leader lacks of this number.
    Replenish(u64),
}

/// Takes the ids of the particles that are due, and claims places for this rank's share of them.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Due<const D: usize> {
    pub supply: Supply<D>,
    pub quota: Quota,
    pub species: Slot<SpeciesState>,
    /// The particles of the species that sets the weights.
    pub alive: Slot<u64>,
    /// This rank, and the number that share the ids out.
    pub rank: u64,
    pub ranks: u64,
    /// 0 if each launch claims its own place.
    pub claims: u64,
    /// For too many particles.
    pub alarm: Alarm,
}

impl<const D: usize> Due<D> {
    /// The mean number for this step.
    #[inline(always)]
    fn expected(&self, memory: impl Memory, state: &mut FeedState) -> f64 {
        let supply = &self.supply;
        if supply.sites.is_empty() {
            return 0.0;
        }
        if supply.is_moving == 0 {
            // The shape and the course have lost their signs, which this looks at.
            supply.rate_at(
                memory,
                supply.sites.constant(memory, 0).centre(),
                supply.mid_step(memory),
            );
        }
        let mut all = Stretch::default();
        for index in 0..supply.stretches.len() {
            supply.stretches.slot(index).change(memory, |stretch| {
                (all.through, stretch.through) = (all.through + stretch.through, all.through);
                (all.heaviest, all.wanted) =
                    (all.heaviest.at_least(stretch.heaviest), all.wanted + stretch.wanted);
            });
        }
        if supply.stretches.is_empty() {
            all.through = supply.sites.constant(memory, supply.sites.len() - 1).through;
        }
        if !supply.follows_targets() {
            return supply.factor(memory) * all.through * supply.duration()
                / supply.real_per_particle;
        }
        let urgency = (state.debt / (PATIENCE * all.heaviest.at_least(all.wanted)))
            .at_least(-1.0)
            .at_most(1.0);
        state.debt += all.wanted;
        all.through * (1.0 + CORRECTION * urgency)
    }
}

impl<const D: usize> Op for Due<D> {
    const NAME: &'static str = by_dimension!("due");

    fn room(&self) -> u64 {
        1
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, _: u64) {
        let mut state = self.supply.state.get(memory);
        state.due = match self.quota {
            Quota::Steady(per_step) => {
                let (step, made_by) =
                    (self.supply.clock.step(memory), |step: u64| (step as f64 * per_step) as u64);
                made_by(step - 1 + self.supply.steps) - made_by(step - 1)
            }
            Quota::Replenish(count) => count.saturating_sub(self.alive.get(memory)),
            Quota::Carried(_) => {
                let count = self.expected(memory, &mut state);
                let allowed = Some(count).filter(|&count| count <= MOST_PER_STEP);
                let count = self.alarm.unless(memory, allowed, [count; 4]).unwrap_or(0.0);
                let whole = (state.owed + count) as u64;
                state.owed = state.owed + count - whole as f64;
                whole
            }
        };
        let ranks = self.ranks.max(1);
        let before = |rank: u64| state.due / ranks * rank + state.due % ranks * rank / ranks;
        let (first, end) = (before(self.rank), before(self.rank + 1));
        state.count = end - first;
        state.first_id =
            field!(self.species, SpeciesState.next_id).claim(memory, state.due) + first;
        state.first_serial = state.made + first;
        state.first_place =
            field!(self.species, SpeciesState.newborns).claim(memory, self.claims * state.count);
        state.made += state.due;
        state.weight = WeightSum::default();
        self.supply.state.set(memory, state);
    }
}

/// Adds up the weights of all that are due, if they follow targets.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct WeighBirths<const D: usize> {
    pub supply: Supply<D>,
    /// About as many as may be due.
    pub room: u64,
}

impl<const D: usize> Op for WeighBirths<D> {
    const NAME: &'static str = by_dimension!("weigh_births");

    #[inline(always)]
    fn room(&self) -> u64 {
        self.room
    }

    #[inline(always)]
    fn items(&self, memory: impl Memory) -> u64 {
        field!(self.supply.state, FeedState.due).get(memory)
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, back: u64) {
        let serial = field!(self.supply.state, FeedState.made).get(memory) - 1 - back;
        WeightSum::add_at(
            field!(self.supply.state, FeedState.weight),
            memory,
            self.supply.weight(memory, serial),
        );
    }
}

/// Takes the weight that is due off the debt, and adds the Boltzmann electrons that come with it.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Repay {
    pub state: Slot<FeedState>,
    /// Of each particle, or NaN if they follow targets.
    pub weight: f64,
    /// The real particles in a unit of that, and the charge of each.
    pub real_per_weight: f64,
    pub charge: f64,
    /// The number of the electrons, if they are counted.
    pub electrons: Slot<f64>,
}

impl Op for Repay {
    const NAME: &'static str = "repay";

    fn room(&self) -> u64 {
        1
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, _: u64) {
        let mut made = field!(self.state, FeedState.due).get(memory) as f64 * self.weight;
        if self.weight.is_nan() {
            made = field!(self.state, FeedState.weight).get(memory).value();
            field!(self.state, FeedState.debt).change(memory, |debt| *debt -= made);
        }
        if !self.electrons.is_none() {
            let electrons = made * self.real_per_weight * self.charge / ELEMENTARY_CHARGE;
            self.electrons.change(memory, |count| *count += electrons);
        }
    }
}
