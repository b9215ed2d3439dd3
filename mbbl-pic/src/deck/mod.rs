//! The description of a run.

mod bins;
mod build;
mod collision;
mod collision_tables;
mod columns;
mod curve;
mod dielectric;
mod emission;
mod facets;
mod feed;
mod feed_tables;
mod fields;
mod gas;
mod hpic2;
mod keys;
mod lxcat;
mod magnetised;
mod motion;
mod output;
mod per_cell;
mod potential;
mod probe;
mod quantity;
mod read;
mod species;
mod stated;
mod variation;
mod wall;

pub(crate) use bins::JointBins;
pub use build::{
    CollisionBuilder, DeckBuilder, DielectricBuilder, EmissionBuilder, GasBuilder,
    InjectionBuilder, SourceBuilder, SpeciesBuilder, WallBuilder,
};
pub(crate) use collision::{Collision, TYPES};
pub(crate) use curve::Curve;
pub(crate) use emission::Emission;
pub(crate) use feed::Feed;
pub(crate) use feed_tables::{check_count, no_outflow};
pub(crate) use fields::AppliedFields;
pub(crate) use magnetised::Magnetised;
pub(crate) use motion::{Motion, thermal_speed};
pub(crate) use output::Output;
pub(crate) use potential::{Drive, Potential, Wave};
pub use species::Species;
pub(crate) use wall::{Response, Wall};

use dielectric::Dielectrics;
use fields::{Background, Fluid};
use gas::Gas;
use mbbl_core::internal::Gather;
use mbbl_field::{BoltzmannElectrons, Method};
use mbbl_io::AnyMesh;
use probe::Probe;
use std::path::Path;
use variation::Variation;

/// A run as its deck describes it. All its numbers have been checked.
#[derive(Clone, Debug)]
pub struct Deck {
    pub(crate) mesh: AnyMesh,
    pub(crate) dt: f64,
    pub(crate) steps: u64,
    pub(crate) seed: u64,
    pub(crate) solver: Method,
    /// The gather of the field energy, and the default for the species.
    pub(crate) gather: Gather,
    /// Whether particles collide once a step, with the velocity of mid-step.
    pub(crate) scatters_mid_step: bool,
    pub(crate) applied: AppliedFields,
    pub(crate) background: Background,
    pub(crate) fluid: Option<Fluid>,
    pub(crate) species: Vec<Species>,
    pub(crate) gases: Vec<Gas>,
    pub(crate) collisions: Vec<Collision>,
    /// Every wall of the mesh, and of its dielectrics, is in one of these.
    pub(crate) walls: Vec<Wall>,
    pub(crate) emissions: Vec<Emission>,
    pub(crate) dielectrics: Dielectrics,
    /// Whether it names a facet or a block by its number.
    pub(crate) uses_numbers: bool,
    /// The warnings that came up as it was read.
    pub(crate) notes: Vec<String>,
    /// Its formulas in `t`.
    pub(crate) variations: Vec<Variation>,
    pub(crate) probes: Vec<Probe>,
    pub(crate) output: Output,
}

impl Deck {
    /// The mesh, to make a back end for.
    pub fn mesh(&self) -> &AnyMesh {
        &self.mesh
    }

    /// The time step, in s. It is 0 if the deck has no `[time]`.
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

    /// The folder that it names for its results.
    pub fn folder(&self) -> Option<&Path> {
        self.output.folder.as_deref()
    }

    /// Changes the step from which results are averaged.
    #[doc(hidden)]
    pub fn set_average_from(&mut self, step: u64) {
        self.output.average_from = step;
    }

    /// Whether it can take steps. If not, its run is one solve.
    pub(crate) fn has_time(&self) -> bool {
        self.dt > 0.0
    }

    /// Its Boltzmann electrons, at the start.
    pub(crate) fn electrons(&self) -> Option<BoltzmannElectrons> {
        self.fluid.as_ref().map(|fluid| fluid.first)
    }

    pub(crate) fn conserves_fluid(&self) -> bool {
        self.fluid.as_ref().is_some_and(|fluid| fluid.conserves_charge)
    }

    pub(crate) fn subcycles(&self) -> bool {
        self.species.iter().any(|species| species.subcycle > 1)
    }

    pub(crate) fn resamples(&self) -> bool {
        self.species.iter().any(|species| species.per_cell.is_some())
    }

    pub(crate) fn has_emitting_walls(&self) -> bool {
        (0..self.species.len()).any(|species| self.answers(species).next().is_some())
    }

    /// The ways in which the walls answer a `species`: `None` for sending it back, and the number of each emission.
    pub(crate) fn answers(&self, species: usize) -> impl Iterator<Item = Option<usize>> {
        let sends_back =
            |wall: &Wall| wall.facets.iter().any(|&facet| wall.sends_back(species, facet));
        let emissions = (0..self.emissions.len())
            .filter(move |&number| self.emissions[number].on.contains(&species));
        self.walls.iter().any(sends_back).then_some(None).into_iter().chain(emissions.map(Some))
    }

    /// Whether its history has the columns that account for charge.
    pub(crate) fn is_discharge(&self) -> bool {
        let keeps_charge = |wall: &Wall| {
            matches!(wall.potential, Potential::Blocked { .. } | Potential::Dielectric)
        };
        !self.collisions.is_empty()
            || !self.emissions.is_empty()
            || self.conserves_fluid()
            || self.walls.iter().any(keeps_charge)
    }

    /// The names that the deck's author chose, which results repeat.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        let walls = self.walls.iter().map(|wall| wall.name.as_str());
        let gases = self.gases.iter().map(|gas| gas.name.as_str());
        let probes = self.probes.iter().map(|probe| probe.name.as_str());
        self.species
            .iter()
            .map(|species| species.name.as_str())
            .chain(walls)
            .chain(gases)
            .chain(probes)
    }

    /// A copy in which each species has the count and weight that it has in some stored checkpoints.
    pub(crate) fn with_former_totals(&self) -> Self {
        let mut deck = self.clone();
        for species in &mut deck.species {
            species.count = species.former.count;
            species.weight = species.former.weight;
        }
        deck
    }
}
