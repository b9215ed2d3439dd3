//! Collides the species with the gases, and adds the electrons and ions that this makes.
//!
//! Its section: for each species, its collisions and attachments so far. Then for each process, the count and the
//! two halves of the weight in the averages.

use crate::averages::Landed;
use crate::checkpoint::{Words, encode, out_of_range};
use crate::cross_section;
use crate::weight::{self, WeightSum};
use crate::{Phase, Plasma, Stage, StageError, purpose};
use mbbl_core::internal::{Collided, ProcessKind};
use mbbl_core::{Lean, Mesh, Philox};
use mbbl_host::{Backend, CollisionTurn, Particle};

/// It is empty until it starts.
#[derive(Default)]
pub struct Collisions<const D: usize> {
    /// By species: the gases that it collides with.
    gases: Vec<Vec<mbbl_host::Collisions<D>>>,
    /// For each of those, the places of its processes among the deck's.
    processes: Vec<Vec<Vec<usize>>>,
    /// If a gas varies from place to place in a decomposed run: the window that has its values.
    window: Option<Mesh<D>>,
}

impl<const D: usize, B: Backend<D>> Stage<D, B> for Collisions<D> {
    fn name(&self) -> &str {
        "collisions"
    }

    fn phase(&self) -> Phase {
        Phase::Collisions
    }

    fn run(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        if let Some(window) = &self.window {
            // Only the ranks whose windows have moved know it, and all must make the tables.
            if plasma.ranks.any(window != plasma.backend.mesh()) {
                self.start(plasma)?;
            }
            plasma.migrate()?;
        }
        let has_moved = |index: usize| plasma.deck.species[index].moves(plasma.step - 1);
        let due = Vec::from_iter(
            (0..self.gases.len())
                .filter(|&index| has_moved(index) && !self.gases[index].is_empty()),
        );
        let all = plasma.populations.iter_mut().zip(&mut self.gases).enumerate();
        let turns = all.filter(|(index, _)| due.contains(index));
        let turns =
            turns.map(|(_, (own, gases))| CollisionTurn { particles: &mut own.particles, gases });
        plasma.backend.collide_each(turns.collect(), plasma.step)?;

        let mut made = Vec::new();
        for index in due {
            for (gas, processes) in self.gases[index].iter().zip(&self.processes[index]) {
                for collided in gas.list() {
                    let process = processes[collided.collision.process as usize];
                    count(plasma, process, collided);
                    add_products(plasma, process, collided, &mut made)?;
                }
            }
        }
        // So that their order in memory depends on no thread.
        made.sort_unstable_by_key(|(species, particle)| (*species, particle.id));
        for own in made.chunk_by(|a, b| a.0 == b.0) {
            let population = &mut plasma.populations[own[0].0];
            let mut new = population.none();
            new.extend(own.iter().map(|(_, particle)| *particle));
            population.add(&plasma.backend, &new)?;
        }
        Ok(())
    }

    fn start(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        let deck = plasma.deck();
        let varies = plasma.is_decomposed() && deck.gases.iter().any(|gas| gas.has_place());
        *self = Self { window: varies.then(|| plasma.backend.mesh().clone()), ..Self::default() };
        for species in 0..deck.species.len() {
            let with = |gas: usize| {
                let is_own = |&place: &usize| {
                    deck.collisions[place].species == species && deck.collisions[place].gas == gas
                };
                Vec::from_iter((0..deck.collisions.len()).filter(is_own))
            };
            let processes =
                Vec::from_iter((0..deck.gases.len()).map(with).filter(|own| !own.is_empty()));
            let mut gases = Vec::new();
            for places in &processes {
                let own = Vec::from_iter(places.iter().map(|&place| &deck.collisions[place]));
                gases.push(mbbl_host::Collisions::new(cross_section::tables(
                    deck,
                    plasma.backend.mesh(),
                    &plasma.ranks,
                    &own,
                )?));
            }
            self.gases.push(gases);
            self.processes.push(processes);
        }
        Ok(())
    }

    fn save(&self, plasma: &Plasma<D, B>) -> Vec<u8> {
        let totals = plasma.populations.iter().flat_map(|own| [own.collisions, own.attached]);
        let averages = plasma.averages.all_collisions(&plasma.ranks).into_iter();
        encode(
            totals.chain(
                averages.flat_map(|own| [own.count].into_iter().chain(own.weight.to_words())),
            ),
        )
    }

    fn restore(&mut self, plasma: &mut Plasma<D, B>, section: &[u8]) -> Result<(), StageError> {
        let mut words = Words::of(section);
        for population in &mut plasma.populations {
            population.collisions = words.count()?;
            population.attached = words.count()?;
        }
        for own in &mut plasma.averages.collisions {
            let [count, low, high] = words.array()?;
            let stored = Some(Landed { count, weight: WeightSum::from_words(low, high) });
            let stored = stored.filter(Landed::is_possible).ok_or_else(out_of_range)?;
            if plasma.ranks.rank() == 0 {
                *own = stored;
            }
        }
        words.finish()?;
        self.start(plasma)
    }
}

/// Counts one collision of the deck's `process` with this place.
fn count<const D: usize>(
    plasma: &mut Plasma<D, impl Backend<D>>,
    process: usize,
    collided: &Collided<D>,
) {
    if plasma.is_averaging() {
        plasma.averages.collisions[process].count_one(collided.weight);
    }
    let collision = &plasma.deck.collisions[process];
    let population = &mut plasma.populations[collision.species];
    population.likeliest = population.likeliest.max(collided.collision.chance);
    population.changes.collisions += 1;
    if collision.process.kind == ProcessKind::Attachment {
        population.changes.attach(collided.position, collided.weight);
    }
}

/// Adds what it has `made`, each with its species. They stand for as many real particles as their parent does.
fn add_products<const D: usize>(
    plasma: &Plasma<D, impl Backend<D>>,
    process: usize,
    collided: &Collided<D>,
    made: &mut Vec<(usize, Particle)>,
) -> Result<(), String> {
    let deck = plasma.deck();
    let collision = &deck.collisions[process];
    if collision.ion.is_none() {
        return Ok(());
    }
    let purpose = purpose::PRODUCTS + collision.gas as u32;
    let mut random =
        Philox::keyed(deck.seed, purpose, collision.species as u16, collided.id, plasma.step);
    for (product, velocity) in
        [(collision.electron, collided.collision.electron), (collision.ion, collided.collision.ion)]
    {
        let Some(product) = product else { continue };
        let weight = collided.weight
            * (deck.species[collision.species].weight / deck.species[product].weight);
        if !weight::is_allowed(weight) {
            let name = &deck.species[product].name;
            return Err(format!(
                "a collision makes a particle of {name:?} with {weight:.1e} times the weight of that species; raise its weight"
            ));
        }
        let mut particle = Particle::new(random.new_id(), collided.position, velocity, weight);
        particle.lean = Lean(collided.lean as u8);
        made.push((product, particle));
    }
    Ok(())
}
