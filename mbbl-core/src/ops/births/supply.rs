//! Where the particles of one feed start, and with what weight.

use crate::mesh::{pick_box, point_between};
use crate::ops::{Alarm, Clock, Formula, HEAVIEST, Memory, Op, Slot, Span, Team, WeightSum, place};
use crate::particle::Site;
use crate::random::GOLDEN;
use crate::real::{Real, power_of_two};
use crate::{Philox, by_dimension, plain};
use core::array::from_fn;

#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct FeedState {
    /// The part of a particle that is left over from earlier steps.
    pub owed: f64,
    /// The particles that it has made. Each has its place among them as its serial number.
    pub made: u64,
    /// With targets: the weight that it should have made, less what it has.
    pub debt: f64,
    /// The particles of this step, on all ranks, and their weight if it follows targets.
    pub due: u64,
    pub weight: WeightSum,
    /// This rank's share of them, and the id, serial number and place in the queue of the first.
    pub count: u64,
    pub first_id: u64,
    pub first_serial: u64,
    pub first_place: u64,
}

/// The cell that a site lies in.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Cell {
    pub id: u64,
    /// How many such sites would fill it, or its face.
    pub sites: f64,
}

/// A site in one step.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Weighed {
    /// The measure, or with targets the particles, of its stretch up to and including it.
    pub through: f64,
    /// With targets: that of its particles.
    pub weight: f64,
}

/// Some sites in a row, which one thread weighs.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Stretch {
    /// The sum of their [`Weighed::through`], and then that of all stretches before.
    pub through: f64,
    /// With targets: the greatest weight of a particle, and the weight that they should get.
    pub heaviest: f64,
    pub wanted: f64,
}

plain!(FeedState, Weighed, Stretch);

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Supply<const D: usize> {
    pub state: Slot<FeedState>,
    pub clock: Clock,
    /// The steps whose particles it makes at once, from this one on.
    pub steps: u64,
    /// With a formula that keeps its shape, their measure is that shape. They may be none.
    pub sites: Span<Site<D>>,
    /// The rate, and what its shape is multiplied by in time.
    pub rate: Formula,
    pub course: Formula,
    /// Not 0 if its shape changes, so that each site's measure is multiplied by the rate at a point in it.
    pub is_moving: u64,
    /// By site and by stretch, if it moves or follows targets.
    pub weighed: Span<Weighed>,
    pub stretches: Span<Stretch>,
    pub sites_per_stretch: u64,
    /// If its particles have the target weights of their cells: the cell of each site, and those weights.
    pub cells: Span<Cell>,
    pub targets: Span<f64>,
    /// An empty cell's target is tiny, so no cell gets more than so many particles in a step.
    pub most_per_cell: f64,
    /// The real particles that a weight of 1 stands for, or without targets one of its particles.
    pub real_per_particle: f64,
    /// For the rate.
    pub alarm: Alarm,
}

impl<const D: usize> Supply<D> {
    #[inline(always)]
    pub fn follows_targets(&self) -> bool {
        !self.targets.is_empty()
    }

    /// The time over which it makes them.
    #[inline(always)]
    pub(super) fn duration(&self) -> f64 {
        self.steps as f64 * self.clock.dt
    }

    /// The time at which its rate is taken.
    #[inline(always)]
    pub(super) fn mid_step(&self, memory: impl Memory) -> f64 {
        ((self.clock.step(memory) - 1) as f64 + 0.5 * self.steps as f64) * self.clock.dt
    }

    #[inline(always)]
    pub(super) fn rate_at(&self, memory: impl Memory, point: [f64; D], time: f64) -> f64 {
        self.alarm
            .unless(memory, self.rate.at(memory, point, time), place(point, time))
            .unwrap_or(0.0)
    }

    /// What its shape is multiplied by in this step.
    #[inline(always)]
    pub(super) fn factor(&self, memory: impl Memory) -> f64 {
        let time = self.mid_step(memory);
        self.course.at_time(time).unwrap_or_else(|| {
            self.alarm.raise(memory, 1, place([], time));
            0.0
        })
    }

