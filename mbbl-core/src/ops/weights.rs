//! The histogram of weights, in ops.

use super::{Memory, Slot};
use crate::particle::{
    EXPONENTS, EnergyScale, EnergySum, Scale, WeightBounds, WeightHistogram, exponent,
};
use crate::{field, plain};

plain!(WeightHistogram, Scale, EnergyScale, EnergySum);

impl WeightHistogram {
    /// [`Self::count`], in an op.
    #[inline(always)]
    pub fn count_at(histogram: Slot<Self>, memory: impl Memory, weight: f64, count: i64) {
        let exponent = exponent(weight);
        let counts = field!(histogram, WeightHistogram.counts).span().cast::<u64>();
        counts.slot(exponent).add(memory, count as u64);
        if count > 0 {
            let reach = field!(histogram, WeightHistogram.reach).span().cast::<u64>();
            reach.slot(0).raise(memory, EXPONENTS as u64 - exponent);
            reach.slot(1).raise(memory, exponent + 1);
        }
    }

    /// [`Self::bounds`], in an op.
    #[inline(always)]
    pub fn bounds_at(histogram: Slot<Self>, memory: impl Memory) -> WeightBounds {
        let counts = field!(histogram, WeightHistogram.counts).span().cast::<i64>();
        let reach = field!(histogram, WeightHistogram.reach).get(memory);
        WeightBounds::of(reach, |exponent| counts.get(memory, exponent))
    }
}
