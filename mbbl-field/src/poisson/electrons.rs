//! Electrons in equilibrium with the potential.

use crate::error::check_positive;
use crate::{Field, FieldError, Kernel, Local, Needs, Patch, Place};
use mbbl_core::internal::{self, Boltzmann};
use std::collections::BTreeMap;

/// ε₀ in F/m (CODATA 2022).
pub const VACUUM_PERMITTIVITY: f64 = internal::VACUUM_PERMITTIVITY;

/// Electrons in equilibrium with the potential: n = n₀ exp((φ − φ₀) / T).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BoltzmannElectrons {
    density: f64,
    temperature: f64,
    potential: f64,
}

impl BoltzmannElectrons {
    /// The elementary charge in C.
    pub const CHARGE: f64 = internal::ELEMENTARY_CHARGE;

    /// With `density` n₀ in 1/m³ where the potential is `potential` φ₀ in V, and `temperature` T in eV.
    ///
    /// # Errors
    /// If the density or the temperature is not positive.
    pub fn new(density: f64, temperature: f64, potential: f64) -> Result<Self, FieldError> {
        Ok(Self {
            density: check_positive("the electron density", density)?,
            temperature: check_positive("the electron temperature", temperature)?,
            potential,
        })
    }

    /// T, in eV.
    pub fn temperature(&self) -> f64 {
        self.temperature
    }

    /// n₀, T and φ₀, as they were given.
    #[doc(hidden)]
    pub fn parameters(&self) -> [f64; 3] {
        [self.density, self.temperature, self.potential]
    }

    /// Their density at `potential`.
    pub fn density(&self, potential: f64) -> f64 {
        self.density * libm::exp(self.exponent(potential))
    }

    /// The potential at which they have `density`.
    pub fn potential_for(&self, density: f64) -> f64 {
        self.potential + self.temperature * (libm::log(density) - libm::log(self.density))
    }

    /// Their Debye length in m, where they have `density`.
    pub fn debye_length(&self, density: f64) -> f64 {
        (VACUUM_PERMITTIVITY * self.temperature / (Self::CHARGE * density)).sqrt()
    }

    /// Their flux onto a wall at `potential`, in 1/(m² s): n √(e T / 2π m).
    pub fn flux(&self, potential: f64) -> f64 {
        self.density(potential) * self.wall_speed()
    }

    /// The flux onto a wall over the density there.
    pub(crate) fn wall_speed(&self) -> f64 {
        self.rule().wall_speed()
    }

    /// As the rules for one node take them.
    pub(crate) fn rule(&self) -> Boltzmann {
        let Self { density, temperature, potential } = *self;
        Boltzmann { density, temperature, potential }
    }

    pub(crate) fn of_rule(Boltzmann { density, temperature, potential }: Boltzmann) -> Self {
        Self { density, temperature, potential }
    }

    fn exponent(&self, potential: f64) -> f64 {
        (potential - self.potential) / self.temperature
    }
}

/// Where Boltzmann electrons collect within a solve. A magnetic field lets only a share of their flux reach a wall.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Collecting {
    /// By floating conductor: that share, unless it is 1.
    pub shares: BTreeMap<u32, f64>,
    /// The nodes of the dielectrics' faces, each with its area times its share.
    pub surface: Vec<(usize, f64)>,
}

impl Collecting {
    /// Each node with its area. The `conductors` come first, and have a number, a node and a whole area.
    pub(crate) fn areas(
        &self,
        conductors: impl Iterator<Item = (u32, usize, f64)>,
    ) -> Vec<(usize, f64)> {
        let conductors = conductors
            .map(|(number, node, area)| (node, area * self.shares.get(&number).unwrap_or(&1.0)));
        conductors.chain(self.surface.iter().copied()).collect()
    }
}

/// The electrons' term in Poisson's equation: their charge in each dual volume, and what they bring
/// to floating walls.
pub(super) struct ElectronCharge {
    pub electrons: BoltzmannElectrons,
    /// The area of wall that each node stands for, times the time for which it collects.
    pub exposure: Field,
}

impl<const D: usize> Kernel<D> for ElectronCharge {
    fn needs(&self) -> Needs {
        Needs::at(&[Place::Nodes]).values([self.exposure])
    }

    fn add(&self, patch: &Patch<D>, local: &mut Local) {
        for point in patch.points() {
            let mut volume = point.volume();
            let exposure = point.value(self.exposure);
            if exposure != 0.0 {
                volume += exposure * self.electrons.wall_speed();
            }
            if volume == 0.0 {
                continue;
            }
            let density = self.electrons.density(point.value(Field::SOLUTION));
            let charge = BoltzmannElectrons::CHARGE * density * volume;
            local.add(&point, charge, [charge / self.electrons.temperature]);
        }
    }
}
