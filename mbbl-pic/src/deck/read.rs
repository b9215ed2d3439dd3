//! The top table of a deck.

use super::dielectric::Dielectrics;
use super::fields::{AppliedFields, Background, Fluid};
use super::quantity::{positive, tables};
use super::{
    Deck, Magnetised, Output, collision_tables, emission, facets, feed_tables, gas, hpic2, probe,
    species, variation, wall,
};
use mbbl_field::Method;
use mbbl_io::{AnyMesh, Document, InputError, Table, Value, with_mesh};
use std::path::Path;

pub(super) const SOLVERS: [(&str, Method); 3] =
    [("auto", Method::Auto), ("direct", Method::Direct), ("iterative", Method::Iterative)];

impl Deck {
    /// Reads the deck at `path`, which may be one of hPIC2's.
    ///
    /// # Errors
    /// If it cannot be read or describes no run.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Self::from_document(&Document::read(path.as_ref())?)
    }

    /// Reads the text of a deck.
    ///
    /// # Errors
    /// If it describes no run.
    pub fn parse(text: &str) -> Result<Self, InputError> {
        Self::from_document(&Document::new(text, Path::new("<text>")))
    }

    /// Reads the text of a deck that errors call `name`. If a `mesh` is given, the text has none.
    #[doc(hidden)]
    pub fn parse_named(text: &str, name: &str, mesh: Option<AnyMesh>) -> Result<Self, InputError> {
        let document = Document::new(text, Path::new(name));
        match mesh {
            Some(mesh) => document.parse(|root| Self::from_table(&root, mesh)),
            None => Self::from_document(&document),
        }
    }

    /// Reads the hPIC2 deck at `path`, and also returns the text of one of ours for the same run.
    #[doc(hidden)]
    pub fn convert(path: &Path) -> Result<(Self, String), InputError> {
        let document = Document::read(path)?;
        document.parse(|root| match hpic2::is_its_deck(&root) {
            true => hpic2::convert(&document, &root),
            false => Err(InputError::new(
                path.display(),
                "has no [input_mode], so it is no deck of hPIC2",
            )),
        })
    }

    fn from_document(document: &Document) -> Result<Self, InputError> {
        document.parse(|root| match hpic2::is_its_deck(&root) {
            true => hpic2::convert(document, &root).map(|(deck, _)| deck),
            false => Self::from_file(root),
        })
    }

    pub(super) fn from_file(root: Table) -> Result<Self, InputError> {
        Self::from_table(&root, mbbl_io::read_mesh(&root)?)
    }

    pub(super) fn from_table(root: &Table, mesh: AnyMesh) -> Result<Self, InputError> {
        root.allow(&[
            "mesh",
            "time",
            "seed",
            "solver",
            "gather",
            "scattering",
            "electric_field",
            "magnetic_field",
            "background",
            "boltzmann_electrons",
            "species",
            "source",
            "injection",
            "gas",
            "collision",
            "wall",
            "emission",
            "dielectric",
            "probe",
            "output",
        ])?;
        let Time { dt, steps } = Time::read(root)?;
        let gather = species::gather(root)?;
        let mut species = species::read(root, &mesh, gather)?;
        let gases = gas::read(root, &mesh)?;
        let dielectrics = Dielectrics::read(root, &mesh)?;
        let mut notes = Vec::new();
        let applied = AppliedFields::read(root, &mesh, dt * steps as f64)?;
        let walls = wall::read(root, &mesh, &dielectrics, &species, &applied)?;
        feed_tables::read(root, &mesh, dt, steps, &mut species, &walls, &mut notes)?;
        let scattering = |name: &Value| {
            name.choice(&[("synchronised", false), ("synchronized", false), ("mid_step", true)])
        };
        let mut deck = Self {
            dt,
            steps,
            seed: root.optional("seed", Value::whole)?.unwrap_or(1),
            solver: root.optional("solver", |name| name.choice(&SOLVERS))?.unwrap_or(Method::Auto),
            gather: gather.unwrap_or_default(),
            scatters_mid_step: root.optional("scattering", scattering)?.unwrap_or(false),
            applied,
            background: root
                .optional("background", |value| Background::read(value, &mesh))?
                .unwrap_or_default(),
            fluid: root.optional("boltzmann_electrons", Fluid::read)?,
            collisions: collision_tables::read(root, &species, &gases, &mut notes)?,
            emissions: emission::read(root, &mesh, &species, &walls)?,
            variations: Vec::new(),
            probes: Vec::new(),
            output: Output::read(root, dt, &species, &walls)?,
            uses_numbers: !dielectrics.is_empty() || facets::are_numbered(root)?,
            species,
            gases,
            dielectrics,
            notes,
            walls,
            mesh,
        };
        probe::read(root, &mut deck)?;
        deck.variations = variation::find(&deck).map_err(|cause| {
            root.get("time").map_or(root.error(&cause), |time| time.error(&cause))
        })?;
        if let Some((magnetised, field)) = Magnetised::of(&deck).zip(root.get("magnetic_field")) {
            with_mesh!(&deck.mesh, mesh => magnetised.check_steady(mesh))
                .map_err(|cause| field.error(cause))?;
        }
        Ok(deck)
    }
}

struct Time {
    dt: f64,
    steps: u64,
}

impl Time {
    /// Reads `[time]`, which a deck without particles may omit.
    fn read(root: &Table) -> Result<Self, InputError> {
        if root.get("time").is_none() && tables(root, "species")?.is_empty() {
            return Ok(Self { dt: 0.0, steps: 0 });
        }
        let time = root.require("time")?.table()?;
        time.allow(&["dt", "steps"])?;
        Ok(Self { dt: positive(&time.require("dt")?)?, steps: time.require("steps")?.whole()? })
    }
}
