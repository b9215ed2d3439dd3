//! The tables that make particles.

use crate::deck::keys::Keys;
use mbbl_core::FacetId;

macro_rules! maxwellian_setters {
    () => {
        temperature_setters!();

        /// In m/s.
        pub fn drift(self, drift: [f64; 3]) -> Self {
            Self(self.0.with("drift", &drift[..]))
        }

        /// The drift as formulas, in m/s.
        pub fn drift_formulas(self, drift: [&str; 3]) -> Self {
            Self(self.0.with("drift", &drift[..]))
        }
    };
}

/// A `[[species]]`. It needs a mass, a charge, and `particles`, `weight` or `per_cell`.
#[derive(Clone, Debug)]
#[must_use]
pub struct SpeciesBuilder(pub(super) Keys);

/// A `[[source]]`.
#[derive(Clone, Debug)]
#[must_use]
pub struct SourceBuilder(pub(super) Keys);

/// An `[[injection]]`. It needs sides or facets.
#[derive(Clone, Debug)]
#[must_use]
pub struct InjectionBuilder(pub(super) Keys);

impl SpeciesBuilder {
    /// A species called `name` in the results.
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
        /// The steps from one move to the next.
        subcycle: u64,
        /// `"nodal"` or `"energy"`, in place of the deck's.
        gather: &str,
        /// The simulation particles that splitting and merging keep in each cell.
        per_cell: u64,
        /// The moves from one round of splitting and merging to the next.
        resample_every: u64,
    }

    maxwellian_setters!();

    /// Multiplies the density by 1 + `amplitude` cos(k·x). The `wavenumber` k has a component for each axis.
    pub fn perturbation(self, amplitude: f64, wavenumber: &[f64]) -> Self {
        let keys = Keys::default().with("amplitude", amplitude).with("wavenumber", wavenumber);
        Self(self.0.with("perturbation", keys))
    }
}

impl SourceBuilder {
    /// A source of `species`, at a `rate` in 1/(m³ s).
    pub fn new(species: &str, rate: f64) -> Self {
        Self(Keys::default().with("species", species).with("rate", rate))
    }

    /// A source of several `species`, which are born together.
    pub fn together(species: &[&str], rate: f64) -> Self {
        Self(Keys::default().with("species", species).with("rate", rate))
    }

    /// A source that keeps the first of `species` at its initial count.
    pub fn replenishing(species: &[&str]) -> Self {
        Self(Keys::default().with("species", species).with("replenish", true))
    }

    setters! { 0:
        /// The low corner of its box.
        min: &[f64],
        /// The high corner of its box.
        max: &[f64],
        /// The real particles per simulation particle.
        weight: f64,
    }

    maxwellian_setters!();
}

impl InjectionBuilder {
    /// An injection of `species`, with a `flux` in 1/(m² s).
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
        /// The real particles per simulation particle.
        weight: f64,
    }

    maxwellian_setters!();
}
