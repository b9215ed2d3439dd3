//! The phase of a drive that a step counts in, and the steps in which moments are taken. That costs several moves, so
//! one step stands for a stretch of them.

use crate::ops::{Clock, Memory, Op, Slot, Span};
use crate::plain;
use crate::random::GOLDEN;

/// No stretch is longer, unless the deck says so.
const LONGEST: u64 = 256;
/// A step that should start a phase does so, though its time is rounded.
const SLACK: f64 = 1e-6;

/// The length of the stretch that has the step after `count` others. There are so many stretches of one step, as many of two,
/// then of four, and so on. `of_each_length` is a power of two, and each stretch starts where `count` plus that is a
/// multiple of its length.
#[inline(always)]
pub fn stretch_after(count: u64, of_each_length: u64) -> u64 {
    LONGEST.min(1 << (count / of_each_length.max(1) + 1).ilog2())
}

/// Whether the step at a `place` is the sample of its stretch, which has this `length`. The golden ratio places the samples, so
/// that they keep no step with a wave.
#[inline(always)]
pub fn is_sample(place: u64, length: u64) -> bool {
    let share = (place / length.max(1)).wrapping_mul(GOLDEN);
    place % length.max(1) == ((u128::from(share) * u128::from(length)) >> 64) as u64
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
    /// Since the moments began.
    pub passed: u64,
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
    /// Not 0 if there are moments.
    pub has_moments: u64,
    /// The length of their stretches, or else how many there are of each. If both are 0, the host names the samples.
    pub every: u64,
    pub of_each_length: u64,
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
        let length = match (self.every, self.of_each_length) {
            (0, 1..) => stretch_after(steps.passed, self.of_each_length),
            (every, _) => every,
        };
        let is_due = is_sample(steps.passed + self.of_each_length, length);
        let stretch = if is_due { self.has_moments * length } else { 0 };
        steps.summed += 1;
        steps.passed += self.has_moments;

        self.bins.set(memory, bin, steps);
        self.sampling.set(memory, Sampling { bin, stretch });
    }
}
