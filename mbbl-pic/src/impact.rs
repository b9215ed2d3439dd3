//! The velocity with which a particle lands on a wall, and the bins that it is counted in.
//!
//! Leapfrog knows a velocity only in the middle of a step, which can be half a step from the hit. Boris's
//! update carries it on to that moment. At a conductor, the normal velocity is then set to give the energy
//! of the fall in potential since the step began, since that step may cross many cells of a sheath.

use crate::averages::{BINNINGS, Bin};
use crate::deck::{Deck, Species};
use crate::surfaces::Surfaces;
use crate::units::ELEMENTARY_CHARGE;
use mbbl_core::internal::Boris;
use mbbl_core::{FaceId, FacetId, Geometry, Lean, WallAction, WallHit};
use std::array::from_fn;
use std::mem::take;

/// The part of a particle's last step that ends on a wall.
pub struct Flight<const D: usize> {
    pub weight: f64,
    pub start: [f64; D],
    /// The facet that it was injected from, if that was in this step.
    pub origin: Option<FacetId>,
    /// At the start.
    pub speed_squared: f64,
    pub facet: FacetId,
    pub face: FaceId,
    /// At the wall, had the field stayed as it was at the start.
    pub velocity: [f64; 3],
}

/// The fields that particles move in during a step.
pub struct FieldView<'a, const D: usize> {
    pub deck: &'a Deck,
    pub mesh: &'a Geometry<D>,
    pub surfaces: &'a Surfaces,
    pub potential: &'a [f64],
    pub electric: &'a [[f64; D]],
    /// By wall: its potential, if it is a conductor.
    pub conductors: &'a [Option<f64>],
}

/// The value at `point` of an `electric` field that is given by node.
pub fn electric_at<const D: usize>(
    mesh: &Geometry<D>,
    electric: &[[f64; D]],
    point: [f64; D],
) -> [f64; D] {
    let Some(at) = mesh.locate(point) else { return [0.0; D] };
    from_fn(|a| mesh.gather(&at, |node| electric[node.index()][a]))
}

/// `vector` after reflections along the axes that have a bit in `reversed`.
pub fn mirrored<const N: usize>(vector: [f64; N], reversed: u8) -> [f64; N] {
    from_fn(|a| if reversed >> a & 1 == 1 { -vector[a] } else { vector[a] })
}

pub fn squared(vector: [f64; 3]) -> f64 {
    vector.iter().map(|component| component * component).sum()
}

impl<const D: usize> FieldView<'_, D> {
    /// The flight that ended in `hit`, found by retracing it.
    pub fn flight_to(&self, hit: &WallHit, species: &Species) -> Flight<D> {
        let dt = self.deck.dt;
        let end: [f64; D] = from_fn(|a| hit.position[a]);
        let back = from_fn(|a| -hit.fraction * (hit.velocity[a] * dt));
        let retraced = self.mesh.push_with(end, Lean::default(), back, |_| WallAction::Reflect);
        let start = retraced.map_or(end, |push| push.point);
        // Without a turn on the way out, one on the way back is rounding, at a start on a wall.
        let reversed = retraced.filter(|_| hit.turn > 0).map_or(0, |push| push.reversed);
        let electric = mirrored(electric_at(self.mesh, self.electric, start), reversed);

        let charge_per_mass = species.charge / species.mass;
        let mut at_start = hit.velocity;
        for a in 0..D {
            at_start[a] -= 0.5 * dt * charge_per_mass * electric[a];
        }
        let from_mid_step = (hit.fraction - 0.5) * dt;
        let boris = Boris::new(charge_per_mass, self.deck.magnetic, from_mid_step);
        Flight {
            weight: hit.weight,
            start,
            origin: None,
            speed_squared: squared(at_start),
            facet: hit.facet,
            face: hit.face,
            velocity: boris.apply(hit.velocity, electric).0,
        }
    }

    /// The bins, by face, energy and angle, of the impact that ends a `flight` of the species with this `index`.
    pub fn bins(&self, index: usize, flight: &Flight<D>) -> [Bin; 3] {
        let species = &self.deck.species[index];
        let mut along_wall = flight.velocity;
        let across_wall = take(&mut along_wall[self.surfaces.axis_of(flight.facet)]);
        let tangential = squared(along_wall);
        let normal = match self.conductor(flight.facet) {
            Some(potential) => {
                let fall = self.potential_at_start(flight) - potential;
                let gain = 2.0 * species.charge / species.mass * fall;
                // A step can carry a particle over a barrier that should just have turned it back.
                (flight.speed_squared + gain - tangential).max(0.0)
            }
            None => across_wall * across_wall,
        };

        let energy = 0.5 * species.mass * (normal + tangential) / ELEMENTARY_CHARGE;
        let angle = libm::atan2(tangential.sqrt(), normal.sqrt()).to_degrees();
        let indices = [flight.face.0 as i64, Bin::energy_index(energy), Bin::angle_index(angle)];
        let wall = self.surfaces.wall_of(flight.facet) as u32;
        from_fn(|i| Bin { by: BINNINGS[i], wall, species: index as u32, index: indices[i] })
    }

    /// The potential of `facet`, if it is a conductor. It holds up to a corner node that is at another.
    fn conductor(&self, facet: FacetId) -> Option<f64> {
        self.conductors[self.surfaces.wall_of(facet)]
    }

    fn potential_at_start(&self, flight: &Flight<D>) -> f64 {
        flight.origin.and_then(|facet| self.conductor(facet)).unwrap_or_else(|| {
            let at = self.mesh.locate(flight.start);
            at.map_or(0.0, |at| self.mesh.gather(&at, |node| self.potential[node.index()]))
        })
    }
}
