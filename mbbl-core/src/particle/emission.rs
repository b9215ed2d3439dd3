//! Particles that leave a wall because another has landed there.

use super::{Launch, Maxwellian, Scene};
use crate::{FacetId, Philox};
use core::array::from_fn;

/// A whole number of particles whose mean is `mean`, with the least spread that this allows.
#[inline(always)]
pub fn whole_yield(mean: f64, random: &mut Philox) -> u64 {
    (mean + random.uniform()) as u64
}

impl<const D: usize> Scene<'_, D> {
    /// A particle that has reached a `point` on a `facet` with a `velocity`, and goes back the way it came.
    #[inline(always)]
    pub fn reverse(
        &self,
        point: [f64; D],
        facet: FacetId,
        velocity: [f64; 3],
        age: f64,
    ) -> Launch<D> {
        let axis = self.facets.at(facet.0).axis as usize;
        let inward = f64::from(self.inward(facet));
        let velocity =
            from_fn(|a| if a == axis { velocity[a].copysign(inward) } else { -velocity[a] });
        Launch { start: point, velocity, age, origin: Some(self.wall_of(facet)) }
    }

    #[inline(always)]
    fn inward(&self, facet: FacetId) -> i32 {
        self.mesh.boundary_facet(facet).map_or(0, |facet| -i32::from(facet.side.sign()))
    }

    /// A particle that leaves a `point` on a `facet` by the cosine law, with the flux of a Maxwellian that has no
    /// drift, and is `age` old when the step ends.
    #[inline(always)]
    pub fn diffuse(
        &self,
        point: [f64; D],
        facet: FacetId,
        thermal_speed: f64,
        age: f64,
        random: &mut Philox,
    ) -> Launch<D> {
        let motion = Maxwellian { thermal_speed, drift: [0.0; 3] };
        let velocity = self.first_velocity(&motion, facet, self.inward(facet), random);
        Launch { start: point, velocity, age, origin: Some(self.wall_of(facet)) }
    }
}
