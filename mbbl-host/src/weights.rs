//! Bounds on the weights of a set of particles, from which the units of fixed-point sums are chosen.

use mbbl_core::Scale;
use mbbl_core::internal::EnergyScale;
use std::ops::Range;

pub(crate) const EXPONENTS: usize = 2048;

/// How many weights there are of each binary exponent.
///
/// It bounds their sum within a factor of two. Unlike a floating-point sum it is the same in any
/// order, and after any history of additions and removals, and so is the scale chosen from it.
#[derive(Clone, Debug)]
pub struct WeightHistogram {
    counts: Box<[i64; EXPONENTS]>,
    /// No exponent outside it has ever been counted.
    used: Range<usize>,
}

/// What a [`WeightHistogram`] tells of the magnitudes of the weights.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WeightBounds {
    /// Their number.
    pub count: u64,
    /// A power of two above each.
    pub largest: f64,
    /// Their sum is below it.
    pub total: f64,
}

impl WeightHistogram {
    pub(crate) fn of(weights: &[f64]) -> Self {
        let one = exponent(1.0);
        let mut histogram = Self { counts: Box::new([0; EXPONENTS]), used: one..one };
        histogram.add(weights);
        histogram
    }

    pub(crate) fn add(&mut self, weights: &[f64]) {
        for &weight in weights {
            self.add_many(weight, 1);
        }
    }

    #[inline]
    pub(crate) fn add_many(&mut self, weight: f64, count: u64) {
        let exponent = exponent(weight);
        self.counts[exponent] += count as i64;
        self.used = self.used.start.min(exponent)..self.used.end.max(exponent + 1);
    }

    /// Those that any of the weights may have.
    #[cfg(feature = "cuda")]
    pub(crate) fn exponents(&self) -> Range<usize> {
        self.used.clone()
    }

    #[cfg(feature = "cuda")]
    pub(crate) fn remove_many(&mut self, exponent: usize, count: u64) {
        self.counts[exponent] -= count as i64;
    }

    pub(crate) fn remove(&mut self, weight: f64) {
        self.counts[exponent(weight)] -= 1;
    }

    /// Those of these particles.
    pub fn bounds(&self) -> WeightBounds {
        WeightBounds::of(&self.counts, self.used.clone())
    }

    /// Those of the particles of all ranks, whose counts `sum` adds up.
    pub fn shared_bounds(&self, sum: impl FnOnce(&mut [i64])) -> WeightBounds {
        let mut counts = *self.counts;
        sum(&mut counts);
        WeightBounds::of(&counts, 0..EXPONENTS)
    }
}

impl WeightBounds {
    fn of(counts: &[i64; EXPONENTS], exponents: Range<usize>) -> Self {
        // With no particles, the largest is as for unit weights.
        let mut bounds = Self { count: 0, largest: 2.0, total: 0.0 };
        for exponent in exponents.filter(|&exponent| counts[exponent] > 0) {
            bounds.count += counts[exponent] as u64;
            bounds.largest = f64::from_bits((exponent as u64 + 1) << 52);
            bounds.total += bounds.largest * counts[exponent] as f64;
        }
        bounds
    }

    /// The unit of their deposit.
    pub fn scale(&self) -> Scale {
        Scale::new(self.largest, self.total)
    }

    /// The unit of their kinetic energy.
    pub fn energy_scale(&self) -> EnergyScale {
        EnergyScale::new(self.largest)
    }
}

fn exponent(weight: f64) -> usize {
    (weight.to_bits() >> 52 & 0x7ff) as usize
}
