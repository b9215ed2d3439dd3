//! The particles at the start. Each depends on the seed, its species and its id alone.

use super::purpose;
use crate::formula::place;
use crate::sampling::{Region, velocity};
use crate::{Deck, Species, StageError};
use mbbl_core::ops::{HEAVIEST, is_allowed_weight};
use mbbl_core::{CellId, Geometry, Philox};
use mbbl_host::{Particle, Particles};
use rayon::prelude::*;
use std::array::from_fn;
use std::ops::Range;

/// The particles are made this many at a time.
const PART: u64 = 1 << 14;

/// Consecutive ids that are drawn from one region, with one weight. A species has one batch, or with `per_cell` one
/// for each cell.
struct Batch<const D: usize> {
    ids: Range<u64>,
    region: Region<D>,
    weight: f64,
}

/// The particles with these `ids` of the deck's species with this `index`. The ids of an empty cell give none.
pub fn load<const D: usize>(
    deck: &Deck,
    index: usize,
    mesh: &Geometry<D>,
    ids: Range<u64>,
) -> Result<Particles, StageError> {
    let species = &deck.species[index];
    let per_batch = species.per_cell.map_or(species.count.max(1), |per_cell| per_cell.count);
    let mut particles = Particles::new::<D>();
    particles.reserve(ids.end - ids.start)?;
    let mut batches: Vec<Batch<D>> = Vec::new();
    let mut part = Vec::new();
    for first in ids.clone().step_by(PART as usize) {
        let end = ids.end.min(first + PART);
        let numbers = first / per_batch..end.div_ceil(per_batch);
        batches.retain(|batch| batch.ids.end > first);
        let new = (numbers.start + batches.len() as u64..numbers.end).into_par_iter();
        let new = new.map(|number| Batch::new(species, mesh, number));
        batches.extend(new.collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>, _>>()?);

        let particle = |row: usize| {
            let id = first + row as u64;
            let batch = &batches[(id / per_batch - numbers.start) as usize];
            let random = Philox::keyed(deck.seed, purpose::LOADING, index as u16, id, 0);
            (batch.weight > 0.0).then(|| batch.particle(species, id, random))
        };
        (0..(end - first) as usize).into_par_iter().map(particle).collect_into_vec(&mut part);
        for particle in part.drain(..).flatten() {
            particles.push(particle?);
        }
    }
    Ok(particles)
}

impl<const D: usize> Batch<D> {
    fn new(species: &Species, mesh: &Geometry<D>, number: u64) -> Result<Self, String> {
        let (Some(per_cell), Some(cell)) = (species.per_cell, mesh.cell_index(CellId(number)))
        else {
            return Ok(Self { ids: 0..species.count, region: species.region(mesh)?, weight: 1.0 });
        };
        let region = species.region_in(mesh, cell)?;
        let density = if species.profile.is_some() { 1.0 } else { species.density };
        let weight = density * region.measure() / per_cell.count as f64 / species.weight;
        if !is_allowed_weight(weight) {
            return Err(format!(
                "a particle of {:?} would have {weight:.1e} times the weight of that species, and the limit is {HEAVIEST:e}; raise its weight",
                species.name
            ));
        }
        Ok(Self { ids: number * per_cell.count..(number + 1) * per_cell.count, region, weight })
    }

    fn particle(&self, species: &Species, id: u64, mut random: Philox) -> Result<Particle, String> {
        let is_quiet = species.is_quiet;
        // A quiet start is a Hammersley set: evenly spaced along x1, and radical inverses otherwise.
        let quiet = |base: u64| velocity::radical_inverse(id + 1, base);
        let draws = from_fn(|a| match a {
            _ if !is_quiet => random.uniform(),
            0 => ((id - self.ids.start) as f64 + 0.5) / (self.ids.end - self.ids.start) as f64,
            _ => quiet([3, 5][a - 1]),
        });
        let thermal = [2, 7, 11].map(|base| {
            if is_quiet { velocity::normal_quantile(quiet(base)) } else { random.normal_pair()[0] }
        });
        let point = self.region.point(draws);
        let motion = species.motion.at(place(&point, 0.0))?;
        let velocity: [f64; 3] = from_fn(|a| motion.drift[a] + motion.thermal_speed * thermal[a]);
        Ok(Particle::new(id, point, species.motion.stretched(velocity, motion.drift), self.weight))
    }
}
