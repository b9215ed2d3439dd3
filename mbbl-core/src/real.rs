//! Arithmetic that is the same, bit for bit, on one number and on a SIMD vector of them.

use core::ops::{Add, Div, Mul, Sub};

/// Adding 1.5 · 2^52 to a number of magnitude at most 2^51 rounds it to a whole number, ties to
/// even, and leaves that number in the low bits. Every instruction set does this alike.
pub const ROUNDER: f64 = 6_755_399_441_055_744.0;

/// An `f64`, or several side by side.
pub trait Real:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    /// `value` in every lane.
    fn splat(value: f64) -> Self;

    /// `self` where it is below `limit`, else `limit`; so NaN gives `limit`.
    fn at_most(self, limit: Self) -> Self;

    /// `self` where it is above `limit`, else `limit`; so NaN gives `limit`.
    fn at_least(self, limit: Self) -> Self;

    /// The wrapping sum of the bits, as 64-bit integers.
    fn bits_add(self, other: Self) -> Self;

    /// The wrapping difference of the bits, as 64-bit integers.
    fn bits_sub(self, other: Self) -> Self;

    /// The nearest whole number, for magnitudes up to 2^51.
    #[inline(always)]
    fn nearest(self) -> Self {
        (self + Self::splat(ROUNDER)) - Self::splat(ROUNDER)
    }
}

impl Real for f64 {
    #[inline(always)]
    fn bits_add(self, other: Self) -> Self {
        f64::from_bits(self.to_bits().wrapping_add(other.to_bits()))
    }

    #[inline(always)]
    fn bits_sub(self, other: Self) -> Self {
        f64::from_bits(self.to_bits().wrapping_sub(other.to_bits()))
    }

    #[inline(always)]
    fn splat(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn at_most(self, limit: Self) -> Self {
        if self < limit { self } else { limit }
    }

    #[inline(always)]
    fn at_least(self, limit: Self) -> Self {
        if self > limit { self } else { limit }
    }
}

/// The integer nearest to `x`, for magnitudes up to 2^51.
#[inline(always)]
pub fn to_integer(x: f64) -> i64 {
    (x + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()) as i64
}

/// 2^`exponent`, for exponents of normal numbers.
#[inline(always)]
pub(crate) const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}
