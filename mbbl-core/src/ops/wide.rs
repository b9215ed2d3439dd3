//! Sums of weights in fixed point, which are the same in any order and on any number of ranks.

use super::{Memory, Slot};
use crate::real::power_of_two;
use crate::{field, plain};

/// A signed sum in units of 2^-60, with the low word first.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct WeightSum(pub [u64; 2]);

/// Some particles.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Counted {
    pub count: u64,
    pub weight: WeightSum,
}

plain!(WeightSum, Counted);

impl WeightSum {
    /// The units in a weight of 1.
    pub const ONE: i128 = 1 << 60;

    #[inline(always)]
    pub fn of_units(units: i128) -> Self {
        Self([units as u64, (units >> 64) as u64])
    }

    #[inline(always)]
    pub fn units(self) -> i128 {
        i128::from(self.0[1] as i64) << 64 | i128::from(self.0[0])
    }

    /// A `weight` of at most 2^60 in magnitude, rounded towards zero.
    #[inline(always)]
    pub fn of(weight: f64) -> Self {
        let high = (weight.abs() / 16.0) as u64;
        let low = ((weight.abs() - 16.0 * high as f64) * power_of_two(60)) as u64;
        let units = Self([low, high]).units();
        Self::of_units(if weight < 0.0 { -units } else { units })
    }

    /// The nearest real number. A GPU has no conversion from 128 bits.
    #[inline(always)]
    pub fn value(self) -> f64 {
        let [low, high] = Self::of_units(self.units().wrapping_abs()).0;
        let magnitude = if high == 0 {
            low as f64 * power_of_two(-60)
        } else {
            let shift = high.leading_zeros();
            // The lowest bit stands for all that are dropped, so this rounds as the whole would.
            let leading = high << shift | low >> 1 >> (63 - shift) | u64::from(low << shift != 0);
            leading as f64 * power_of_two(4 - shift as i32)
        };
        if self.units() < 0 { -magnitude } else { magnitude }
    }

    #[inline(always)]
    pub fn add_at(sum: Slot<Self>, memory: impl Memory, weight: f64) {
        Self::of(weight).add_to(sum, memory);
    }

    #[inline(always)]
    pub fn add_to(self, sum: Slot<Self>, memory: impl Memory) {
        self.add_by(sum, |word, value| word.claim(memory, value));
    }

    /// [`Self::add_at`] for rare events, in an op with any threads.
    #[inline(always)]
    pub fn add_shared(sum: Slot<Self>, memory: impl Memory, weight: f64) {
        Self::of(weight).add_by(sum, |word, value| word.claim_shared(memory, value));
    }

    /// Whichever thread wraps the low word carries into the high one, so the sum is exact in any order.
    #[inline(always)]
    fn add_by(self, sum: Slot<Self>, fetch_add: impl Fn(Slot<u64>, u64) -> u64) {
        let (words, [low, high]) = (sum.span().cast::<u64>(), self.0);
        let carries = fetch_add(words.slot(0), low).overflowing_add(low).1;
        match high.wrapping_add(carries.into()) {
            0 => {}
            high => _ = fetch_add(words.slot(1), high),
        }
    }
}

impl Counted {
    /// Counts one more particle.
    #[inline(always)]
    pub fn add_at(counted: Slot<Self>, memory: impl Memory, weight: f64) {
        field!(counted, Counted.count).add(memory, 1);
        WeightSum::add_at(field!(counted, Counted.weight), memory, weight);
    }

    pub fn add(&mut self, other: Self) {
        self.count += other.count;
        self.weight = WeightSum::of_units(self.weight.units().saturating_add(other.weight.units()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Philox;

    #[test]
    fn conversions_are_those_of_the_language() {
        for id in 0..20_000 {
            let mut random = Philox::new(5, id, 0);
            let units =
                WeightSum([random.bits() << (id % 64), random.bits()]).units() >> (id % 127);
            assert_eq!(WeightSum::of_units(units).value(), units as f64 / WeightSum::ONE as f64);
            let weight = (random.uniform() - 0.5) * power_of_two(id as i32 % 130 - 70);
            assert_eq!(WeightSum::of(weight).units(), (weight * WeightSum::ONE as f64) as i128);
        }
    }
}
