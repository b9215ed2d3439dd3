//! The temperature and the drift of new particles.

use crate::Geometry;
use crate::elementary::sqrt;
use crate::ops::{Formula, Memory};
use crate::particle::{Maxwellian, Site};
use core::array::from_fn;

const LIGHT: f64 = 299_792_458.0;

/// A Maxwellian that may vary with place and time.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Motion {
    /// In J.
    pub temperature: Formula,
    pub drift: [Formula; 3],
    pub mass: f64,
}

impl Motion {
    /// `None` if a formula is out of its limits, or a speed beyond that of light.
    #[inline(always)]
    pub fn at<const D: usize>(&self, memory: impl Memory, point: [f64; D], time: f64) -> Option<Maxwellian> {
        let mut drift = [0.0; 3];
        for a in 0..3 {
            drift[a] = self.drift[a].at(memory, point, time)?;
        }
        Maxwellian::checked(self.temperature.at(memory, point, time)?, self.mass, drift)
    }
}

impl Maxwellian {
    /// The Maxwellian of a `temperature` in J, unless a speed is beyond that of light.
    #[inline(always)]
    pub fn checked(temperature: f64, mass: f64, drift: [f64; 3]) -> Option<Self> {
        let thermal_speed = thermal_speed(temperature, mass)?;
        (0..3).all(|a| drift[a].abs() < LIGHT).then_some(Self { thermal_speed, drift })
    }
}

/// sqrt(k T / m), from a `temperature` in J, unless it is beyond the speed of light.
#[inline(always)]
pub fn thermal_speed(temperature: f64, mass: f64) -> Option<f64> {
    Some(sqrt(temperature / mass)).filter(|&speed| speed < LIGHT)
}

/// A `velocity` that was drawn around a `drift`, with its thermal part multiplied by a `stretch` along each axis.
#[inline(always)]
pub fn stretched(velocity: [f64; 3], drift: [f64; 3], stretch: [f64; 3]) -> [f64; 3] {
    from_fn(|a| drift[a] + stretch[a] * (velocity[a] - drift[a]))
}

/// Whether particles with this `motion` can start from a `site`.
#[inline(always)]
pub fn flows_out<const D: usize>(mesh: &Geometry<D>, site: &Site<D>, motion: &Maxwellian) -> bool {
    let facet = if site.inward == 0 { None } else { mesh.boundary_facet(site.facet) };
    let is_held_back = |axis: usize| {
        (0..D).any(|a| a == axis && -f64::from(site.inward) * motion.drift[a] >= 5.0 * motion.thermal_speed)
    };
    !facet.is_some_and(|facet| is_held_back(facet.axis))
}