    /// The start, site and weight of the particle with this `serial` number. A weight is NaN unless it follows targets.
    #[inline(always)]
    pub(super) fn start(
        &self,
        memory: impl Memory,
        serial: u64,
        random: &mut Philox,
    ) -> ([f64; D], Site<D>, f64) {
        let follows = self.follows_targets();
        let draw = if follows { spread(serial) } else { random.uniform() };
        let pick = pick_box(self.sites.len() as u32, |index| self.through(memory, index), draw);
        let site = self.sites.constant(memory, pick.index.into());
        let mut point = [0.0; D];
        for a in 0..D {
            // What is left of a random number that has picked the site is the place along x1.
            let share = if a == 0 && !follows { pick.remainder } else { random.uniform() };
            point[a] = point_between(site.ends[a], share);
        }
        let weight =
            if follows { self.weighed.get(memory, pick.index.into()).weight } else { f64::NAN };
        (point, site, weight)
    }

    /// The weight of the particle with this `serial` number, if it follows targets.
    #[inline(always)]
    pub(super) fn weight(&self, memory: impl Memory, serial: u64) -> f64 {
        let pick =
            pick_box(self.sites.len() as u32, |index| self.through(memory, index), spread(serial));
        self.weighed.get(memory, pick.index.into()).weight
    }

    #[inline(always)]
    fn through(&self, memory: impl Memory, site: u32) -> f64 {
        if self.weighed.is_empty() {
            return self.sites.constant(memory, site.into()).through;
        }
        let stretch = site / (self.sites_per_stretch as u32).max(1);
        self.stretches.get(memory, stretch.into()).through
            + self.weighed.get(memory, site.into()).through
    }
}

/// Consecutive numbers are spread evenly and not at random, or the heavy particles would make the total noisy.
#[inline(always)]
fn spread(serial: u64) -> f64 {
    (serial.wrapping_mul(GOLDEN) >> 11) as f64 * power_of_two(-53)
}

/// Where each box is sampled in one `turn`, as shares of its sides. The points fill it evenly, so a rate that is narrower than
/// the box still has its true total. Each second one is opposite the last, which cancels the error of a slope.
#[inline(always)]
fn sample_in_box<const D: usize>(turn: u64) -> [f64; D] {
    // The fractional parts of √2, √3 and √7.
    const STRIDES: [u64; 3] = [0x6a09_e667_f3bc_c908, 0xbb67_ae85_84ca_a73b, 0xa54f_f53a_5f1d_36f1];
    from_fn(|a| {
        let share = ((turn / 2).wrapping_mul(STRIDES[a]) ^ 1 << 63) >> 11;
        let share = share as f64 * power_of_two(-53);
        if turn & 1 == 0 { share } else { 1.0 - share }
    })
}

/// Finds the share of each site in this step.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct WeighBoxes<const D: usize>(pub Supply<D>);

impl<const D: usize> Op for WeighBoxes<D> {
    const NAME: &'static str = by_dimension!("weigh_boxes");

    #[inline(always)]
    fn room(&self) -> u64 {
        self.0.stretches.len()
    }

    fn team(&self) -> Team {
        Team::of(1024u64.div_ceil(self.0.sites_per_stretch.max(1)))
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, stretch: u64) {
        let supply = &self.0;
        let first = stretch * supply.sites_per_stretch;
        let per_measure = supply.factor(memory) * supply.duration() / supply.real_per_particle;
        let mut before =
            if first == 0 { 0.0 } else { supply.sites.constant(memory, first - 1).through };
        let shares: [f64; D] = sample_in_box((supply.clock.step(memory) - 1) / supply.steps.max(1));
        let mut sums = Stretch::default();
        for index in first..supply.sites.len().min(first + supply.sites_per_stretch) {
            let site = supply.sites.constant(memory, index);
            let mut measure = site.through - core::mem::replace(&mut before, site.through);
            if supply.is_moving != 0 {
                let point = from_fn(|a| point_between(site.ends[a], shares[a]));
                measure *= supply.rate_at(memory, point, supply.mid_step(memory));
            }
            let mut weight = 1.0;
            if supply.follows_targets() && measure > 0.0 {
                let cell = supply.cells.constant(memory, index);
                let wanted = per_measure * measure;
                let least = wanted * cell.sites / supply.most_per_cell;
                weight = supply.targets.get(memory, cell.id).at_least(least).at_most(HEAVIEST);
                (sums.heaviest, sums.wanted) =
                    (weight.at_least(sums.heaviest), sums.wanted + wanted);
                measure = wanted / weight;
            }
            sums.through += measure;
            supply.weighed.set(memory, index, Weighed { through: sums.through, weight });
        }
        supply.stretches.set(memory, stretch, sums);
    }
}
