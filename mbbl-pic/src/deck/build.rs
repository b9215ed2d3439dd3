//! Decks that are built in code. A builder writes the keys of a file, so the same checks and messages serve both.

use super::Deck;
use super::keys::Keys;
use super::read::SOLVERS;
use mbbl_core::FacetId;
use mbbl_field::{BoltzmannElectrons, Method};
use mbbl_io::{AnyMesh, Document, InputError};
use std::path::Path;

/// Methods that set the key of their own name in one of a builder's tables.
macro_rules! setters {
    ($table:tt: $($(#[$doc:meta])* $key:ident: $kind:ty,)*) => {$(
        $(#[$doc])*
        pub fn $key(mut self, $key: $kind) -> Self {
            self.$table = self.$table.with(stringify!($key), $key);
            self
        }
    )*};
}

macro_rules! maxwellian_setters {
    () => {
        setters! { 0:
            /// In K.
            temperature: f64,
            /// In eV.
            temperature_ev: f64,
        }

        /// In m/s.
        pub fn drift(self, drift: [f64; 3]) -> Self {
            Self(self.0.with("drift", &drift[..]))
        }
    };
}

/// A [`Deck`] under construction. Its methods, and those of its tables, have the names and the defaults of
/// the keys in a file.
#[derive(Clone, Debug)]
#[must_use]
pub struct DeckBuilder {
    mesh: AnyMesh,
    top: Keys,
    output: Keys,
    /// The text of the tables that may be repeated.
    tables: String,
}

/// A `[[species]]`. It needs a mass, a charge, and either `particles` or `weight`.
#[derive(Clone, Debug)]
#[must_use]
pub struct SpeciesBuilder(Keys);

/// A `[[source]]`.
#[derive(Clone, Debug)]
#[must_use]
pub struct SourceBuilder(Keys);

/// An `[[injection]]`. It needs sides or facets.
#[derive(Clone, Debug)]
#[must_use]
pub struct InjectionBuilder(Keys);

/// A `[[wall]]`.
#[derive(Clone, Debug)]
#[must_use]
pub struct WallBuilder(Keys);

impl Deck {
    /// Starts a deck on `mesh`, with the time step `dt` in s, up to step `steps`.
    pub fn builder(mesh: impl Into<AnyMesh>, dt: f64, steps: u64) -> DeckBuilder {
        let time = Keys::default().with("dt", dt).with("steps", steps);
        DeckBuilder {
            mesh: mesh.into(),
            top: Keys::default().with("time", time),
            output: Keys::default(),
            tables: String::new(),
        }
    }
}

impl DeckBuilder {
    setters! { top:
        /// Of the random numbers.
        seed: u64,
    }

    setters! { output:
        /// In steps.
        fields_every: u64,
        /// In steps.
        checkpoint_every: u64,
        /// The step from which profiles and impacts are averaged.
        average_from: u64,
    }

    /// How the potential is found.
    pub fn solver(self, method: Method) -> Self {
        let name = SOLVERS.iter().find(|(_, own)| *own == method).map_or("", |(name, _)| name);
        Self { top: self.top.with("solver", name), ..self }
    }

    /// Uniform, in T.
    pub fn magnetic_field(self, field: [f64; 3]) -> Self {
        Self { top: self.top.with("magnetic_field", &field[..]), ..self }
    }

    /// A uniform `density` in 1/m³ of particles that do not move, each with `charge_e` elementary charges.
    pub fn background(self, density: f64, charge_e: f64) -> Self {
        let keys = Keys::default().with("density", density).with("charge_e", charge_e);
        Self { top: self.top.with("background", keys), ..self }
    }

    /// Electrons in equilibrium with the potential.
    pub fn boltzmann_electrons(self, electrons: BoltzmannElectrons) -> Self {
        let [density, temperature, potential] = electrons.parameters();
        let keys = Keys::default()
            .with("density", density)
            .with("temperature_ev", temperature)
            .with("potential", potential);
        Self { top: self.top.with("boltzmann_electrons", keys), ..self }
    }

    /// Adds a species.
    pub fn species(self, species: SpeciesBuilder) -> Self {
        self.add("[[species]]", &species.0)
    }

    /// Adds a source.
    pub fn source(self, source: SourceBuilder) -> Self {
        self.add("[[source]]", &source.0)
    }

    /// Adds an injection.
    pub fn injection(self, injection: InjectionBuilder) -> Self {
        self.add("[[injection]]", &injection.0)
    }

    /// Adds a wall.
    pub fn wall(self, wall: WallBuilder) -> Self {
        self.add("[[wall]]", &wall.0)
    }

    /// The deck.
    ///
    /// # Errors
    /// If it describes no run. The message shows the key at fault as a file would have it.
    pub fn build(self) -> Result<Deck, InputError> {
        let text = [self.top.under(""), self.output.under("[output]"), self.tables].concat();
        Document::new(&text, Path::new("<deck>")).parse(|root| Deck::from_table(&root, self.mesh))
    }

    fn add(mut self, header: &str, keys: &Keys) -> Self {
        self.tables += &keys.under(header);
        self
    }
}

impl SpeciesBuilder {
    /// With this name in the results.
    pub fn new(name: &str) -> Self {
        Self(Keys::default().with("name", name))
    }

    setters! { 0:
        /// In kg.
        mass: f64,
        /// In atomic mass units.
        mass_u: f64,
        /// In C.
        charge: f64,
        /// In elementary charges.
        charge_e: f64,
        /// At the start, in 1/m³.
        density: f64,
        /// The simulation particles at the start.
        particles: u64,
        /// The real particles that each stands for.
        weight: f64,
        /// Whether they start from an evenly spread set, rather than at random.
        quiet: bool,
    }

    maxwellian_setters!();

    /// Multiplies the density by 1 + `amplitude` cos(k·x). The `wavenumber` k has a component for each axis.
    pub fn perturbation(self, amplitude: f64, wavenumber: &[f64]) -> Self {
        let keys = Keys::default().with("amplitude", amplitude).with("wavenumber", wavenumber);
        Self(self.0.with("perturbation", keys))
    }
}

impl SourceBuilder {
    /// Of the species with this name, at a `rate` in 1/(m³ s).
    pub fn new(species: &str, rate: f64) -> Self {
        Self(Keys::default().with("species", species).with("rate", rate))
    }

    setters! { 0:
        /// The low corner of its box.
        min: &[f64],
        /// The high corner of its box.
        max: &[f64],
        /// The real particles that each of its own stands for.
        weight: f64,
    }

    maxwellian_setters!();
}

impl InjectionBuilder {
    /// Of the species with this name, with a `flux` in 1/(m² s).
    pub fn new(species: &str, flux: f64) -> Self {
        Self(Keys::default().with("species", species).with("flux", flux))
    }

    /// From the walls that face these ways, such as `"west"`.
    pub fn sides(self, sides: &[&str]) -> Self {
        Self(self.0.with_sides(sides))
    }

    /// From these facets.
    pub fn facets(self, facets: &[FacetId]) -> Self {
        Self(self.0.with("at", facets))
    }

    setters! { 0:
        /// The real particles that each of its own stands for.
        weight: f64,
    }

    maxwellian_setters!();
}

impl WallBuilder {
    /// The walls that face these ways, such as `"west"`, or `"all"`.
    pub fn sides(sides: &[&str]) -> Self {
        Self(Keys::default().with_sides(sides))
    }

    /// These facets.
    pub fn facets(facets: &[FacetId]) -> Self {
        Self(Keys::default().with("at", facets))
    }

    setters! { 0:
        /// Its name in the results.
        name: &str,
        /// The names of the species that it reflects.
        reflect: &[&str],
        /// In V.
        potential: f64,
    }

    /// It reflects all species.
    pub fn reflect_all(self) -> Self {
        Self(self.0.with("particles", "reflect"))
    }

    /// Its potential follows from the charge that it collects.
    pub fn floating(self) -> Self {
        Self(self.0.with("potential", "floating"))
    }

    /// No field crosses it.
    pub fn zero_field(self) -> Self {
        Self(self.0.with("potential", "zero_field"))
    }

    /// Its potential in V is `offset` + `amplitude` sin(2π `frequency` t + `phase`).
    pub fn sine(self, offset: f64, amplitude: f64, frequency: f64, phase: f64) -> Self {
        let wave = Keys::default()
            .with("offset", offset)
            .with("amplitude", amplitude)
            .with("frequency", frequency)
            .with("phase", phase);
        Self(self.0.with("potential", wave))
    }
}
