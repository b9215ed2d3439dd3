use super::{ELECTRON_MASS, ELEMENTARY_CHARGE};
use crate::elementary::{exp, ln, sqrt};
use core::f64::consts::TAU;

/// Electrons of the density n₀ exp((φ − φ₀) / T).
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Boltzmann {
    /// n₀.
    pub density: f64,
    /// T, in eV.
    pub temperature: f64,
    /// φ₀.
    pub potential: f64,
}

crate::plain!(Boltzmann);

impl Boltzmann {
    /// Their density at `potential`, as results and currents have it.
    #[inline(always)]
    pub fn density(&self, potential: f64) -> f64 {
        self.density * libm::exp((potential - self.potential) / self.temperature)
    }

    /// Their flux onto a wall over their density there: √(e T / 2π m).
    #[inline(always)]
    pub fn wall_speed(&self) -> f64 {
        sqrt(ELEMENTARY_CHARGE * self.temperature / (TAU * ELECTRON_MASS))
    }

    /// The charge that they bring in some `time` to an `area` of wall, at which they have this `density`.
    #[inline(always)]
    pub fn charge_onto(&self, density: f64, time: f64, area: f64) -> f64 {
        -ELEMENTARY_CHARGE * (density * self.wall_speed()) * time * area
    }

    /// Their density at `potential`, by the exponential that a solve takes in vectors.
    #[inline(always)]
    pub fn density_at(&self, potential: f64) -> f64 {
        self.density * self.relative_density(potential, self.potential)
    }

    /// Their density at `potential`, over that at a `reference` potential.
    #[inline(always)]
    pub fn relative_density(&self, potential: f64, reference: f64) -> f64 {
        exp((potential - reference) / self.temperature)
    }

    /// The logarithm of their charge over a positive `charge`, if they are as many as would fill a `volume` at
    /// the `reference` potential. It is finite where their density would overflow.
    #[inline(always)]
    pub fn log_share(&self, reference: f64, volume: f64, charge: f64) -> f64 {
        let log_density = ln(self.density) + (reference - self.potential) / self.temperature;
        log_density + ln(ELEMENTARY_CHARGE * volume) - ln(charge)
    }
}
