//! Decks that are built in code. A builder writes the keys of a file, so the same checks and messages serve both.

use super::Deck;
use super::keys::{Keys, Verbatim};
use super::read::SOLVERS;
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

/// The keys of a temperature.
macro_rules! temperature_setters {
    () => {
        setters! { 0:
            /// In K.
            temperature: f64,
            /// In eV.
            temperature_ev: f64,
        }

        /// Sets `key` to a formula, as a file would.
        pub fn formula(self, key: &'static str, formula: &str) -> Self {
            Self(self.0.with(key, formula))
        }

        /// Gives a `key` as a file would, in TOML.
        pub fn toml(self, key: &'static str, value: &str) -> Self {
            Self(self.0.with(key, crate::deck::keys::Verbatim(value)))
        }
    };
}

mod gases;
mod particles;
mod walls;

pub use gases::{CollisionBuilder, GasBuilder};
pub use particles::{InjectionBuilder, SourceBuilder, SpeciesBuilder};
pub use walls::{DielectricBuilder, EmissionBuilder, WallBuilder};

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
        /// The seed of the random numbers.
        seed: u64,
        /// `"nodal"` or `"energy"`.
        gather: &str,
        /// `"synchronised"` or `"mid_step"`.
        scattering: &str,
    }

    setters! { output:
        /// Where the results go, unless the run's options say so.
        folder: &str,
        /// In steps.
        fields_every: u64,
        /// In steps.
        checkpoint_every: u64,
        /// In steps.
        history_every: u64,
        /// The step from which profiles and impacts are averaged.
        average_from: u64,
        /// In steps.
        moments_every: u64,
        /// In steps.
        particles_every: u64,
        /// The names of the species in the files of particles.
        particles_of: &[&str],
        /// The names of the species whose impacts are listed.
        list_impacts: &[&str],
        /// The number of phases that averages are resolved over.
        phases: u64,
        /// In Hz.
        phase_frequency: f64,
    }

    /// A `count` of equal bins for the energies of impacts, in eV.
    pub fn energy_bins(self, from: f64, to: f64, count: u64) -> Self {
        Self { output: self.output.with("energy_bins", bins(from, to, count)), ..self }
    }

    /// A `count` of equal bins for the angles of impacts, in degrees.
    pub fn angle_bins(self, from: f64, to: f64, count: u64) -> Self {
        Self { output: self.output.with("angle_bins", bins(from, to, count)), ..self }
    }

    /// Adds a probe.
    pub fn probe(self, name: &str, at: &[f64]) -> Self {
        self.add("[[probe]]", &Keys::default().with("name", name).with("at", at))
    }

    /// How the potential is found.
    pub fn solver(self, method: Method) -> Self {
        let name =
            SOLVERS.iter().find(|(_, listed)| *listed == method).map_or("", |(name, _)| name);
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

    /// Gives a `key` of the top table as a file would, in TOML. This is the way to formulas in `electric_field`,
    /// `magnetic_field`, `background` and `boltzmann_electrons`, and to `conserve_charge`.
    pub fn toml(self, key: &'static str, value: &str) -> Self {
        Self { top: self.top.with(key, Verbatim(value)), ..self }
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

    /// Adds a gas.
    pub fn gas(self, gas: GasBuilder) -> Self {
        self.add("[[gas]]", &gas.0)
    }

    /// Adds a collision.
    pub fn collision(self, collision: CollisionBuilder) -> Self {
        self.add("[[collision]]", &collision.0)
    }

    /// Adds an emission.
    pub fn emission(self, emission: EmissionBuilder) -> Self {
        self.add("[[emission]]", &emission.0)
    }

    /// Adds a dielectric.
    pub fn dielectric(self, dielectric: DielectricBuilder) -> Self {
        self.add("[[dielectric]]", &dielectric.0)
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

fn bins(from: f64, to: f64, count: u64) -> Keys {
    Keys::default().with("from", from).with("to", to).with("count", count)
}
