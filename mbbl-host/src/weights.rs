//! Bounds on the weights of a set of particles, from which the units of fixed-point sums are chosen.

use mbbl_core::Scale;
use mbbl_core::internal::EnergyScale;
use rayon::prelude::*;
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

/// Those that a histogram of the `weights` would give, in less time. A weight that is not finite makes the total infinite.
pub(crate) fn bounds_of(weights: &[f64]) -> WeightBounds {
    const LANES: usize = 8;
    let of_part = |part: &[f64]| {
        let mut largest = [f64::MIN_POSITIVE; LANES];
        let mut total = [0.0; LANES];
        let mut add = |lane: usize, weight: f64| {
            let bound = 2.0 * f64::from_bits(weight.to_bits() & 0x7ff << 52);
            largest[lane] = if bound > largest[lane] { bound } else { largest[lane] };
            total[lane] += bound;
        };
        let (whole, rest) = part.as_chunks::<LANES>();
        for weights in whole {
            for lane in 0..LANES {
                add(lane, weights[lane]);
            }
        }
        for &weight in rest {
            add(0, weight);
        }
        [largest.into_iter().fold(0.0, f64::max), total.into_iter().sum()]
    };
    let parts: Vec<[f64; 2]> = weights.par_chunks(1 << 16).map(of_part).collect();
    let largest = parts.iter().map(|part| part[0]).fold(f64::MIN_POSITIVE, f64::max);
    let total = parts.iter().map(|part| part[1]).sum();
    WeightBounds { count: weights.len() as u64, largest, total }
}

/// Those of `count` weights of 1.
pub(crate) fn bounds_of_ones(count: usize) -> WeightBounds {
    WeightBounds { count: count as u64, largest: 2.0, total: 2.0 * count as f64 }
}

fn exponent(weight: f64) -> usize {
    (weight.to_bits() >> 52 & 0x7ff) as usize
}
