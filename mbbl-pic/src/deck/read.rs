//! The top table of a deck.

use super::quantity::{CHARGE, TEMPERATURE, positive};
use super::{Deck, feed, species, wall};
use crate::units::ELEMENTARY_CHARGE;
use mbbl_field::{BoltzmannElectrons, Method};
use mbbl_io::{AnyMesh, Document, InputError, Table, Value};
use std::path::Path;

pub(super) const SOLVERS: [(&str, Method); 3] =
    [("auto", Method::Auto), ("direct", Method::Direct), ("iterative", Method::Iterative)];

impl Deck {
    /// Reads the deck at `path`.
    ///
    /// # Errors
    /// If it cannot be read or describes no run.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Document::read(path.as_ref())?.parse(Self::from_file)
    }

    /// Reads the text of a deck.
    ///
    /// # Errors
    /// If it describes no run.
    pub fn parse(text: &str) -> Result<Self, InputError> {
        Document::new(text, Path::new("<text>")).parse(Self::from_file)
    }

    fn from_file(root: Table) -> Result<Self, InputError> {
        Self::from_table(&root, mbbl_io::read_mesh(&root)?)
    }

    pub(super) fn from_table(root: &Table, mesh: AnyMesh) -> Result<Self, InputError> {
        root.allow(&[
            "mesh",
            "time",
            "seed",
            "solver",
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
        if let Some(output) = &output {
            output.allow(&["fields_every", "checkpoint_every", "average_from"])?;
        }
        let setting = |key: &str, default: u64| {
            output
                .as_ref()
                .and_then(|output| output.get(key))
                .map_or(Ok(default), |value| value.whole())
        };
        let mut species = species::read(root, &mesh)?;
        feed::read(root, &mesh, dt, &mut species)?;
        Ok(Self {
            dt,
            steps: time.require("steps")?.whole()?,
            seed: root.optional("seed", Value::whole)?.unwrap_or(1),
            solver: root.optional("solver", |name| name.choice(&SOLVERS))?.unwrap_or(Method::Auto),
            magnetic: root
                .optional("magnetic_field", |field| field.array(Value::real))?
                .unwrap_or_default(),
            background: root.optional("background", background)?.unwrap_or(0.0),
            electrons: root.optional("boltzmann_electrons", electrons)?,
            walls: wall::read(root, &mesh, &species)?,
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

fn electrons(value: &Value) -> Result<BoltzmannElectrons, InputError> {
    let table = value.table()?;
    table.allow(&[&["density", "potential"], &TEMPERATURE.keys[..]].concat())?;
    let density = positive(&table.require("density")?)?;
    let temperature = TEMPERATURE.require(&table, positive)? / ELEMENTARY_CHARGE;
    let potential = table.optional("potential", Value::real)?.unwrap_or(0.0);
    BoltzmannElectrons::new(density, temperature, potential).map_err(|cause| table.error(cause))
}
