//! Fixed-point units. Sums of integers do not depend on the order of their terms.

use crate::real::{Real, power_of_two};

/// The unit of a fixed-point deposit: a power of two, called the quantum.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    quanta_per_weight: f64,
}

impl Scale {
    /// The finest scale at which nothing overflows, for weights whose magnitudes are each at most
    /// `largest` and together at most `total`: a weight has at most 2^51 quanta, and all have 2^62.
    #[inline(always)]
    pub fn new(largest: f64, total: f64) -> Self {
        let exponent = (51 - ceil_log2(largest)).min(62 - ceil_log2(total));
        Self { quanta_per_weight: power_of_two(exponent.clamp(-1000, 1000)) }
    }

    /// The weight of one quantum.
    #[inline(always)]
    pub fn quantum(self) -> f64 {
        1.0 / self.quanta_per_weight
    }

    /// The inverse of the quantum.
    #[inline(always)]
    pub fn quanta_per_weight(self) -> f64 {
        self.quanta_per_weight
    }
}

/// The unit for sums of weight times squared speed, in two limbs of 50 bits.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EnergyScale {
    units_per_energy: f64,
}

/// A sum of weight times squared speed. Each limb is kept as the sums of the low and the high halves of its terms, which
/// cannot overflow.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct EnergySum(pub [[u64; 2]; 2]);

impl EnergySum {
    /// The sum that has these `limbs`.
    pub fn of(limbs: [i128; 2]) -> Self {
        Self(limbs.map(|limb| [limb as u64 & 0xffff_ffff, (limb >> 32) as u64]))
    }

    /// The sum in the unit of its low limb.
    #[inline(always)]
    pub fn units(self) -> i128 {
        let [high, low] = self.limbs();
        (high << 50).wrapping_add(low)
    }

    /// The sum that has so many [`Self::units`].
    pub fn of_units(units: i128) -> Self {
        Self::of([units >> 50, units & ((1 << 50) - 1)])
    }

    /// The high and the low limb.
    #[inline(always)]
    pub fn limbs(self) -> [i128; 2] {
        self.0.map(|[low, high]| i128::from(low) + (i128::from(high as i64) << 32))
    }
}

impl EnergyScale {
    const LIMB: f64 = power_of_two(50);

    /// For weights up to `largest`, and speeds up to 2^30, which is above that of light in m/s.
    #[inline(always)]
    pub fn new(largest: f64) -> Self {
        Self { units_per_energy: power_of_two((50 - 60 - ceil_log2(largest)).clamp(-900, 900)) }
    }

    /// For the work of an applied field, in eV. Its low limb has the unit 2^-60.
    pub const OF_WORK: Self = Self { units_per_energy: power_of_two(10) };

    /// The inverse of the unit.
    pub fn units_per_energy(self) -> f64 {
        self.units_per_energy
    }

    /// One term as a high and a low limb, each to be rounded to an integer.
    #[inline(always)]
    pub fn limbs<R: Real>(self, weight: R, speed_squared: R) -> [R; 2] {
        let term = weight * R::splat(self.units_per_energy) * speed_squared;
        let term = term.at_most(R::splat(Self::LIMB)).at_least(R::splat(-Self::LIMB));
        [term, (term - term.nearest()) * R::splat(Self::LIMB)]
    }

    /// The sum whose limbs added up to these.
    pub fn sum(self, [high, low]: [i128; 2]) -> f64 {
        (high as f64 + low as f64 / Self::LIMB) / self.units_per_energy
    }
}

/// ⌈log₂ x⌉, for an `x` that is not negative. It is 0 for zero.
#[inline(always)]
fn ceil_log2(x: f64) -> i32 {
    if x == 0.0 { 0 } else { ((x.at_most(f64::MAX).abs().to_bits() - 1) >> 52) as i32 - 1022 }
}
