//! Boltzmann electrons that change, or conserve charge.
//!
//! The electrons in the mesh at the end of a step, and those that walls took in it, must add up to their number at its start,
//! with what sources gave. Both fall as their level rises, which is the potential at which they have the deck's
//! density. The secant method finds that level, with a whole solve for each trial.

use super::{Circuits, WallKind};
use crate::elementary::ln;
use crate::field::{Boltzmann, ELEMENTARY_CHARGE};
use crate::ops::{Alarm, Clock, Formula, Memory, Op, Slot, place};
use crate::real::Real;
use crate::{field, plain};

/// On the logarithm of their number, and on the level in temperatures. The count that is carried on is the exact
/// one, so these errors do not add up.
const TOLERANCE: f64 = 1e-10;
const LEAST_CHANGE: f64 = 1e-8;
const MOST_TRIALS: u64 = 100;
/// The first trial is at most this many temperatures below any wall, where their density could overflow.
const ATTRACTION: f64 = 3.0;

/// The Boltzmann electrons of a run.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Fluid {
    pub electrons: Boltzmann,
    /// If they conserve charge: their number, and by how much its logarithm last fell as the level rose by one temperature.
    pub count: f64,
    pub slope: f64,
    /// Their number by the last solve.
    pub in_mesh: f64,
    /// The highest potential of a wall whose potential is given and uneven.
    pub highest_pattern: f64,
    /// The number of the trial under way, or 0.
    pub trial: u64,
    search: Search,
}

/// For the root of a falling function, whose slope is at most 1 in magnitude.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
struct Search {
    level: f64,
    /// The level before, and the excess there. They are NaN at first.
    last: [f64; 2],
    bracket: [f64; 2],
    /// The longest step that it may take.
    reach: f64,
}

plain!(Fluid);

impl Fluid {
    pub const LEAST_SLOPE: f64 = 1e-12;

    pub fn new(electrons: Boltzmann, count: f64) -> Self {
        let search = Search::default();
        Self {
            electrons,
            count,
            slope: 1.0,
            in_mesh: 0.0,
            highest_pattern: f64::MIN,
            trial: 0,
            search,
        }
    }

    /// Takes in the `excess` at the level of the search. Unless that is the root, it moves on and returns true.
    #[inline(always)]
    fn goes_on(&mut self, excess: f64) -> bool {
        let search = &mut self.search;
        let [level, before] = core::mem::replace(&mut search.last, [search.level, excess]);
        let slope = (before - excess) / (search.level - level);
        if slope.is_finite() && slope > 0.0 {
            self.slope = slope.at_least(Self::LEAST_SLOPE).at_most(1.0);
        }
        let [low, high] = search.bracket;
        let [low, high] = if excess < 0.0 { [low, search.level] } else { [search.level, high] };
        search.bracket = [low, high];
        if excess.abs() <= TOLERANCE || high - low <= LEAST_CHANGE {
            return false;
        }
        let next =
            search.level + (excess / self.slope).at_least(-search.reach).at_most(search.reach);
        search.reach *= 2.0;
        search.level = if low < next && next < high { next } else { low.midpoint(high) };
        true
    }
}

/// Gives them the density and the temperature of this step.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SetElectrons {
    pub electrons: Slot<Boltzmann>,
    pub density: Formula,
    /// In J.
    pub temperature: Formula,
    pub clock: Clock,
    pub alarm: Alarm,
}

impl Op for SetElectrons {
    const NAME: &'static str = "set_electrons";

    fn room(&self) -> u64 {
        1
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, _: u64) {
        let time = self.clock.time(memory);
        let both = self.density.at_time(time).zip(self.temperature.at_time(time));
        let Some((density, temperature)) = self.alarm.unless(memory, both, place([], time)) else {
            return;
        };
        field!(self.electrons, Boltzmann.density).set(memory, density);
        field!(self.electrons, Boltzmann.temperature).set(memory, temperature / ELEMENTARY_CHARGE);
    }
}

/// Starts the search if none is under way, and otherwise judges its last solve. It sets the level of the next trial.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Balance {
    pub fluid: Slot<Fluid>,
    pub walls: Circuits,
    /// For no electrons left, and for no root.
    pub alarms: [Alarm; 2],
}

impl Balance {
    /// The highest potential that is given on a wall which faces the plasma.
    #[inline(always)]
    fn highest_wall(&self, memory: impl Memory, mut highest: f64) -> f64 {
        for wall in 0..self.walls.rules.len() {
            let rule = self.walls.rules.constant(memory, wall);
            if rule.kind == WallKind::Driven && rule.area > 0.0 {
                highest = self.walls.conductors.get(memory, wall).at_least(highest);
            }
        }
        highest
    }

    /// Returns whether a trial follows.
    #[inline(always)]
    fn advance(&self, memory: impl Memory, fluid: &mut Fluid) -> bool {
        let Boltzmann { temperature, potential: level, .. } = fluid.electrons;
        if fluid.trial == 0 {
            let least = self.highest_wall(memory, fluid.highest_pattern) - ATTRACTION * temperature;
            let level = level.at_least(least) / temperature;
            fluid.search =
                Search { level, last: [f64::NAN; 2], bracket: [f64::MIN, f64::MAX], reach: 1.0 };
            return self.alarms[0]
                .unless(memory, (fluid.count > 0.0).then_some(()), [0.0; 4])
                .is_some();
        }
        let mut taken = 0.0;
        for wall in 0..if self.walls.clock.step(memory) > 0 { self.walls.rules.len() } else { 0 } {
            taken -= self.walls.fluid_charge(memory, wall) / ELEMENTARY_CHARGE;
        }
        let share =
            ((fluid.in_mesh + taken) / fluid.count).at_least(f64::MIN_POSITIVE).at_most(f64::MAX);
        if !fluid.goes_on(ln(share)) {
            fluid.count = if taken < fluid.count { fluid.count - taken } else { fluid.in_mesh };
            return false;
        }
        self.alarms[1].unless(memory, (fluid.trial < MOST_TRIALS).then_some(()), [0.0; 4]).is_some()
    }
}

impl Op for Balance {
    const NAME: &'static str = "balance";

    fn room(&self) -> u64 {
        1
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, _: u64) {
        let mut fluid = self.fluid.get(memory);
        if self.advance(memory, &mut fluid) {
            fluid.trial += 1;
            fluid.electrons.potential = fluid.search.level * fluid.electrons.temperature;
        } else {
            fluid.trial = 0;
        }
        self.fluid.set(memory, fluid);
    }
}
