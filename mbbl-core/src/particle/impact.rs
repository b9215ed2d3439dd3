//! The velocity with which a particle lands on a wall, and the bins that it is counted in.
//!
//! Leapfrog knows a velocity only in the middle of a step, which can be half a step from the hit. Boris's
//! update carries it on to that moment. At a conductor, the normal velocity is then set to give the energy
//! of the fall in potential since the step began, since that step may cross many cells of a sheath.

use super::applied::mean_velocity;
use super::boris::squared;
use super::scene::mirrored;
use super::{Applied, Boris, Scene};
use crate::elementary::{atan2, ln, sqrt};
use crate::field::ELEMENTARY_CHARGE;
use crate::real::Real;
use crate::{FaceId, FacetId, Lean, WallAction, WallHit};
use core::array::from_fn;
use core::f64::consts::LN_10;

/// The part of a particle's last step that ends on a wall.
#[derive(Clone, Copy, Debug)]
pub struct LastFlight {
    /// The potential where it starts.
    pub start_potential: f64,
    /// At the start, with the work of any applied electric field on the way.
    pub speed_squared: f64,
    /// Where it ends.
    pub facet: FacetId,
    /// The face of that facet.
    pub face: FaceId,
    /// At the wall, had the field stayed as it was at the start.
    pub velocity: [f64; 3],
}

/// How a particle lands.
#[derive(Clone, Copy, Debug)]
pub struct Arrival {
    /// In eV.
    pub energy: f64,
    /// From the wall's normal, in radians.
    pub angle: f64,
}

/// The usual bins of impacts.
pub struct Impact;

impl Impact {
    /// The bins for each decade of energy.
    pub const BINS_PER_DECADE: f64 = 50.0;
    /// The bin of 1e12 eV. It takes all above it, and its negative all below 1e-12 eV.
    pub const HIGHEST_ENERGY_BIN: i32 = 600;
    /// The width of a bin of angles, in degrees.
    pub const ANGLE_BIN: f64 = 2.0;
    /// The number of those.
    pub const ANGLE_BINS: u32 = 45;

    /// The bin of an `energy` in eV, counting from that which starts at 1 eV.
    #[inline(always)]
    pub fn energy_bin(energy: f64) -> i32 {
        let highest = f64::from(Self::HIGHEST_ENERGY_BIN);
        let bins = Self::BINS_PER_DECADE / LN_10 * ln(energy.at_least(1e-13).at_most(1e13));
        (bins + highest).at_least(0.0).at_most(2.0 * highest) as i32 - Self::HIGHEST_ENERGY_BIN
    }

    /// The bin of an `angle` from the wall's normal, in degrees.
    #[inline(always)]
    pub fn angle_bin(angle: f64) -> u32 {
        (angle.at_most(89.9) / Self::ANGLE_BIN) as u32
    }
}

impl<const D: usize> Scene<'_, D> {
    /// The flight that ended in `hit`, found by retracing it with the fields that are `applied` there.
    #[inline(always)]
    pub fn flight_among(&self, hit: &WallHit, applied: &Applied) -> LastFlight {
        let dt = self.dt;
        let end: [f64; D] = from_fn(|a| hit.position[a]);
        let back = from_fn(|a| -hit.fraction * (hit.velocity[a] * dt));
        let retraced = self.mesh.push_with(end, Lean::default(), back, |_| WallAction::Reflect);
        let start = retraced.map_or(end, |push| push.point);
        // Without a turn on the way out, one on the way back is rounding, at a start on a wall.
        let reversed = retraced.filter(|_| hit.turn > 0).map_or(0, |push| push.reversed);
        let (electric, start_potential) = self.fields_at(start);
        let electric = mirrored(applied.with(electric), reversed);

        let charge_per_mass = self.charge / self.mass;
        let mut at_start = hit.velocity;
        for a in 0..3 {
            at_start[a] -= 0.5 * dt * charge_per_mass * electric[a];
        }
        let from_mid_step = (hit.fraction - 0.5) * dt;
        let boris = Boris::new(charge_per_mass, applied.magnetic, from_mid_step);
        let velocity = boris.apply(hit.velocity, electric).0;
        let work =
            applied.work(mean_velocity::<D>(hit.velocity, at_start, velocity), hit.fraction * dt);
        LastFlight {
            start_potential,
            speed_squared: squared(at_start) + 2.0 * charge_per_mass * work,
            facet: hit.facet,
            face: hit.face,
            velocity,
        }
    }

    /// The energy and the angle at the end of a `flight`.
    #[inline(always)]
    pub fn arrival(&self, flight: &LastFlight) -> Arrival {
        let facet = self.facets.at(flight.facet.0);
        let part = |is_across: bool| -> [f64; 3] {
            from_fn(
                |a| if (a as u32 == facet.axis) == is_across { flight.velocity[a] } else { 0.0 },
            )
        };
        let tangential = squared(part(false));
        // A conductor's potential holds up to a corner node that is at another.
        let potential = self.conductors.at(facet.wall);
        let normal = if potential.is_nan() {
            squared(part(true))
        } else {
            let fall = flight.start_potential - potential;
            let gain = 2.0 * self.charge / self.mass * fall;
            // A step can carry a particle over a barrier that should just have turned it back.
            (flight.speed_squared + gain - tangential).at_least(0.0)
        };
        let energy = 0.5 * self.mass * (normal + tangential) / ELEMENTARY_CHARGE;
        Arrival { energy, angle: atan2(sqrt(tangential), sqrt(normal)) }
    }
}
