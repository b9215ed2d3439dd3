//! New particles. Each depends on the seed, its species and its id alone.

mod region;
mod velocity;

pub(crate) use region::Region;

use crate::deck::{Deck, Maxwellian, Species};
use crate::impact::{Flight, electric_at, mirrored, squared};
use mbbl_core::internal::Boris;
use mbbl_core::{Fate, Hit, Lean, Mesh, Philox, WallAction};
use mbbl_host::{Error, Particle, Particles, Walls};
use rayon::prelude::*;
use std::array::from_fn;
use std::ops::Range;

/// Makes the particles of one species. They all have a weight of 1.
pub(crate) struct Loader<'a, const D: usize> {
    deck: &'a Deck,
    species: &'a Species,
    /// Keeps the random numbers of the species apart.
    stream: u64,
    mesh: Mesh<D>,
    regions: Vec<Region<D>>,
}

/// A particle that a feed has made, moved to the end of its step.
pub(crate) struct Birth<const D: usize> {
    pub particle: Particle,
    /// The wall that it came from, by one of its facets.
    pub from: Option<mbbl_core::FacetId>,
    /// Its whole life, if a wall has absorbed it already.
    pub absorbed: Option<Flight<D>>,
}

impl<'a, const D: usize> Loader<'a, D> {
    pub fn new(deck: &'a Deck, index: usize, mesh: &Mesh<D>) -> Self {
        let species = &deck.species[index];
        let regions = species.feeds.iter().map(|feed| Region::new(mesh, &feed.origin)).collect();
        Self { deck, species, stream: index as u64, mesh: mesh.clone(), regions }
    }

    /// Those of the first particles that have these `ids`.
    pub fn initial(&self, ids: Range<u64>) -> Result<Particles, Error> {
        const PART: u64 = 1 << 14;
        let everywhere = Region::perturbed(&self.mesh, self.species.perturbation);
        let (mut particles, mut part) = (Particles::new::<D>(), Vec::new());
        particles.reserve(ids.end - ids.start)?;
        for first in ids.clone().step_by(PART as usize) {
            let rows = 0..PART.min(ids.end - first) as usize;
            rows.into_par_iter()
                .map(|row| self.first_particle(&everywhere, first + row as u64))
                .collect_into_vec(&mut part);
            particles.extend(part.drain(..));
        }
        Ok(particles)
    }

    fn first_particle(&self, everywhere: &Region<D>, id: u64) -> Particle {
        let Species { motion, is_quiet, count, .. } = *self.species;
        let mut random = Philox::new(self.deck.seed, id, self.stream);
        // A quiet start is a Hammersley set: evenly spaced along x1, and radical inverses otherwise.
        let quiet = |base: u64| velocity::radical_inverse(id + 1, base);
        let draws = from_fn(|a| match (is_quiet, a) {
            (false, _) => random.uniform(),
            (true, 0) => (id as f64 + 0.5) / count as f64,
            (true, _) => quiet([3, 5][a - 1]),
        });
        let thermal = [2, 7, 11].map(|base| {
            if is_quiet { velocity::normal_quantile(quiet(base)) } else { random.normal_pair()[0] }
        });
        let velocity: [f64; 3] = from_fn(|a| motion.drift[a] + motion.thermal_speed * thermal[a]);
        Particle::new(id, everywhere.point(draws).0, velocity, 1.0)
    }

    /// How many particles each feed makes in the step that starts at `step`.
    pub fn due(&self, step: u64) -> impl Iterator<Item = u64> {
        self.species.feeds.iter().map(move |feed| {
            ((step + 1) as f64 * feed.per_step) as u64 - (step as f64 * feed.per_step) as u64
        })
    }

    /// No step makes more particles than this.
    pub fn most_due(&self) -> u64 {
        self.species.feeds.iter().map(|feed| feed.per_step as u64 + 2).sum()
    }

    /// A particle that is born at a random time in a step, and falls through the `electric` field for
    /// the rest of it. Its velocity is that of the middle of the step, as leapfrog needs.
    pub fn birth(&self, feed: usize, id: u64, walls: &Walls<D>, electric: &[[f64; D]]) -> Birth<D> {
        let (Maxwellian { thermal_speed, drift }, dt) =
            (self.species.feeds[feed].motion, self.deck.dt);
        let mut random = Philox::new(self.deck.seed, id, self.stream);
        let (start, wall) = self.regions[feed].point(from_fn(|_| random.uniform()));
        let normal = [random.normal_pair(), random.normal_pair()];
        let mut velocity: [f64; 3] =
            from_fn(|a| drift[a] + thermal_speed * normal.as_flattened()[a]);
        if let Some(wall) = wall.filter(|_| thermal_speed > 0.0) {
            let inward = -f64::from(wall.side.sign()) * thermal_speed;
            velocity[wall.axis] =
                inward * velocity::flux_speed(drift[wall.axis] / inward, &mut random);
        }
        let field = electric_at(&self.mesh, electric, start);
        let after = |time: f64| {
            Boris::new(self.species.charge / self.species.mass, self.deck.magnetic, time)
                .apply(velocity, field)
                .0
        };
        let age = random.uniform() * dt;
        let mean = after(0.5 * age);
        let action = |hit: &Hit<D>| walls.action(hit.facet).unwrap_or(WallAction::Absorb);
        let push = self.mesh.push_with(start, Lean::default(), from_fn(|a| mean[a] * age), action);
        let from = wall.map(|wall| wall.id);
        let absorbed = match push.map(|push| push.fate) {
            Some(Fate::Absorbed(hit)) => Some(Flight {
                start,
                origin: from,
                speed_squared: squared(velocity),
                facet: hit.facet,
                face: hit.face,
                velocity: mirrored(after(hit.fraction * age), hit.reversed),
            }),
            _ => None,
        };
        let mid_step = mirrored(after(age - 0.5 * dt), push.map_or(0, |push| push.reversed));
        let mut particle = Particle::new(id, push.map_or(start, |push| push.point), mid_step, 1.0);
        particle.lean = push.map_or(Lean::default(), |push| push.lean);
        Birth { particle, from, absorbed }
    }
}
