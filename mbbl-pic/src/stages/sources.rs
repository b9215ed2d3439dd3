//! Makes the particles of `[[source]]` and `[[injection]]`. The ranks share them out by id.
//!
//! Its section: for each species, the particles that have been injected, and the next id.

use crate::checkpoint::{Words, encode};
use crate::{Phase, Plasma, Stage, StageError, purpose};
use mbbl_core::Philox;
use mbbl_core::internal::{Birth, Emitter, Table};
use mbbl_host::{Backend, Error, Particle, memory, threads};

pub struct Sources;

/// Adds this rank's share of the births to the species with this `index`. Those that have left the mesh again
/// count as absorbed.
fn emit<const D: usize, B: Backend<D>>(
    plasma: &mut Plasma<D, B>,
    index: usize,
) -> Result<(), Error> {
    let is_averaging = plasma.is_averaging();
    let deck = &*plasma.deck;
    let step = plasma.step;
    let species = &deck.species[index];
    let population = &mut plasma.populations[index];
    let mut new = population.none();
    for (number, feed) in species.feeds.iter().enumerate() {
        let ids = population.new_ids(&plasma.ranks, feed.due(species, step));
        if ids.is_empty() {
            continue;
        }
        memory::check("the new particles", 400 * (ids.end - ids.start))?;
        let scene = plasma.fields.scene(deck, species, &population.walls)?;
        let sites = Table::of(&population.regions[number].sites);
        let emitter = Emitter { sites, motion: feed.motion };
        let births = threads::map((ids.end - ids.start) as usize, |i| {
            let id = ids.start + i as u64;
            scene.birth(&emitter, Philox::keyed(deck.seed, purpose::BIRTH, index as u16, id, step))
        });

        let weight = feed.relative_weight(species);
        let changes = &mut population.changes;
        for (Birth { position, lean, velocity, origin, absorbed }, id) in births.zip(ids.clone()) {
            if let Some(wall) = origin {
                changes.collected[wall as usize].add(-weight);
            }
            let Some(flight) = absorbed else {
                let mut particle = Particle::new(id, position, velocity, weight);
                particle.lean = lean;
                new.push(particle);
                continue;
            };
            changes.injected += 1;
            changes.absorb(scene.wall_of(flight.facet) as usize, weight);
            if is_averaging {
                plasma.averages.count(index, scene.impact(&flight), weight);
            }
        }
    }
    population.add(&plasma.backend, &new)
}

impl<const D: usize, B: Backend<D>> Stage<D, B> for Sources {
    fn name(&self) -> &str {
        "sources"
    }

    fn phase(&self) -> Phase {
        Phase::Sources
    }

    fn run(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        for index in 0..plasma.populations.len() {
            if !(plasma.is_resident() || plasma.deck.species[index].feeds.is_empty()) {
                emit(plasma, index)?;
            }
        }
        Ok(())
    }

    fn save(&self, plasma: &Plasma<D, B>) -> Vec<u8> {
        encode(plasma.populations.iter().flat_map(|own| [own.injected, own.next_id]))
    }

    fn restore(&mut self, plasma: &mut Plasma<D, B>, section: &[u8]) -> Result<(), StageError> {
        let mut words = Words::of(section);
        for population in &mut plasma.populations {
            population.injected = words.count()?;
            population.next_id = words.count()?;
        }
        Ok(words.finish()?)
    }
}
