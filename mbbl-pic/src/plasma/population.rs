//! The particles of one species on this rank.

use super::{Landing, MeanFields, Supply};
use crate::deck::Response;
use crate::weight::WeightSum;
use crate::{Deck, StageError};
use mbbl_core::{Mesh, WallAction};
use mbbl_host::{
    Backend, Deposit, Error, Hits, Particle, Particles, Resident, Walls, WeightBounds,
};
use mbbl_ranks::Ranks;
use std::ops::Range;

pub struct Population<const D: usize, B: Backend<D>> {
    pub particles: B::Particles,
    pub walls: Walls<D>,
    /// By feed.
    pub supplies: Vec<Supply<D>>,
    /// They are there if it subcycles.
    pub mean_fields: Option<MeanFields<D>>,
    /// Those of the last move.
    pub hits: Hits,
    /// Those that a wall has yet to answer.
    pub landings: Vec<Landing<D>>,
    /// From the move until the deposit stage: that of the particles that this rank moved. Else that of all.
    pub deposit: Deposit<D>,
    pub changes: Changes<D>,
    /// The greatest chance of a collision in one step that a particle here has had.
    pub likeliest: f64,

    // The rest is of all ranks.
    /// As of the last deposit.
    pub bounds: WeightBounds,
    /// Since the start.
    pub injected: u64,
    pub absorbed: u64,
    pub collisions: u64,
    pub attached: u64,
    pub split: u64,
    pub merged: u64,
    /// With `per_cell`: by cell id, the weight that the last round aimed for.
    pub targets: Vec<f64>,
    /// That of the next particle of a feed.
    pub next_id: u64,
    /// In J, at the step that the last move started from.
    pub kinetic_energy: f64,
}

/// What has happened on this rank since the last deposit.
pub struct Changes<const D: usize> {
    /// The particles that have joined, and with a negative weight those that have attached. They have the columns of
    /// the species.
    pub added: Particles,
    /// Whether positions or weights have changed in any other way than by the move.
    pub is_rearranged: bool,
    pub injected: u64,
    pub absorbed: u64,
    pub collisions: u64,
    pub attached: u64,
    /// By wall: the weight that it absorbed, less what it injected.
    pub collected: Vec<WeightSum>,
    /// The same, by node of the dielectrics' faces.
    pub on_dielectrics: Vec<WeightSum>,
    /// In a decomposed run, what has yet to be sent to the owners of those nodes.
    pub for_dielectrics: Vec<([u32; D], f64)>,
}

impl<const D: usize, B: Backend<D>> Population<D, B> {
    /// Of the deck's species with this `index`. It has yet to be deposited.
    pub fn new(
        deck: &Deck,
        index: usize,
        backend: &B,
        particles: Particles,
        surface_nodes: usize,
    ) -> Result<Self, StageError> {
        let changes = Changes {
            added: particles.empty_like(),
            is_rearranged: true,
            injected: 0,
            absorbed: 0,
            collisions: 0,
            attached: 0,
            collected: vec![WeightSum::default(); deck.walls.len()],
            on_dielectrics: vec![WeightSum::default(); surface_nodes],
            for_dielectrics: Vec::new(),
        };
        let particles = backend.upload(particles).map_err(Error::from)?;
        let species = &deck.species[index];
        let supplies = species
            .feeds
            .iter()
            .map(|feed| Supply::new(backend.mesh(), feed, &deck.species[feed.leader(index)]));
        Ok(Self {
            supplies: supplies.collect::<Result<_, _>>()?,
            mean_fields: None,
            landings: Vec::new(),
            likeliest: 0.0,
            next_id: species.count,
            bounds: particles.weight_histogram().bounds(),
            particles,
            walls: walls(deck, index, backend.mesh())?,
            hits: Hits::default(),
            deposit: Deposit::new(backend.mesh())?,
            changes,
            injected: 0,
            absorbed: 0,
            collisions: 0,
            attached: 0,
            split: 0,
            merged: 0,
            targets: Vec::new(),
            kinetic_energy: 0.0,
        })
    }

    /// Takes its particles `from` one back end `to` that of another window.
    pub fn move_to(&mut self, deck: &Deck, index: usize, [from, to]: [&B; 2]) -> Result<(), Error> {
        self.particles = to.upload(from.download(&self.particles)?)?;
        self.walls = walls(deck, index, to.mesh())?;
        self.deposit = Deposit::new(to.mesh())?;
        self.changes.is_rearranged = true;
        Ok(())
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

    /// Adds `new` particles, and counts them as injected.
    pub fn add(&mut self, backend: &B, new: &Particles) -> Result<(), Error> {
        self.put(backend, new)?;
        self.changes.injected += new.len() as u64;
        Ok(())
    }

    /// Adds them, and counts nothing.
    pub fn put(&mut self, backend: &B, new: &Particles) -> Result<(), Error> {
        if !new.is_empty() {
            backend.add(&mut self.particles, new)?;
            self.changes.added.append(new)?;
        }
        Ok(())
    }
}

impl<const D: usize> Changes<D> {
    /// Notes that a particle has attached. Its negative takes out of the deposit just what the move put in.
    pub fn attach(&mut self, position: [f64; D], weight: f64) {
        self.attached += 1;
        self.added.push(Particle::new(0, position, [0.0], -weight));
    }

    pub fn clear(&mut self) {
        self.added.clear();
        self.is_rearranged = false;
        self.injected = 0;
        self.absorbed = 0;
        self.collisions = 0;
        self.attached = 0;
        self.for_dielectrics.clear();
        self.on_dielectrics.fill(WeightSum::default());
        self.collected.fill(WeightSum::default());
    }
}

/// What the deck's walls do to the species with this `index`.
fn walls<const D: usize>(deck: &Deck, index: usize, mesh: &Mesh<D>) -> Result<Walls<D>, Error> {
    let mut walls = Walls::absorbing(mesh);
    for wall in deck.walls.iter().filter(|wall| wall.responses[index] == Response::Reflect) {
        for &facet in wall.facets.iter().filter(|&&id| mesh.boundary_facet(id).is_some()) {
            walls.set(facet, WallAction::Reflect)?;
        }
    }
    Ok(walls)
}
