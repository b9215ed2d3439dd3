//! Makes the particles of `[[source]]` and `[[injection]]`. The ranks share them out by id, or in a decomposed run
//! by the points where they start.
//!
//! Its section: for each species, the particles that have been injected, and the next id. Then, for each rate
//! that is a formula, follows `per_cell`, replenishes or makes several species: the part of a particle that it still owes, the
//! particles that it has made, and with `per_cell` the weight that it owes.

use crate::checkpoint::{Words, encode, require};
use crate::deck::check_outflow;
use crate::formula::place;
use crate::plasma::{Newborn, Occasion, Supply};
use crate::sampling::{Origin, Start};
use crate::units::ELEMENTARY_CHARGE;
use crate::{Phase, Plasma, Stage, StageError, purpose, weight};
use mbbl_core::Philox;
use mbbl_host::{Backend, Resident, memory, threads};
use mbbl_ranks::Ranks;
use rayon::prelude::*;
use std::mem::take;
use std::ops::Range;

pub struct Sources;

/// This rank's part of what one feed makes in a step, or in a decomposed run all of it.
struct Births {
    /// The place of the species, and that of the feed among its own.
    species: usize,
    feed: usize,
    ids: Range<u64>,
    /// That of the first.
    serial: u64,
}

/// Adds this rank's share of the births to the species with this `index`. Those that have left the mesh again
/// count as absorbed.
fn emit<const D: usize, B: Backend<D>>(
    plasma: &mut Plasma<D, B>,
    index: usize,
    missing: &[u64],
) -> Result<(), StageError> {
    let mut newborns = Vec::new();
    for number in 0..plasma.deck.species[index].feeds.len() {
        let births = due(plasma, index, number, missing)?;
        let count = births.ids.end - births.ids.start;
        if count > 0 {
            let made = make(plasma, &births)?;
            plasma.populations[index].changes.injected += made.len() as u64;
            newborns.push(made);
        }
    }
    Ok(plasma.admit(index, newborns.into_iter().flatten())?)
}

/// By species: the particles that it lacks of its number at the start, if any source asks for that.
fn missing<const D: usize>(plasma: &Plasma<D, impl Backend<D>>) -> Vec<u64> {
    let species = &plasma.deck.species;
    if !species.iter().flat_map(|own| &own.feeds).any(|feed| feed.replenishes) {
        return vec![0; species.len()];
    }
    let mut alive = Vec::from_iter(plasma.populations.iter().map(|own| own.particles.len() as i64));
    plasma.ranks.sum(&mut alive);
    species.iter().zip(alive).map(|(own, alive)| own.count.saturating_sub(alive as u64)).collect()
}

/// Those of the feed with this `number`, of the species with this `index`.
fn due<const D: usize, B: Backend<D>>(
    plasma: &mut Plasma<D, B>,
    index: usize,
    number: usize,
    missing: &[u64],
) -> Result<Births, String> {
    let species = &plasma.deck.species[index];
    let feed = &species.feeds[number];
    let leader = &plasma.deck.species[feed.leader(index)];
    let mut supplies = take(&mut plasma.populations[index].supplies);
    let supply = &mut supplies[number];
    let serial = supply.made;
    let targets = &plasma.populations[feed.leader(index)].targets;
    let occasion = Occasion {
        step: plasma.step,
        dt: plasma.deck.dt,
        targets,
        missing: missing[feed.leader(index)],
    };
    let due = supply.due(plasma.backend.mesh(), feed, leader, occasion);
    let population = &mut plasma.populations[index];
    population.supplies = supplies;
    let due = due?;
    // Boltzmann electrons that are counted come with the ions of a source.
    let count = plasma.fields.fluid.as_mut().and_then(|fluid| fluid.count.as_mut());
    if let (Some(count), Origin::Volume(_)) = (count, &feed.origin) {
        let weight = population.supplies[number].total_weight(due, feed.relative_weight(leader));
        *count += weight * leader.weight * species.charge / ELEMENTARY_CHARGE;
    }
    let sharing = if plasma.backend.mesh().has_window() { Ranks::single() } else { plasma.ranks };
    let ids = population.new_ids(&sharing, due);
    Ok(Births { species: index, feed: number, ids, serial: serial + sharing.share(due).start })
}

