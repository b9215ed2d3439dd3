//! Drawing velocities from a Maxwellian, and from its flux across a wall.

use crate::Philox;
use crate::elementary::{exp, ln, sqrt};
use core::f64::consts::TAU;

/// A drifting Maxwellian.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Maxwellian {
    /// sqrt(k T / m).
    pub thermal_speed: f64,
    /// The mean velocity.
    pub drift: [f64; 3],
}

impl Maxwellian {
    /// The velocity of one of its particles.
    #[inline(always)]
    pub fn draw(&self, random: &mut Philox) -> [f64; 3] {
        let [x, y] = random.normal_pair();
        let [z, _] = random.normal_pair();
        let normal = [x, y, z];
        core::array::from_fn(|a| self.drift[a] + self.thermal_speed * normal[a])
    }
}

/// The speed at which a particle of a Maxwellian with this `drift` crosses a wall, both in units of the thermal
/// speed. Its density is s exp(−(s − drift)² / 2) for s > 0. It is drawn by rejection.
#[inline(always)]
pub(super) fn flux_speed(drift: f64, random: &mut Philox) -> f64 {
    loop {
        let rayleigh = sqrt(-2.0 * ln(random.uniform()));
        let (speed, chance) = if drift <= 0.0 {
            (rayleigh, exp(drift * rayleigh))
        } else {
            // With g = s − drift, (drift + |g|) exp(−g² / 2) is a normal plus a two-sided Rayleigh.
            let pick = random.uniform() * (2.0 + drift * sqrt(TAU));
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
    fn flux_speeds_have_the_mean_of_their_density() {
        for drift in [-2.0, 0.0, 0.7, 6.0] {
            let moment = |power| {
                (1..20_000)
                    .map(|i| f64::from(i) * 1e-3)
                    .map(|s| libm::pow(s, power) * libm::exp(-0.5 * (s - drift) * (s - drift)))
                    .sum::<f64>()
            };
            let mean =
                (0..200_000).map(|id| flux_speed(drift, &mut Philox::new(1, id, 0))).sum::<f64>()
                    / 200_000.0;
            assert!((mean / (moment(2.0) / moment(1.0)) - 1.0).abs() < 0.005, "{drift}");
        }
    }
}
