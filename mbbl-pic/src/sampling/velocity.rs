//! Distributions of speed, in units of the thermal speed. `libm` keeps them the same on every platform.

use std::f64::consts::{SQRT_2, TAU};
use std::ops::Range;

/// The digits of `index`, mirrored about the point.
pub fn radical_inverse(mut index: u64, base: u64) -> f64 {
    let mut sum = 0.0;
    let mut place = 1.0;
    while index > 0 {
        place /= base as f64;
        sum += place * (index % base) as f64;
        index /= base;
    }
    sum
}

/// The root of a rising function that gives its value and slope: Newton's method, inside a bracket.
pub fn solve_rising(mut bracket: Range<f64>, function: impl Fn(f64) -> (f64, f64)) -> f64 {
    let mut x = bracket.start.midpoint(bracket.end);
    let tolerance = 1e-9 * (bracket.end - bracket.start);
    for _ in 0..100 {
        let (value, slope) = function(x);
        *(if value < 0.0 { &mut bracket.start } else { &mut bracket.end }) = x;
        let next = x - value / slope;
        if (next - x).abs() <= tolerance {
            return next;
        }
        x = if bracket.contains(&next) { next } else { bracket.start.midpoint(bracket.end) };
    }
    x
}

/// The normal number that a `share` of them lie below.
pub fn normal_quantile(share: f64) -> f64 {
    solve_rising(-9.0..9.0, |x| {
        (0.5 * libm::erfc(-x / SQRT_2) - share, libm::exp(-0.5 * x * x) / TAU.sqrt())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_match_the_tables() {
        assert!(
            (normal_quantile(0.975) - 1.959_963_984_540_054).abs() < 1e-12
                && (normal_quantile(1e-9) + 5.997_807_015).abs() < 1e-8
        );
    }
}