fn make<const D: usize, B: Backend<D>>(
    plasma: &Plasma<D, B>,
    births: &Births,
) -> Result<Vec<Newborn<D>>, StageError> {
    let Plasma { step, .. } = *plasma;
    let deck = plasma.deck();
    let species = &deck.species[births.species];
    let feed = &species.feeds[births.feed];
    let leader = &deck.species[feed.leader(births.species)];
    let flights = plasma.flights(births.species)?;
    let supply = &plasma.populations[births.species].supplies[births.feed];
    let has_formula = feed.has_formula();
    let mid_step = plasma.time() - 0.5 * deck.dt;
    let lead = species.lead(step) * deck.dt;
    let start = |i: usize| {
        let id = births.ids.start + i as u64;
        let serial = births.serial + i as u64;
        let mut random = Philox::keyed(deck.seed, purpose::BIRTH, births.species as u16, id, step);
        let mut shared = feed.company.map(|company| {
            Philox::keyed(deck.seed, purpose::TOGETHER + company.source as u32, 0, serial, step)
        });
        let start = supply.start(
            serial,
            feed.relative_weight(leader),
            shared.as_mut().unwrap_or(&mut random),
        );
        (id, start, random)
    };
    let birth = |i: usize| -> Result<Newborn<D>, String> {
        let (id, Start { point, site, weight }, mut random) = start(i);
        let weight = weight * (leader.weight / species.weight);
        if !weight::is_allowed(weight) {
            let name = &species.name;
            return Err(format!(
                "a source makes a particle of {name:?} with {weight:.1e} times the weight of that species; raise its weight"
            ));
        }
        let mut motion = feed.motion.typical;
        if has_formula {
            feed.profile.as_ref().map(|rate| rate.at(place(&point, mid_step))).transpose()?;
            motion = feed.motion.at(place(&point, mid_step))?;
            check_outflow(&flights.scene.mesh, &site, &motion)?;
        }
        let mut launch = flights.scene.launch(point, &site, &motion, deck.dt, &mut random);
        launch.velocity = feed.motion.stretched(launch.velocity, motion.drift);
        // One that replaces another is born at the end of the step, so that no wall takes it before it is counted.
        launch.age = if feed.replenishes { lead } else { launch.age + lead };
        let mut newborn = flights.newborn(&launch, id, weight);
        newborn.origin = launch.origin.map(|_| (site.facet, point));
        Ok(newborn)
    };
    let count = (births.ids.end - births.ids.start) as usize;
    if !plasma.is_decomposed() {
        memory::check("the new particles", 800 * count as u64)?;
        return Ok(threads::map(count, birth).collect::<Result<_, _>>()?);
    }
    let partition = &plasma.partition;
    let rank = plasma.ranks.rank();
    let is_own = |&i: &usize| partition.owner_of_point(start(i).1.point) == rank;
    let own: Vec<usize> = (0..count).into_par_iter().with_min_len(1024).filter(is_own).collect();
    memory::check("the new particles", 800 * own.len() as u64)?;
    Ok(threads::map(own.len(), |place| birth(own[place])).collect::<Result<_, _>>()?)
}

impl<const D: usize, B: Backend<D>> Stage<D, B> for Sources {
    fn name(&self) -> &str {
        "sources"
    }

    fn phase(&self) -> Phase {
        Phase::Sources
    }

    fn run(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        if plasma.is_resident() || plasma.deck.species.iter().all(|own| own.feeds.is_empty()) {
            return Ok(());
        }
        let missing = missing(plasma);
        for index in 0..plasma.populations.len() {
            if !plasma.deck.species[index].feeds.is_empty() {
                emit(plasma, index, &missing)?;
            }
        }
        Ok(())
    }

    fn save(&self, plasma: &Plasma<D, B>) -> Vec<u8> {
        let counts = plasma.populations.iter().flat_map(|own| [own.injected, own.next_id]);
        let supplies = plasma.populations.iter().flat_map(|own| &own.supplies);
        let words = |own: &Supply<D>| {
            let debt = own.placement.as_ref().map(|placement| placement.debt.to_bits());
            [own.owed.to_bits(), own.made].into_iter().chain(debt)
        };
        encode(counts.chain(supplies.filter(|own| own.carries()).flat_map(words)))
    }

    fn restore(&mut self, plasma: &mut Plasma<D, B>, section: &[u8]) -> Result<(), StageError> {
        let mut words = Words::of(section);
        for population in &mut plasma.populations {
            population.injected = words.count()?;
            population.next_id = words.count()?;
        }
        let supplies = plasma.populations.iter_mut().flat_map(|own| &mut own.supplies);
        for supply in supplies.filter(|own| own.carries()) {
            supply.owed = words.real()?;
            supply.made = words.count()?;
            if let Some(placement) = &mut supply.placement {
                placement.debt = words.real()?;
            }
            require((0.0..1.0).contains(&supply.owed), "a source owes more than a particle")?;
        }
        Ok(words.finish()?)
    }
}
