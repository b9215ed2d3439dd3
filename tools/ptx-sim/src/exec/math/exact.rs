//! Numbers with enough digits to be rounded in any direction.

use crate::program::{Rounding, Type};

/// ± `digits` × 2^`exponent`. An operation that loses digits sets the lowest one, which lies far
/// below those that a double keeps.
#[derive(Clone, Copy)]
pub struct Exact {
    is_negative: bool,
    digits: u128,
    exponent: i32,
}

impl Exact {
    pub fn of_integer(number: i128) -> Self {
        Self { is_negative: number < 0, digits: number.unsigned_abs(), exponent: 0 }
    }

    /// None unless it is finite.
    pub fn of_float(value: f64) -> Option<Self> {
        let biased = (value.abs().to_bits() >> 52) as i32;
        let digits = (value.to_bits() % (1 << 52)) | (u64::from(biased > 0) << 52);
        let is_negative = value.is_sign_negative();
        value.is_finite().then_some(Self {
            is_negative,
            digits: digits.into(),
            exponent: biased.max(1) - 1075,
        })
    }

    pub fn times(self, other: Self) -> Self {
        Self {
            is_negative: self.is_negative != other.is_negative,
            digits: self.digits * other.digits,
            exponent: self.exponent + other.exponent,
        }
    }

    /// The rounding gives its sign to the zero that is left when opposites cancel.
    pub fn plus(self, other: Self, rounding: Rounding) -> Self {
        let mut terms = [self.widened(126), other.widened(126)];
        terms.sort_by_key(|term| (term.digits != 0, term.exponent, term.digits));
        let [small, large] = terms;
        let shift = large.exponent.abs_diff(small.exponent);
        let kept = small.digits.unbounded_shr(shift);
        let aligned = kept | u128::from(kept.unbounded_shl(shift) != small.digits);
        if small.is_negative == large.is_negative {
            return Self { digits: large.digits + aligned, ..large };
        }
        let digits = large.digits - aligned;
        let is_negative = if digits == 0 { rounding == Rounding::Down } else { large.is_negative };
        Self { is_negative, digits, ..large }
    }

    /// None if `other` is zero.
    pub fn over(self, other: Self) -> Option<Self> {
        let wide = self.widened(126);
        let quotient = wide.digits.checked_div(other.digits)?;
        Some(Self {
            is_negative: self.is_negative != other.is_negative,
            digits: quotient | u128::from(quotient * other.digits != wide.digits),
            exponent: wide.exponent - other.exponent,
        })
    }

    /// None if it is negative.
    pub fn root(self) -> Option<Self> {
        let wide = self.widened(126);
        let square = wide.digits << wide.exponent.rem_euclid(2);
        let root = square.isqrt();
        let digits = root | u128::from(root * root != square);
        (!self.is_negative).then_some(Self {
            digits,
            exponent: wide.exponent.div_euclid(2),
            ..self
        })
    }

    /// A value that the type holds exactly.
    pub fn round(self, data: Type, rounding: Rounding) -> f64 {
        let (precision, least, infinity): (i32, i32, u128) = match data.bits {
            32 => (24, -149, f32::INFINITY.to_bits().into()),
            _ => (53, -1074, f64::INFINITY.to_bits().into()),
        };
        let wide = self.widened(127);
        // The exponent of the last digit that is kept.
        let last =
            if self.digits == 0 { least } else { (wide.exponent + 127 - precision).max(least) };
        let dropped = last.abs_diff(wide.exponent).clamp(1, 128);
        let kept = wide.digits.unbounded_shr(dropped);
        let rest = wide.digits - kept.unbounded_shl(dropped);
        let half: u128 = 1 << (dropped - 1);
        let is_outward = rounding == if self.is_negative { Rounding::Down } else { Rounding::Up };
        let grows = match rounding {
            Rounding::Nearest => rest > half || (rest == half && kept % 2 == 1),
            _ => is_outward && rest > 0,
        };
        // The leading digit of a normal number adds one to the field of the exponent.
        let bits = (((last - least) as u128) << (precision - 1)) + kept + u128::from(grows);
        let bits = bits.min(infinity - u128::from(rounding != Rounding::Nearest && !is_outward));
        let magnitude = if data.bits == 32 {
            f32::from_bits(bits as u32).into()
        } else {
            f64::from_bits(bits as u64)
        };
        if self.is_negative { -magnitude } else { magnitude }
    }

    /// The same number with `len` digits, unless it is zero.
    fn widened(self, len: u32) -> Self {
        let shift = self.digits.leading_zeros() - (128 - len);
        Self { digits: self.digits << shift, exponent: self.exponent - shift as i32, ..self }
    }
}
