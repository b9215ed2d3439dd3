//! Distributions of speed, in units of the thermal speed. `libm` keeps them the same on every platform.

use mbbl_core::Philox;
use std::f64::consts::{SQRT_2, TAU};
use std::ops::Range;

#[derive(Clone, Copy, Debug, Default)]
pub struct Maxwellian {
    /// sqrt(k T / m).
    pub thermal_speed: f64,
    pub drift: [f64; 3],
}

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

/// The speed at which a particle of a Maxwellian with this `drift` crosses a wall: its density is
/// s exp(−(s − drift)² / 2) for s > 0. It is drawn by rejection.
pub fn flux_speed(drift: f64, random: &mut Philox) -> f64 {
    loop {
        let rayleigh = (-2.0 * libm::log(random.uniform())).sqrt();
        let (speed, chance) = if drift <= 0.0 {
            (rayleigh, libm::exp(drift * rayleigh))
        } else {
            // With g = s − drift, (drift + |g|) exp(−g² / 2) is a normal plus a two-sided Rayleigh.
            let pick = random.uniform() * (2.0 + drift * TAU.sqrt());
            let g =
                if pick < 2.0 { rayleigh.copysign(pick - 1.0) } else { random.normal_pair()[0] };
            (drift + g, (drift + g) / (drift + g.abs()))
        };
        if random.uniform() < chance {
            return speed;
        }
    }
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

    #[test]
    fn flux_speeds_have_the_mean_of_their_density() {
        for drift in [-2.0, 0.0, 0.7, 6.0] {
            let moment = |power| {
                (1..20_000)
                    .map(|i| f64::from(i) * 1e-3)
                    .map(|s: f64| s.powi(power) * (-0.5 * (s - drift).powi(2)).exp())
                    .sum::<f64>()
            };
            let mean =
                (0..200_000).map(|id| flux_speed(drift, &mut Philox::new(1, id, 0))).sum::<f64>()
                    / 200_000.0;
            assert!((mean / (moment(2) / moment(1)) - 1.0).abs() < 0.005, "{drift}");
        }
    }
}
