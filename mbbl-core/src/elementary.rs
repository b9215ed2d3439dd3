//! Elementary functions with no table, call or fused operation. So they run in a GPU's registers and in SIMD
//! vectors of any width, and give the same bits everywhere. Each is good to a few units in the last place.

pub use crate::device::sqrt;
use crate::real::{ROUNDER, power_of_two, to_integer};
use core::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LOG2_E, TAU};

/// The first has 32 bits, so its product with a whole number of doublings is exact.
const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];

const INVERSE_FACTORIALS: [f64; 18] = {
    let mut inverses = [1.0; 18];
    let mut n = 1;
    while n < 18 {
        inverses[n] = inverses[n - 1] / n as f64;
        n += 1;
    }
    inverses
};

/// e^`x`. It is zero below e^-708, and infinite above e^709.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let rounded = x * LOG2_E + ROUNDER;
    let doublings = rounded - ROUNDER;
    let rest = (x - doublings * LN_2[0]) - doublings * LN_2[1];
    // The even and the odd powers are summed apart, which halves the time that the sum waits for itself.
    let square = rest * rest;
    let mut even = INVERSE_FACTORIALS[12];
    let mut odd = INVERSE_FACTORIALS[13];
    for n in [10, 8, 6, 4, 2] {
        even = even * square + INVERSE_FACTORIALS[n];
        odd = odd * square + INVERSE_FACTORIALS[n + 1];
    }
    let series = 1.0 + (rest + square * (even + rest * odd));
    let value = series * f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    let value = if x < -708.0 { 0.0 } else { value };
    if x > 709.0 { f64::INFINITY } else { value }
}

/// The natural logarithm of a positive, finite `x`.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    let lift = if x < f64::MIN_POSITIVE { 64 } else { 0 };
    let bits = (x * power_of_two(lift)).to_bits();
    let exponent = bits.wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i64 >> 52;
    let mantissa = f64::from_bits(bits.wrapping_sub((exponent as u64) << 52));
    let doublings = f64::from(exponent as i32 - lift);
    // ln m = 2 artanh z, and |z| < 0.18.
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    doublings * LN_2[0] + (2.0 * odd_series(z, z * z) + doublings * LN_2[1])
}

/// The sine and the cosine of 2π times `turns`, which is at most 2^48 in magnitude.
#[inline(always)]
pub fn sin_cos_of_turns(turns: f64) -> [f64; 2] {
    let quarters = to_integer(4.0 * turns);
    let angle = TAU * (turns - 0.25 * quarters as f64);
    let square = -angle * angle;
    let mut even = INVERSE_FACTORIALS[16];
    let mut odd = INVERSE_FACTORIALS[17];
    for n in [14, 12, 10, 8, 6, 4, 2] {
        even = even * square + INVERSE_FACTORIALS[n];
        odd = odd * square + INVERSE_FACTORIALS[n + 1];
    }
    let sin = angle + angle * (square * odd);
    let cos = 1.0 + square * even;
    let [sin, cos] = if quarters & 1 == 0 { [sin, cos] } else { [cos, -sin] };
    if quarters & 2 == 0 { [sin, cos] } else { [-sin, -cos] }
}

/// The angle from the x axis to a point whose `y` and `x` are not negative. That of the origin is zero.
#[inline(always)]
pub fn atan2(y: f64, x: f64) -> f64 {
    let is_steep = y > x;
    let [rise, run] = if is_steep { [x, y] } else { [y, x] };
    let mut tangent = if run > 0.0 { rise / run } else { 0.0 };
    // Two halvings of the angle bring its tangent below 0.2.
    for _ in 0..2 {
        tangent /= 1.0 + sqrt(1.0 + tangent * tangent);
    }
    let angle = 4.0 * odd_series(tangent, -tangent * tangent);
    if is_steep { FRAC_PI_2 - angle } else { angle }
}

/// z (1 + s/3 + s²/5 + ...), for a `square` s of at most 0.04 in magnitude.
#[inline(always)]
fn odd_series(z: f64, square: f64) -> f64 {
    let fourth = square * square;
    let mut even = 1.0 / 19.0;
    let mut odd = 1.0 / 21.0;
    for n in [15.0, 11.0, 7.0, 3.0] {
        even = even * fourth + 1.0 / n;
        odd = odd * fourth + 1.0 / (n + 2.0);
    }
    z + z * (square * (even + square * odd))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shares() -> impl Iterator<Item = f64> {
        (0..=100_000).map(|i| f64::from(i) / 100_000.0)
    }

    fn ulps(a: f64, b: f64) -> u64 {
        a.to_bits().abs_diff(b.to_bits())
    }

    #[test]
    fn exp_agrees_with_libm_over_its_whole_range() {
        for x in shares().map(|share| -708.0 + 1417.0 * share) {
            for x in [x, x * 1e-3, x * 1e-12] {
                assert!(ulps(exp(x), libm::exp(x)) <= 2, "{x}");
            }
        }
        assert_eq!(
            [-1e300, f64::NEG_INFINITY, 0.0, 710.0].map(exp),
            [0.0, 0.0, 1.0, f64::INFINITY]
        );
        assert!(exp(f64::NAN).is_nan());
    }

    #[test]
    fn ln_agrees_with_libm_from_subnormal_numbers_up() {
        for share in shares() {
            for x in [libm::exp(-744.0 + 1453.0 * share), 0.25 + 3.0 * share, 1.0 - 1e-9 * share] {
                assert!(ulps(ln(x), libm::log(x)) <= 3, "{x}");
            }
        }
    }

    #[test]
    fn sines_and_cosines_agree_with_libm_all_round() {
        for turns in shares().map(|share| 2.0 * share - 1.0) {
            let [sin, cos] = sin_cos_of_turns(turns);
            assert!((sin - libm::sin(TAU * turns)).abs() < 1e-15, "{turns}");
            assert!((cos - libm::cos(TAU * turns)).abs() < 1e-15, "{turns}");
        }
    }

    #[test]
    fn atan2_agrees_with_libm_in_the_first_quadrant() {
        for share in shares() {
            for [y, x] in [[share, 1.0 - share], [1e-9 * share, 3.0], [1e200, share]] {
                assert!(ulps(atan2(y, x), libm::atan2(y, x)) <= 6, "{y} {x}");
            }
        }
        assert_eq!(atan2(0.0, 0.0), 0.0);
    }
}
