//! Bounds on the weights of a set of particles, from which the units of fixed-point sums are chosen.

use super::{EnergyScale, Scale};
use core::ops::Range;

pub const EXPONENTS: usize = 2048;

/// How many weights there are of each binary exponent.
///
/// It bounds their sum within a factor of two. Unlike a floating-point sum it is the same in any
/// order, and after any history of additions and removals, and so is the scale chosen from it.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct WeightHistogram {
    /// How far the exponents that have ever been counted reach: down from the top, and up from zero.
    pub reach: [u64; 2],
    /// By exponent.
    pub counts: [i64; EXPONENTS],
}

/// What a [`WeightHistogram`] tells of the magnitudes of the weights.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WeightBounds {
    /// The number of weights.
    pub count: u64,
    /// A power of two above each.
    pub largest: f64,
    /// Their sum is below it.
    pub total: f64,
}

impl WeightHistogram {
    /// The histogram of no weights.
    pub const EMPTY: Self = Self { reach: [0; 2], counts: [0; EXPONENTS] };

    /// Adds `count` of a `weight`, or takes them out if that is negative.
    #[inline]
    pub fn count(&mut self, weight: f64, count: i64) {
        let exponent = exponent(weight);
        self.counts[exponent as usize] += count;
        let [down, up] = self.reach;
        self.reach = [down.max(EXPONENTS as u64 - exponent), up.max(exponent + 1)];
    }

    /// The exponents within a `reach`.
    #[inline(always)]
    pub fn exponents([down, up]: [u64; 2]) -> Range<u64> {
        (EXPONENTS as u64 - down).min(up)..up
    }

    /// Lets `sum` add the counts of other particles, such as those of other ranks.
    pub fn add_up(&mut self, sum: impl FnOnce(&mut [i64])) {
        sum(&mut self.counts);
        let is_used = |count: &i64| *count != 0;
        let first = self.counts.iter().position(is_used).unwrap_or(EXPONENTS);
        let end = self.counts.iter().rposition(is_used).map_or(0, |last| last + 1);
        self.reach = [(EXPONENTS - first) as u64, end as u64];
    }

    /// The bounds on its weights.
    pub fn bounds(&self) -> WeightBounds {
        WeightBounds::of(self.reach, |exponent| self.counts[exponent as usize])
    }
}

impl WeightBounds {
    #[inline(always)]
    pub(crate) fn of(reach: [u64; 2], count_of: impl Fn(u64) -> i64) -> Self {
        // With no particles, the largest is as for unit weights.
        let mut bounds = Self { count: 0, largest: 2.0, total: 0.0 };
        for exponent in WeightHistogram::exponents(reach) {
            let count = count_of(exponent);
            if count > 0 {
                bounds.count += count as u64;
                bounds.largest = f64::from_bits((exponent + 1) << 52);
                bounds.total += bounds.largest * count as f64;
            }
        }
        bounds
    }

    /// The unit of the particles' deposit.
    #[inline(always)]
    pub fn scale(&self) -> Scale {
        Scale::new(self.largest, self.total)
    }

    /// The unit of their kinetic energy.
    #[inline(always)]
    pub fn energy_scale(&self) -> EnergyScale {
        EnergyScale::new(self.largest)
    }
}

#[inline(always)]
pub fn exponent(weight: f64) -> u64 {
    weight.to_bits() >> 52 & 0x7ff
}
