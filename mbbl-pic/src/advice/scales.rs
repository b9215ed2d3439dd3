//! The scales of a deck's plasma, as far as they can be told before it runs.

use crate::deck::{Deck, Feed, Species, Wall};
use crate::sampling::Origin;
use crate::units::ELEMENTARY_CHARGE;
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
}

impl<'a> Scales<'a> {
    /// Each species has at least the density that it has `reached`.
    pub fn new(deck: &'a Deck, reached: &[f64]) -> Self {
        let component = |(index, species): (usize, &'a Species)| Component {
            species,
            density: stated_density(species).max(reached.get(index).copied().unwrap_or(0.0)),
        };
        Self { deck, components: deck.species.iter().enumerate().map(component).collect() }
    }

    /// In rad/s.
    pub fn frequency(&self) -> f64 {
        self.components
            .iter()
            .map(|component| component.frequency() * component.frequency())
            .sum::<f64>()
            .sqrt()
    }

    /// The time in which sources and injections give as many particles of `component` as fill `volume`.
    pub fn renewal_time(&self, component: &Component, volume: f64) -> f64 {
        let per_step =
            component.species.feeds.iter().fold(0.0, |sum, feed| sum + feed.real_per_step);
        component.density * volume / per_step * self.deck.dt
    }

    /// The density of the Boltzmann electrons where they cancel the other charges. It does not depend on the
    /// potential at which the deck states their density, unless there is nothing yet to cancel.
    pub fn fluid_density(&self) -> Option<f64> {
        let electrons = self.deck.electrons()?;
        let charges =
            self.components.iter().map(|component| component.density * component.species.charge);
        let cancelling = (self.deck.background.mean + charges.sum::<f64>()) / ELEMENTARY_CHARGE;
        let [stated, ..] = electrons.parameters();
        Some(if cancelling > 0.0 { cancelling } else { stated })
    }

    /// The light negative species. Where there are no electrons at all, negative ions take their place.
    pub fn kinetic_electrons(&self) -> impl Iterator<Item = &Component<'a>> {
        let negative = || self.components.iter().filter(|component| component.species.charge < 0.0);
        let is_light = |component: &Component| component.species.is_electron();
        let has_electrons = self.deck.fluid.is_some() || negative().any(is_light);
        negative().filter(move |component| is_light(component) || !has_electrons)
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
            injected += ions.species.feeds.iter().filter(covers).map(injected_density).sum::<f64>();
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
    /// In rad/s.
    pub fn frequency(&self) -> f64 {
        let Species { charge, mass, .. } = *self.species;
        (self.density * charge * charge / (VACUUM_PERMITTIVITY * mass)).sqrt()
    }

    /// `None` if it is cold, neutral or absent.
    pub fn debye_length(&self) -> Option<f64> {
        Some(self.thermal_speed() / self.frequency()).filter(|length| length.is_normal())
    }

    /// In J.
    pub fn temperature(&self) -> f64 {
        self.species.mass * self.thermal_speed() * self.thermal_speed()
    }

    /// The greatest with which any of its particles start.
    fn thermal_speed(&self) -> f64 {
        let at_start =
            (self.species.count > 0).then_some(self.species.motion.typical.thermal_speed);
        let fed = self.species.feeds.iter().map(|feed| feed.motion.typical.thermal_speed);
        fed.chain(at_start).fold(0.0, f64::max)
    }
}

/// The density at the start, or beside an injecting wall if that is more.
fn stated_density(species: &Species) -> f64 {
    let injections = species.feeds.iter().filter(|feed| matches!(feed.origin, Origin::Walls(_)));
    injections.map(injected_density).fold(species.density, f64::max)
}

fn injected_density(injection: &Feed) -> f64 {
    let speeds =
        injection.motion.typical.drift.iter().chain([&injection.motion.typical.thermal_speed]);
    injection.rate / speeds.map(|v| v * v).sum::<f64>().sqrt()
}
