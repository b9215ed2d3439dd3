//! The description of a run.

mod build;
mod feed;
mod keys;
mod quantity;
mod read;
mod species;
mod wall;

pub use build::{DeckBuilder, InjectionBuilder, SourceBuilder, SpeciesBuilder, WallBuilder};
pub(crate) use species::Feed;
pub use species::Species;
pub(crate) use wall::{Potential, Wall, Wave};

use mbbl_field::{BoltzmannElectrons, Method};
use mbbl_io::AnyMesh;

/// A run as its deck describes it. All its numbers have been checked.
#[derive(Clone, Debug)]
pub struct Deck {
    pub(crate) mesh: AnyMesh,
    pub(crate) dt: f64,
    pub(crate) steps: u64,
    pub(crate) seed: u64,
    pub(crate) solver: Method,
    pub(crate) magnetic: [f64; 3],
    /// In C/m³.
    pub(crate) background: f64,
    pub(crate) electrons: Option<BoltzmannElectrons>,
    pub(crate) species: Vec<Species>,
    /// Every wall of the mesh is in one of these.
    pub(crate) walls: Vec<Wall>,
    pub(crate) fields_every: u64,
    pub(crate) checkpoint_every: u64,
    pub(crate) average_from: u64,
}

impl Deck {
    /// The mesh, to make a back end for.
    pub fn mesh(&self) -> &AnyMesh {
        &self.mesh
    }

    /// The time step, in s.
    pub fn dt(&self) -> f64 {
        self.dt
    }

    /// The last step.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The species. A simulation knows each by its place here.
    pub fn species(&self) -> &[Species] {
        &self.species
    }

    /// The names that the deck's author chose, which results repeat.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        let walls = self.walls.iter().map(|wall| wall.name.as_str());
        self.species.iter().map(|species| species.name.as_str()).chain(walls)
    }

    /// The same deck, with the number and weight that each species would have without its perturbation.
    pub(crate) fn with_unperturbed_totals(&self) -> Self {
        let mut deck = self.clone();
        for species in &mut deck.species {
            species.count = species.unperturbed.count;
            species.weight = species.unperturbed.weight;
        }
        deck
    }
}
