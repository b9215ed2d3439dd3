//! A particle of a source or an injection. It is born at a random time in a step, and falls through the field
//! at its birthplace for the rest of it.

use crate::deck::{Feed, Species};
use crate::impact::{FieldView, Flight, electric_at, mirrored, squared};
use crate::sampling::{Maxwellian, Region, velocity};
use mbbl_core::internal::Boris;
use mbbl_core::{BoundaryFacet, FacetId, Fate, Hit, Lean, Philox, WallAction};
use mbbl_host::{Particle, Walls};
use std::array::from_fn;

/// All that the births of one feed share in a step.
pub struct Emitter<'a, const D: usize> {
    pub species: &'a Species,
    pub feed: &'a Feed,
    pub region: &'a Region<D>,
    pub walls: &'a Walls<D>,
    pub fields: &'a FieldView<'a, D>,
}

/// A new particle at the end of its step.
pub struct Birth<const D: usize> {
    /// Its velocity is that of the middle of the step, as leapfrog needs.
    pub particle: Particle,
    /// The facet that it came from.
    pub origin: Option<FacetId>,
    /// Its whole life, if a wall has absorbed it already.
    pub absorbed: Option<Flight<D>>,
}

impl<const D: usize> Emitter<'_, D> {
    pub fn birth(&self, id: u64, mut random: Philox) -> Birth<D> {
        let FieldView { deck, mesh, electric, .. } = *self.fields;
        let weight = self.feed.relative_weight(self.species);
        let (start, wall) = self.region.point(from_fn(|_| random.uniform()));
        let velocity = draw_velocity(self.feed.motion, wall, &mut random);
        let age = random.uniform() * deck.dt;

        let field = electric_at(mesh, electric, start);
        let charge_per_mass = self.species.charge / self.species.mass;
        let after =
            |time: f64| Boris::new(charge_per_mass, deck.magnetic, time).apply(velocity, field).0;
        let mean = after(0.5 * age);
        let action = |hit: &Hit<D>| self.walls.action(hit.facet).unwrap_or(WallAction::Absorb);
        let push = mesh.push_with(start, Lean::default(), from_fn(|a| mean[a] * age), action);

        let origin = wall.map(|wall| wall.id);
        let absorbed = match push.map(|push| push.fate) {
            Some(Fate::Absorbed(hit)) => Some(Flight {
                weight,
                start,
                origin,
                speed_squared: squared(velocity),
                facet: hit.facet,
                face: hit.face,
                velocity: mirrored(after(hit.fraction * age), hit.reversed),
            }),
            _ => None,
        };
        let mid_step = mirrored(after(age - 0.5 * deck.dt), push.map_or(0, |push| push.reversed));
        let mut particle =
            Particle::new(id, push.map_or(start, |push| push.point), mid_step, weight);
        particle.lean = push.map_or(Lean::default(), |push| push.lean);
        Birth { particle, origin, absorbed }
    }
}

/// From a Maxwellian, or from its flux across a `wall`.
fn draw_velocity<const D: usize>(
    motion: Maxwellian,
    wall: Option<BoundaryFacet<D>>,
    random: &mut Philox,
) -> [f64; 3] {
    let Maxwellian { thermal_speed, drift } = motion;
    let normal = [random.normal_pair(), random.normal_pair()];
    let mut velocity: [f64; 3] = from_fn(|a| drift[a] + thermal_speed * normal.as_flattened()[a]);
    if let Some(wall) = wall.filter(|_| thermal_speed > 0.0) {
        let inward = -f64::from(wall.side.sign()) * thermal_speed;
        velocity[wall.axis] = inward * velocity::flux_speed(drift[wall.axis] / inward, random);
    }
    velocity
}
