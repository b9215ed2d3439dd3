//! The description of a run.

mod advice;
mod quantity;
mod species;
mod wall;

pub(crate) use advice::resolution;
pub(crate) use species::{Feed, Maxwellian, Origin, Perturbation, Species};
pub(crate) use wall::{Potential, Wall, Wave};

use crate::ELEMENTARY_CHARGE;
use mbbl_field::{BoltzmannElectrons, VACUUM_PERMITTIVITY};
use mbbl_host::input::{Document, Table, Value};
use mbbl_host::{AnyMesh, InputError};
use quantity::{CHARGE, TEMPERATURE, positive};
use std::path::Path;

/// A run as its deck describes it. All its numbers have been checked.
#[derive(Clone, Debug)]
pub struct Deck {
    pub(crate) mesh: AnyMesh,
    pub(crate) dt: f64,
    steps: u64,
    pub(crate) seed: u64,
    pub(crate) magnetic: [f64; 3],
    /// In C/m³.
    pub(crate) background: f64,
    pub(crate) electrons: Option<Electrons>,
    pub(crate) species: Vec<Species>,
    /// Every wall of the mesh is in one of these.
    pub(crate) walls: Vec<Wall>,
    pub(crate) fields_every: u64,
    pub(crate) checkpoint_every: u64,
    pub(crate) average_from: u64,
}

/// Boltzmann electrons; the temperature is in eV.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Electrons {
    pub density: f64,
    pub temperature: f64,
    pub potential: f64,
    pub fluid: BoltzmannElectrons,
}

impl Electrons {
    /// The potential at which they have `density`.
    pub fn potential_for(&self, density: f64) -> f64 {
        self.potential + self.temperature * (libm::log(density) - libm::log(self.density))
    }

    /// The density at which their Debye length is `length`.
    pub fn density_for(&self, length: f64) -> f64 {
        VACUUM_PERMITTIVITY * self.temperature / (ELEMENTARY_CHARGE * length * length)
    }
}

impl Deck {
    /// Reads the deck at `path`.
    ///
    /// # Errors
    /// If it cannot be read or describes no run.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Document::read(path.as_ref())?.parse(Self::from_table)
    }

    /// Reads the text of a deck.
    ///
    /// # Errors
    /// If it describes no run.
    pub fn parse(text: &str) -> Result<Self, InputError> {
        Document::new(text, Path::new("<text>")).parse(Self::from_table)
    }

    /// The mesh, to make a back end for.
    pub fn mesh(&self) -> &AnyMesh {
        &self.mesh
    }

    /// The last step.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// What the mesh or the time step fails to resolve, and values that are probably mistakes.
    pub fn warnings(&self) -> Vec<String> {
        self.mesh.warnings().iter().map(ToString::to_string).chain(advice::warnings(self)).collect()
    }

    /// The same deck, with the number and weight that each species would have without its perturbation.
    pub(crate) fn with_unperturbed_totals(&self) -> Self {
        let mut deck = self.clone();
        for species in &mut deck.species {
            species.count = species.unperturbed.count;
            species.weight = species.unperturbed.weight;
            for feed in &mut species.feeds {
                feed.per_step = feed.real_per_step / species.weight;
            }
        }
        deck
    }

    fn from_table(root: Table) -> Result<Self, InputError> {
        let mesh = AnyMesh::from_table(&root)?;
        root.allow(&[
            "mesh",
            "time",
            "seed",
            "magnetic_field",
            "background",
            "boltzmann_electrons",
            "species",
            "source",
            "injection",
            "wall",
            "output",
        ])?;
        let time = root.require("time")?.table()?;
        time.allow(&["dt", "steps"])?;
        let dt = positive(&time.require("dt")?)?;
        let output = root.optional("output", Value::table)?;
        output.iter().try_for_each(|output| {
            output.allow(&["fields_every", "checkpoint_every", "average_from"])
        })?;
        let setting = |key: &str, default: u64| {
            output
                .as_ref()
                .and_then(|output| output.get(key))
                .map_or(Ok(default), |value| value.whole())
        };
        let species = species::read(&root, &mesh, dt)?;
        Ok(Self {
            dt,
            steps: time.require("steps")?.whole()?,
            seed: root.optional("seed", Value::whole)?.unwrap_or(1),
            magnetic: root
                .optional("magnetic_field", |field| field.array(Value::real))?
                .unwrap_or_default(),
            background: root.optional("background", background)?.unwrap_or(0.0),
            electrons: root.optional("boltzmann_electrons", electrons)?,
            walls: wall::read(&root, &mesh, &species)?,
            fields_every: setting("fields_every", 1000)?,
            checkpoint_every: setting("checkpoint_every", 1000)?,
            average_from: setting("average_from", 0)?,
            species,
            mesh,
        })
    }
}

fn background(value: &Value) -> Result<f64, InputError> {
    let table = value.table()?;
    table.allow(&[&["density"], &CHARGE.keys[..]].concat())?;
    Ok(positive(&table.require("density")?)? * CHARGE.require(&table, Value::real)?)
}

fn electrons(value: &Value) -> Result<Electrons, InputError> {
    let table = value.table()?;
    table.allow(&[&["density", "potential"], &TEMPERATURE.keys[..]].concat())?;
    let density = positive(&table.require("density")?)?;
    let temperature = TEMPERATURE.require(&table, positive)? / ELEMENTARY_CHARGE;
    let potential = table.optional("potential", Value::real)?.unwrap_or(0.0);
    let fluid = BoltzmannElectrons::new(density, temperature, potential)
        .map_err(|cause| table.error(cause.to_string()))?;
    Ok(Electrons { density, temperature, potential, fluid })
}
