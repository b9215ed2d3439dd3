//! Particles that leave a wall because another has landed there.

use super::{Launch, Maxwellian, Scene};
use crate::{FacetId, Philox};

/// A whole number of particles whose mean is `mean`, with the least spread that this allows.
#[inline(always)]
pub fn whole_yield(mean: f64, random: &mut Philox) -> u64 {
    (mean + random.uniform()) as u64
}

impl<const D: usize> Scene<'_, D> {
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
        let inward = self.mesh.boundary_facet(facet).map_or(0, |facet| -i32::from(facet.side.sign()));
        let motion = Maxwellian { thermal_speed, drift: [0.0; 3] };
        let velocity = self.first_velocity(&motion, facet, inward, random);
        Launch { start: point, velocity, age, origin: Some(self.wall_of(facet)) }
    }
}
