//! The tables of walls.

use crate::deck::keys::Keys;
use mbbl_core::FacetId;

/// A `[[wall]]`.
#[derive(Clone, Debug)]
#[must_use]
pub struct WallBuilder(pub(super) Keys);

/// An `[[emission]]`. It needs sides or facets.
#[derive(Clone, Debug)]
#[must_use]
pub struct EmissionBuilder(pub(super) Keys);

/// A `[[dielectric]]`.
#[derive(Clone, Debug)]
#[must_use]
pub struct DielectricBuilder(pub(super) Keys);

/// The keys that walls and dielectrics share.
macro_rules! surface_setters {
    () => {
        setters! { 0:
            /// Its name in the results.
            name: &str,
            /// The names of the species that it reflects.
            reflect: &[&str],
            /// The names of the species that it re-emits at its temperature.
            thermal: &[&str],
        }

        temperature_setters!();
    };
}

impl WallBuilder {
    /// The walls that face these ways, such as `"west"`; or `"all"`, or `"rest"`.
    pub fn sides(sides: &[&str]) -> Self {
        Self(Keys::default().with_sides(sides))
    }

    /// These facets.
    pub fn facets(facets: &[FacetId]) -> Self {
        Self(Keys::default().with("at", facets))
    }

    surface_setters!();

    setters! { 0:
        /// The blocking capacitance, in F; per m² in 1D and per m in 2D.
        capacitance: f64,
        /// In V.
        potential: f64,
    }

    /// It reflects all species.
    pub fn reflect_all(self) -> Self {
        Self(self.0.with("particles", "reflect"))
    }

    /// It is a plane of symmetry.
    pub fn symmetry(self) -> Self {
        Self(self.0.with("particles", "symmetry"))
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

impl EmissionBuilder {
    /// Each absorbed real particle of the species `on` frees `each` particles of `species`.
    pub fn new(on: &str, species: &str, each: f64) -> Self {
        Self(Keys::default().with("on", on).with("species", species).with("yield", each))
    }

    /// On the walls that face these ways, such as `"west"`.
    pub fn sides(self, sides: &[&str]) -> Self {
        Self(self.0.with_sides(sides))
    }

    /// On these facets.
    pub fn facets(self, facets: &[FacetId]) -> Self {
        Self(self.0.with("at", facets))
    }

    temperature_setters!();
}

impl DielectricBuilder {
    /// A dielectric in the inactive `blocks`, with a relative `permittivity`.
    pub fn new<const D: usize>(blocks: &[[u32; D]], permittivity: f64) -> Self {
        let blocks = Vec::from_iter(blocks.iter().map(|block| &block[..]));
        Self(Keys::default().with("blocks", &blocks[..]).with("permittivity", permittivity))
    }

    surface_setters!();
}
