//! A wall's answer to what has landed: a thermal wall or a plane of symmetry sends it back, and an emission frees other particles.
//!
//! Each leaves the point of the landing, and flies for what was left of the step. It may land again in that time.

use crate::ops::{
    Alarm, Flights, Formula, HEAVIEST, Landing, MOST_PER_STEP, Memory, Newborn, Op, Slot, Span,
    SpeciesState, Team, place, thermal_speed,
};
use crate::particle::whole_yield;
use crate::real::Real;
use crate::{by_dimension, field, plain};

/// The rounds of answers in a step.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Rounds {
    /// The one that is under way, from 1.
    pub round: u64,
    /// Not 0 while there is one.
    pub goes_on: u64,
}

impl Rounds {
    /// What leaves a wall in this round waits there for the next step.
    pub const LAST: u64 = 4;
}

/// The particles that answer one landing.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Brood {
    /// Their places among the newborns.
    pub first: u64,
    pub count: u64,
    pub weight: f64,
}

plain!(Rounds, Brood);

/// Starts another round, if there is anything to answer.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct NextRound {
    pub rounds: Slot<Rounds>,
    pub species: Span<SpeciesState>,
}

impl Op for NextRound {
    const NAME: &'static str = "next_round";

    fn room(&self) -> u64 {
        1
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, _: u64) {
        let waiting =
            |species: u64| field!(self.species.slot(species), SpeciesState.answers).get(memory) > 0;
        self.rounds.change(memory, |rounds| {
            rounds.round = if rounds.goes_on != 0 { rounds.round + 1 } else { 1 };
            rounds.goes_on =
                (rounds.round <= Rounds::LAST && (0..self.species.len()).any(waiting)).into();
        });
    }
}

/// One way to answer the landings of one species.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Answer<const D: usize> {
    /// Of the species that leaves.
    pub flights: Flights<D>,
    pub landings: Span<Landing<D>>,
    pub count: Slot<u64>,
    pub broods: Span<Brood>,
    /// By facet: 0 if it does not answer so, and else [`Self::DIFFUSE`] or [`Self::REVERSED`].
    pub facets: Span<u8>,
    /// Not 0 if the same particle goes back. The yield is then unused.
    pub sends_back: u64,
    /// By energy and angle, and the weight that leaves for a unit of that and of the landed weight.
    pub freed: Formula,
    pub weight_ratio: f64,
    /// By cell, with `per_cell`: the weight of a new particle. If that is less than all that is freed, one takes it all.
    pub targets: Span<f64>,
    /// In J: by wall, or one for all.
    pub temperatures: Span<Formula>,
    /// The keys of the numbers and ids of the children, and of their velocities. A thermal wall's changes with the round.
    pub keys: [u64; 2],
    pub rounds: Slot<Rounds>,
    pub newborns: Span<Newborn<D>>,
    pub born: Slot<u64>,
    /// For a yield, for too many children, and for a temperature.
    pub alarms: [Alarm; 3],
}

/// Finds the brood of each landing, and claims its places.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct CountChildren<const D: usize>(pub Answer<D>);

/// Fills those places.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Emit<const D: usize>(pub Answer<D>);

impl<const D: usize> Answer<D> {
    /// Particles leave by the cosine law, or with their velocities reversed.
    pub const DIFFUSE: u8 = 1;
    pub const REVERSED: u8 = 2;

    /// The number of particles that a `landing` frees, and the weight of each.
    #[inline(always)]
    fn children(&self, memory: impl Memory, landing: &Landing<D>) -> Option<(u64, f64)> {
        let arguments = [landing.energy, landing.angle, 0.0, 0.0];
        let freed = self.alarms[0].unless(memory, self.freed.of(arguments), arguments)?;
        let freed = freed * landing.weight * self.weight_ratio;
        let mesh = &self.flights.scene.mesh;
        let cell = if self.targets.is_empty() { None } else { mesh.locate(landing.point) };
        let target =
            cell.and_then(|at| mesh.cell_id(at.cell)).map(|cell| self.targets.get(memory, cell.0));
        let weight = target.map_or(1.0, |target| freed.at_least(target).at_most(HEAVIEST));
        let mean = self.alarms[1].unless(
            memory,
            Some(freed / weight).filter(|&mean| mean <= MOST_PER_STEP),
            arguments,
        )?;
        Some((
            whole_yield(mean, &mut self.flights.clock.random(memory, self.keys[0], landing.id)),
            weight,
        ))
    }
}

impl<const D: usize> Op for CountChildren<D> {
    const NAME: &'static str = by_dimension!("count_children");

    #[inline(always)]
    fn room(&self) -> u64 {
        self.0.landings.len()
    }

    #[inline(always)]
    fn items(&self, memory: impl Memory) -> u64 {
        self.0.count.get(memory)
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, index: u64) {
        let answer = &self.0;
        let landing = answer.landings.get(memory, index);
        let (count, weight) = match answer.facets.constant(memory, landing.facet) {
            0 => (0, 0.0),
            _ if answer.sends_back != 0 => (1, landing.weight),
            _ => answer.children(memory, &landing).unwrap_or((0, 0.0)),
        };
        let first = answer.born.claim(memory, count);
        if (first + count) as f64 > MOST_PER_STEP {
            answer.alarms[1].raise(memory, 0, [0.0; 4]);
        }
        answer.broods.set(memory, index, Brood { first, count, weight });
    }
}

impl<const D: usize> Op for Emit<D> {
    const NAME: &'static str = by_dimension!("emit");

    #[inline(always)]
    fn room(&self) -> u64 {
        self.0.landings.len()
    }

    #[inline(always)]
    fn items(&self, memory: impl Memory) -> u64 {
        self.0.count.get(memory)
    }

    fn team(&self) -> Team {
        Team::of(32)
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, index: u64) {
        let Answer { flights, keys, .. } = &self.0;
        let Flights { scene, clock, .. } = flights;
        let brood = self.0.broods.get(memory, index);
        if brood.count == 0 {
            return;
        }
        let landing = self.0.landings.get(memory, index);
        let (wall, time) = (u64::from(scene.wall_of(landing.facet())), clock.time(memory));
        let temperature = self.0.temperatures.table().get(wall).at(memory, landing.point, time);
        let speed = temperature.and_then(|temperature| thermal_speed(temperature, scene.mass));
        if speed.is_none() {
            self.0.alarms[2].raise(memory, wall, place(landing.point, time));
        }
        let round = field!(self.0.rounds, Rounds.round).get(memory);
        let age = if round == Rounds::LAST { 0.0 } else { landing.left * flights.span(memory) };
        let sends_back = self.0.sends_back != 0;
        // Its first number has gone to the size of the brood.
        let mut ids = clock.random(memory, keys[0], landing.id);
        ids.bits();
        for child in brood.first..brood.first + brood.count {
            let (id, key) =
                if sends_back { (landing.id, keys[1] ^ round) } else { (ids.new_id(), keys[1]) };
            let mut random = clock.random(memory, key, id);
            let (point, facet) = (landing.point, landing.facet());
            let launch =
                match self.0.facets.constant(memory, landing.facet) == Answer::<D>::REVERSED {
                    true => scene.reverse(point, facet, landing.velocity, age),
                    false => scene.diffuse(point, facet, speed.unwrap_or(0.0), age, &mut random),
                };
            let mut newborn = flights.newborn(memory, &launch, id, brood.weight);
            if sends_back {
                (newborn.injected, newborn.landing.user_values) = (0, landing.user_values);
            } else {
                newborn.origin = landing.facet;
            }
            self.0.newborns.set(memory, child, newborn);
        }
    }
}
