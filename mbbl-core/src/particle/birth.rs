//! A particle of a source or an injection. It is born at a random time in a step, and falls through the field
//! at its birthplace for the rest of it.

use super::applied::mean_velocity;
use super::boris::squared;
use super::maxwellian::flux_speed;
use super::scene::mirrored;
use super::{Applied, Boris, LastFlight, Maxwellian, Scene};
use crate::{FacetId, Fate, Hit, Lean, Philox};
use core::array::from_fn;

/// A box to draw points from: a part of a block, or a facet, which is flat.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Site<const D: usize> {
    /// The low and high ends along each axis.
    pub ends: [[f64; 2]; D],
    /// The measure of the sites up to and including it.
    pub through: f64,
    /// The facet, if it is one.
    pub facet: FacetId,
    /// The sign of that facet's inward normal, or 0 for a part of a block.
    pub inward: i32,
}

/// A new particle at the moment of its birth.
#[derive(Clone, Copy, Debug)]
pub struct Launch<const D: usize> {
    /// Where it is.
    pub start: [f64; D],
    /// Its velocity then.
    pub velocity: [f64; 3],
    /// The time from then to the end of the step.
    pub age: f64,
    /// The wall that it comes from.
    pub origin: Option<u32>,
}

/// A new particle at the end of its step.
#[derive(Clone, Copy, Debug)]
pub struct Birth<const D: usize> {
    /// Where it is.
    pub position: [f64; D],
    /// For its next move.
    pub lean: Lean,
    /// Its velocity in the middle of the step, as leapfrog needs.
    pub velocity: [f64; 3],
    /// Its whole life, if a wall has absorbed it already.
    pub absorbed: Option<LastFlight>,
    /// The potential at which it was born.
    pub start_potential: f64,
    /// The share of its age for which it has moved.
    pub fraction: f64,
}

impl<const D: usize> Site<D> {
    /// The middle of its box.
    #[inline(always)]
    pub fn centre(&self) -> [f64; D] {
        from_fn(|a| self.ends[a][0].midpoint(self.ends[a][1]))
    }
}

impl<const D: usize> Scene<'_, D> {
    /// A particle that is born at `start` in a `site`, at any time in the last `span` of the step.
    #[inline(always)]
    pub fn launch(
        &self,
        start: [f64; D],
        site: &Site<D>,
        motion: &Maxwellian,
        span: f64,
        random: &mut Philox,
    ) -> Launch<D> {
        let velocity = self.first_velocity(motion, site.facet, site.inward, random);
        let origin = (site.inward != 0).then(|| self.wall_of(site.facet));
        Launch { start, velocity, age: random.uniform() * span, origin }
    }

    /// Takes a new particle to the end of the step, with the fields that are `applied` at its start.
    #[inline(always)]
    pub fn fly(&self, launch: &Launch<D>, applied: &Applied) -> Birth<D> {
        let Launch { start, velocity, age, origin } = *launch;
        let (electric, potential) = self.fields_at(start);
        let field = applied.with(electric);
        let of_wall = origin.map_or(f64::NAN, |wall| self.conductors.at(wall));
        let start_potential = if of_wall.is_nan() { potential } else { of_wall };
        let charge_per_mass = self.charge / self.mass;
        let after = |time: f64| {
            Boris::new(charge_per_mass, applied.magnetic, time).apply(velocity, field).0
        };
        let mean = after(0.5 * age);
        let action = |hit: &Hit<D>| self.actions.at(hit.facet.0);
        let push = self.mesh.push_with(start, Lean::default(), from_fn(|a| mean[a] * age), action);

        let absorbed = match push.map(|push| push.fate) {
            Some(Fate::Absorbed(hit)) => {
                let time = hit.fraction * age;
                let at_wall = after(time);
                let work = applied.work(mean_velocity::<D>(mean, velocity, at_wall), time);
                Some(LastFlight {
                    start_potential,
                    speed_squared: squared(velocity) + 2.0 * charge_per_mass * work,
                    facet: hit.facet,
                    face: hit.face,
                    velocity: mirrored(at_wall, hit.reversed),
                })
            }
            _ => None,
        };
        Birth {
            position: push.map_or(start, |push| push.point),
            lean: push.map_or(Lean::default(), |push| push.lean),
            velocity: mirrored(after(age - 0.5 * self.dt), push.map_or(0, |push| push.reversed)),
            absorbed,
            start_potential,
            fraction: push.map_or(1.0, |push| push.fraction),
        }
    }

    /// From a Maxwellian, or from its flux across a `facet` if that has an `inward` sign.
    #[inline(always)]
    pub(super) fn first_velocity(
        &self,
        motion: &Maxwellian,
        facet: FacetId,
        inward: i32,
        random: &mut Philox,
    ) -> [f64; 3] {
        let velocity = motion.draw(random);
        let inward = f64::from(inward) * motion.thermal_speed;
        if inward == 0.0 {
            return velocity;
        }
        let axis = self.facets.at(facet.0).axis as usize;
        let mut drift = 0.0;
        for a in 0..D {
            drift = core::hint::select_unpredictable(a == axis, motion.drift[a], drift);
        }
        let across = inward * flux_speed(drift / inward, random);
        from_fn(|a| if a == axis { across } else { velocity[a] })
    }
}
