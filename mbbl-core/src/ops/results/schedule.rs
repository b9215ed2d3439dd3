//! The phase of a drive that a step counts in, and the steps in which moments are taken. That costs several moves, so
//! one step stands for a stretch of them.

use crate::ops::{Clock, Memory, Op, Slot, Span};
use crate::plain;
use crate::random::GOLDEN;

/// By default there are so many stretches of one step, as many of two, then of four, and so on up to the longest. A
/// short run then has enough samples, and a long one spends little time on them.
const OF_EACH_LENGTH: u64 = 4;
const LONGEST: u64 = 256;
/// A step that should start a phase does so, though its time is rounded.
const SLACK: f64 = 1e-6;

/// The steps that a sample stands for, if one is due after `count` steps, or else 0. Stretches have the length `every`
/// unless that is 0. The golden ratio places the samples in them, so that they meet all phases of any wave.
#[inline(always)]
pub fn stretch_of_sample(count: u64, every: u64) -> u64 {
    let place = if every > 0 { count } else { count + OF_EACH_LENGTH };
    let length = if every > 0 { every } else { LONGEST.min(1 << (place / OF_EACH_LENGTH).max(1).ilog2()) };
    let share = (place / length.max(1)).wrapping_mul(GOLDEN);
    let offset = ((u128::from(share) * u128::from(length)) >> 64) as u64;
    if place % length.max(1) == offset { length } else { 0 }
}

/// Which of `count` equal parts of a period, starting at time 0, a `time` is in.
#[inline(always)]
pub fn phase_at(time: f64, frequency: f64, count: u64) -> u64 {
    let periods = frequency * time;
    let share = periods - (periods as u64) as f64;
    (share * count as f64 + SLACK) as u64 % count.max(1)
}

/// The steps in one bin of some averages.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct BinSteps {
    /// In the sums of the potential and the deposits.
    pub summed: u64,
    /// Since the moments began, and those that their samples stand for.
    pub passed: u64,
    pub sampled: u64,
}

/// How the step under way counts.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Sampling {
    pub bin: u64,
    /// The steps that its moments stand for, or 0 if none are taken.
    pub stretch: u64,
}

plain!(BinSteps, Sampling);

/// Counts the step in the bin of its phase.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct OpenBin {
    pub clock: Clock,
    pub frequency: f64,
    pub bins: Span<BinSteps>,
    /// Not 0 if there are moments, and the length of their stretches.
    pub has_moments: u64,
    pub every: u64,
    pub sampling: Slot<Sampling>,
}

impl Op for OpenBin {
    const NAME: &'static str = "open_bin";

    fn room(&self) -> u64 {
        1
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, _: u64) {
        let bin = phase_at(self.clock.time(memory), self.frequency, self.bins.len());
        let mut steps = self.bins.get(memory, bin);
        let stretch = self.has_moments * stretch_of_sample(steps.passed, self.every);
        steps.summed += 1;
        steps.passed += self.has_moments;
        steps.sampled += stretch;
        self.bins.set(memory, bin, steps);
        self.sampling.set(memory, Sampling { bin, stretch });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_stretch_has_one_sample() {
        let covered = |steps, every| (0..steps).map(|count| stretch_of_sample(count, every)).sum::<u64>();
        for steps in [1, 4, 12, 28, 1020, 1020 + 7 * 256] {
            assert_eq!(covered(steps, 0), steps);
        }
        assert_eq!([covered(9, 1), covered(700, 7)], [9, 700]);
    }

    #[test]
    fn samples_meet_all_phases_of_a_wave_whose_period_is_their_stretch_or_part_of_it() {
        for period in [2.0, 64.0, 256.0, 400.0, 512.0] {
            let phase = |count: u64| core::f64::consts::TAU * count as f64 / period;
            let samples = (0..100_000).map(|count| stretch_of_sample(count, 0) as f64 * libm::cos(phase(count)));
            assert!(samples.sum::<f64>().abs() < 3000.0, "{period}");
        }
    }
}
