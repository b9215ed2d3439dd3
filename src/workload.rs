//! The benchmark's particles.

use crate::{Error, Geometry, Particle, Particles, Philox};
use rayon::prelude::*;
use std::array::from_fn;

/// Particles spread at random, in random order, each with its own weight and a Gaussian velocity.
#[derive(Clone, Copy, Debug)]
pub struct Workload {
    /// Their number.
    pub count: u64,
    /// The deviation of the velocity along each axis.
    pub speed: f64,
    /// The share of the active volume that they start in: a box around one random point.
    pub spread: f64,
    /// The seed of the random numbers.
    pub seed: u64,
}

impl Workload {
    /// The particles on `mesh`.
    ///
    /// # Errors
    /// If they do not fit in memory.
    pub fn particles<const D: usize>(&self, mesh: &Geometry<D>) -> Result<Particles, Error> {
        const PART: usize = 1 << 14;
        let mut particles = Particles::new::<D>();
        let mut part = Vec::new();
        particles.reserve(self.count)?;
        let centre = mesh.random_point(&mut Philox::new(self.seed, 0, 1));
        let side = (self.spread * mesh.volume()).powf(1.0 / D as f64);
        let particle = |id: usize| {
            let mut random = Philox::new(self.seed, id as u64, 0);
            let position = match self.spread < 1.0 {
                true => (0..1000)
                    .map(|_| from_fn(|a| centre[a] + side * (random.uniform() - 0.5)))
                    .find(|&x| mesh.contains(x)),
                false => Some(mesh.random_point(&mut random)),
            };
            let normal =
                [random.normal_pair(), if D > 2 { random.normal_pair() } else { [0.0; 2] }];
            let velocity: [f64; D] = from_fn(|a| self.speed * normal.as_flattened()[a]);
            Particle::new(id as u64, position.unwrap_or(centre), velocity, 0.5 + random.uniform())
        };
        for first in (0..self.count as usize).step_by(PART) {
            (first..(first + PART).min(self.count as usize))
                .into_par_iter()
                .map(particle)
                .collect_into_vec(&mut part);
            particles.extend(part.drain(..));
        }
        Ok(particles)
    }
}
