//! The tables of gases and collisions.

use crate::deck::keys::Keys;

/// A `[[gas]]`. It needs a mass, a temperature, and a density or a pressure.
#[derive(Clone, Debug)]
#[must_use]
pub struct GasBuilder(pub(super) Keys);

/// A `[[collision]]`.
#[derive(Clone, Debug)]
#[must_use]
pub struct CollisionBuilder(pub(super) Keys);

impl GasBuilder {
    /// A gas called `name`.
    pub fn new(name: &str) -> Self {
        Self(Keys::default().with("name", name))
    }

    setters! { 0:
        /// In kg.
        mass: f64,
        /// In atomic mass units.
        mass_u: f64,
        /// In 1/m³.
        density: f64,
        /// In Pa.
        pressure: f64,
    }

    temperature_setters!();
}

impl CollisionBuilder {
    /// One process of a `species` in a `gas`, of a `kind` such as `"elastic"`. It needs a cross section or a file.
    pub fn new(species: &str, gas: &str, kind: &str) -> Self {
        Self(Keys::default().with("species", species).with("gas", gas).with("type", kind))
    }

    /// All processes of `species` in `gas` in the LXCat file at `path`.
    pub fn lxcat(species: &str, gas: &str, path: &str) -> Self {
        Self(Keys::default().with("species", species).with("gas", gas).with("lxcat", path))
    }

    setters! { 0:
        /// A formula in `energy`, which may be a plain number, in m².
        cross_section: &str,
        /// The path of a table of eV and m².
        file: &str,
        /// `"eV"` or `"J"`, for the energies in that table.
        energy_unit: &str,
        /// The energy loss.
        threshold_ev: f64,
        /// The name of the species of the ion that it makes.
        ion: &str,
        /// The species of the freed electron, if the projectile is no electron.
        electron: &str,
        /// The species of the ion that an LXCat file's attachments make.
        negative_ion: &str,
        /// Opal's width, in eV.
        sharing: f64,
        /// The database to use, if the LXCat file has several.
        database: &str,
    }
}
