//! Makes the particles of `[[source]]` and `[[injection]]`. The ranks share them out by id.
//!
//! Its section: for each species, the particles that have been injected, and the next id.

use crate::birth::{Birth, Emitter};
use crate::checkpoint::{Words, encode};
use crate::sampling::Region;
use crate::{Deck, Phase, Plasma, Stage, StageError, purpose};
use mbbl_core::{Geometry, Philox};
use mbbl_host::{Backend, Error, memory, threads};

pub struct Sources<const D: usize> {
    /// By species and feed.
    regions: Vec<Vec<Region<D>>>,
    /// By species.
    next_ids: Vec<u64>,
}

impl<const D: usize> Sources<D> {
    pub fn new(deck: &Deck, mesh: &Geometry<D>) -> Self {
        let mut regions = Vec::new();
        for species in &deck.species {
            regions
                .push(species.feeds.iter().map(|feed| Region::new(mesh, &feed.origin)).collect());
        }
        Self { regions, next_ids: deck.species.iter().map(|species| species.count).collect() }
    }

    /// This rank's share of the births of the species with this `index`.
    fn births<B: Backend<D>>(
        &mut self,
        plasma: &Plasma<D, B>,
        index: usize,
    ) -> Result<Vec<Birth<D>>, Error> {
        let deck = &*plasma.deck;
        let step = plasma.step;
        let species = &deck.species[index];
        let walls = &plasma.populations[index].walls;
        let fields = &plasma.fields.view(deck)?;
        let mut births = Vec::new();
        for (feed, region) in species.feeds.iter().zip(&self.regions[index]) {
            let made_by = |step: u64| (step as f64 * feed.per_step(species)) as u64;
            let due = made_by(step) - made_by(step - 1);
            let own = plasma.ranks.share(due);
            memory::check("the new particles", 400 * (own.end - own.start))?;
            let first_id = self.next_ids[index];
            self.next_ids[index] += due;

            let emitter = Emitter { species, feed, region, walls, fields };
            let birth = |place: u64| {
                let id = first_id + place;
                emitter.birth(id, Philox::keyed(deck.seed, purpose::BIRTH, index as u16, id, step))
            };
            births.extend(threads::map((own.end - own.start) as usize, |i| {
                birth(own.start + i as u64)
            }));
        }
        Ok(births)
    }
}

/// Adds the `births` that are still in the mesh to their species, and counts the others as absorbed.
fn admit<const D: usize, B: Backend<D>>(
    plasma: &mut Plasma<D, B>,
    index: usize,
    births: Vec<Birth<D>>,
) -> Result<(), Error> {
    let is_averaging = plasma.is_averaging();
    let fields = plasma.fields.view(&plasma.deck)?;
    let population = &mut plasma.populations[index];
    let mut new = population.none();
    for Birth { particle, origin, absorbed } in births {
        let changes = &mut population.changes;
        if let Some(facet) = origin {
            changes.collected[fields.surfaces.wall_of(facet)].add(-particle.weight);
        }
        let Some(flight) = absorbed else {
            new.push(particle);
            continue;
        };
        changes.injected += 1;
        changes.absorb(fields.surfaces.wall_of(flight.facet), flight.weight);
        if is_averaging {
            plasma.averages.count(fields.bins(index, &flight), flight.weight);
        }
    }
    population.add(&plasma.backend, &new)
}

impl<const D: usize, B: Backend<D>> Stage<D, B> for Sources<D> {
    fn name(&self) -> &str {
        "sources"
    }

    fn phase(&self) -> Phase {
        Phase::Sources
    }

    fn run(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        for index in 0..plasma.populations.len() {
            let births = self.births(plasma, index)?;
            if !births.is_empty() {
                admit(plasma, index, births)?;
            }
        }
        Ok(())
    }

    fn save(&self, plasma: &Plasma<D, B>) -> Vec<u8> {
        let species = plasma.populations.iter().zip(&self.next_ids);
        encode(species.flat_map(|(population, &next_id)| [population.injected, next_id]))
    }

    fn restore(&mut self, plasma: &mut Plasma<D, B>, section: &[u8]) -> Result<(), StageError> {
        let mut words = Words::of(section);
        for (population, next_id) in plasma.populations.iter_mut().zip(&mut self.next_ids) {
            population.injected = words.count()?;
            *next_id = words.count()?;
        }
        Ok(words.finish()?)
    }
}
