//! The scales of a deck's plasma, as far as they can be told before it runs.

use crate::deck::{Deck, Feed, Species, Wall};
use crate::sampling::Origin;
use mbbl_core::internal::Gather;
use mbbl_field::VACUUM_PERMITTIVITY;

/// A wall that injects at least this share of the density of the ions stands for the plasma beyond it.
const INLET: f64 = 0.1;

pub struct Scales<'a> {
    deck: &'a Deck,
    /// In the order of the deck.
    pub components: Vec<Component<'a>>,
}

/// A species at its estimated density.
pub struct Component<'a> {
    pub species: &'a Species,
    density: f64,
    peak: f64,
    coarseness: f64,
}

/// The densities n of a species in a run: their mean, and the greatest n and n h² beyond the noise, for cells of size h.
#[derive(Clone, Copy, Default)]
pub struct Reached {
    pub mean: f64,
    pub peak: f64,
    pub coarseness: f64,
}

impl<'a> Scales<'a> {
    /// Each species has at least the densities that it has `reached`.
    pub fn new(deck: &'a Deck, reached: &[Reached]) -> Self {
        let component = |(index, species): (usize, &'a Species)| {
            let Reached { mean, peak, coarseness } =
                reached.get(index).copied().unwrap_or_default();
            let density = species.stated_density().max(mean);
            Component {
                species,
                density,
                peak: density.max(peak).max(species.peak_density),
                coarseness,
            }
        };
        Self { deck, components: deck.species.iter().enumerate().map(component).collect() }
    }

    /// In rad/s, where the plasma is densest.
    pub fn frequency(&self) -> f64 {
        self.components
            .iter()
            .map(|component| component.peak_frequency().powi(2))
            .sum::<f64>()
            .sqrt()
    }

    /// The time in which sources and injections give as many particles of `component` as fill `volume`.
    pub fn renewal_time(&self, component: &Component, volume: f64) -> f64 {
        let per_step =
            component.species.feeds.iter().fold(0.0, |sum, feed| sum + feed.real_per_step);
        component.density * volume / per_step * self.deck.dt
    }

    /// The density of the Boltzmann electrons where they cancel the other charges.
    pub fn fluid_density(&self) -> Option<f64> {
        self.deck.fluid_density(self.components.iter().map(|component| component.density))
    }

    /// Where there are no electrons at all, negative ions take their place.
    pub fn kinetic_electrons(&self) -> impl Iterator<Item = &Component<'a>> {
        self.components.iter().filter(|component| self.deck.is_kinetic_electrons(component.species))
    }

    /// Whether there are kinetic electrons, and all have the energy gather.
    pub fn conserves_energy(&self) -> bool {
        self.kinetic_electrons().next().is_some()
            && self.kinetic_electrons().all(|component| component.species.gather == Gather::Energy)
    }

    /// Whether `wall` supplies the plasma's ions, and not merely a trace that is sputtered from it.
    pub fn is_inlet(&self, wall: &Wall) -> bool {
        let covers = |feed: &&Feed| match &feed.origin {
            Origin::Walls(facets) => {
                wall.facets.iter().all(|facet| facets.binary_search(facet).is_ok())
            }
            Origin::Volume(_) => false,
        };
        let mut injected = 0.0;
        let mut all = 0.0;
        for ions in self.components.iter().filter(|component| component.species.charge > 0.0) {
            injected +=
                ions.species.feeds.iter().filter(covers).map(|feed| feed.density).sum::<f64>();
            all += ions.density;
        }
        injected > INLET * all
    }

    /// The shortest Debye length of any electrons, kinetic or not.
    pub fn electron_debye_length(&self) -> Option<f64> {
        let fluid = self.deck.electrons().zip(self.fluid_density());
        let fluid = fluid.map(|(electrons, density)| electrons.debye_length(density));
        self.kinetic_electrons().filter_map(Component::debye_length).chain(fluid).reduce(f64::min)
    }

    /// The Debye length of the electrons, which do the screening where there are any.
    pub fn debye_length(&self) -> Option<f64> {
        let of_ions =
            || self.components.iter().filter_map(Component::debye_length).reduce(f64::max);
        self.electron_debye_length().or_else(of_ions)
    }
}

impl Component<'_> {
    /// In rad/s, at its mean density.
    pub fn frequency(&self) -> f64 {
        self.frequency_at(self.density)
    }

    pub fn peak_frequency(&self) -> f64 {
        self.frequency_at(self.peak)
    }

    /// The greatest size of a cell in its Debye lengths there, if no cell is above the `largest`.
    pub fn coarsest(&self, largest: f64) -> f64 {
        self.frequency_at(self.coarseness.max(self.density * largest * largest))
            / self.species.thermal_speed()
    }

    fn frequency_at(&self, density: f64) -> f64 {
        let Species { charge, mass, .. } = *self.species;
        (density * charge * charge / (VACUUM_PERMITTIVITY * mass)).sqrt()
    }

    /// `None` if it is cold, neutral or absent.
    pub fn debye_length(&self) -> Option<f64> {
        Some(self.species.thermal_speed() / self.frequency()).filter(|length| length.is_normal())
    }
}
