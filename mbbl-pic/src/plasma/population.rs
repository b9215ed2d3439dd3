//! The particles of one species on this rank.

use crate::Deck;
use crate::sampling::Region;
use crate::weight::WeightSum;
use mbbl_core::WallAction;
use mbbl_host::{Backend, Deposit, Error, Hits, Particles, Resident, Walls, WeightBounds};
use mbbl_ranks::Ranks;
use std::ops::Range;

pub struct Population<const D: usize, B: Backend<D>> {
    pub particles: B::Particles,
    pub walls: Walls<D>,
    /// By feed: where its particles start.
    pub regions: Vec<Region<D>>,
    /// Those of the last move.
    pub hits: Hits,
    /// From the move until the deposit stage: that of the particles that this rank moved. Else that of all.
    pub deposit: Deposit<D>,
    pub changes: Changes,

    // The rest is of all ranks.
    /// As of the last deposit.
    pub bounds: WeightBounds,
    /// Since the start.
    pub injected: u64,
    pub absorbed: u64,
    /// That of the next particle of a feed.
    pub next_id: u64,
    /// In J, at the step that the last move started from.
    pub kinetic_energy: f64,
}

/// What has happened on this rank since the last deposit.
pub struct Changes {
    /// The particles that have joined. They have the columns of the species.
    pub added: Particles,
    /// Whether positions or weights have changed in any other way than by the move.
    pub is_rearranged: bool,
    pub injected: u64,
    pub absorbed: u64,
    /// By wall: the weight that it absorbed, less what it injected.
    pub collected: Vec<WeightSum>,
}

impl<const D: usize, B: Backend<D>> Population<D, B> {
    /// Of the deck's species with this `index`. It has yet to be deposited.
    pub fn new(
        deck: &Deck,
        index: usize,
        backend: &B,
        particles: Particles,
    ) -> Result<Self, Error> {
        let mut walls = Walls::absorbing(backend.mesh());
        for wall in deck.walls.iter().filter(|wall| wall.reflects[index]) {
            for &facet in &wall.facets {
                walls.set(facet, WallAction::Reflect)?;
            }
        }
        let changes = Changes {
            added: particles.empty_like(),
            is_rearranged: true,
            injected: 0,
            absorbed: 0,
            collected: vec![WeightSum::default(); deck.walls.len()],
        };
        let particles = backend.upload(particles)?;
        let species = &deck.species[index];
        let regions = species.feeds.iter().map(|feed| Region::new(backend.mesh(), &feed.origin));
        Ok(Self {
            regions: regions.collect(),
            next_id: species.count,
            bounds: particles.weight_histogram().bounds(),
            particles,
            walls,
            hits: Hits::default(),
            deposit: Deposit::new(backend.mesh())?,
            changes,
            injected: 0,
            absorbed: 0,
            kinetic_energy: 0.0,
        })
    }

    /// Takes the next `count` ids, and returns this rank's share of them.
    pub fn new_ids(&mut self, ranks: &Ranks, count: u64) -> Range<u64> {
        let first = self.next_id;
        self.next_id += count;
        let own = ranks.share(count);
        first + own.start..first + own.end
    }

    /// No particles, with the columns of the species.
    pub fn none(&self) -> Particles {
        self.changes.added.empty_like()
    }

    pub fn add(&mut self, backend: &B, new: &Particles) -> Result<(), Error> {
        if !new.is_empty() {
            backend.add(&mut self.particles, new)?;
            self.changes.added.append(new)?;
            self.changes.injected += new.len() as u64;
        }
        Ok(())
    }
}

impl Changes {
    pub fn absorb(&mut self, wall: usize, weight: f64) {
        self.absorbed += 1;
        self.collected[wall].add(weight);
    }

    pub fn clear(&mut self) {
        self.added.clear();
        self.is_rearranged = false;
        self.injected = 0;
        self.absorbed = 0;
        self.collected.fill(WeightSum::default());
    }
}
