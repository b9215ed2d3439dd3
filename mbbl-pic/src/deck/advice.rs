//! Whether the time step and the cells resolve the plasma.

use super::{Deck, Origin, Species};
use crate::ELEMENTARY_CHARGE;
use mbbl_field::VACUUM_PERMITTIVITY;
use mbbl_host::with_mesh;

/// Above this, ω dt shifts a frequency by over 0.2%; at 2, leapfrog is unstable.
const PHASE_PER_STEP: f64 = 0.25;
/// Cells of more Debye lengths than this heat kinetic electrons.
const HEATING: f64 = std::f64::consts::PI;

pub fn warnings(deck: &Deck) -> Vec<String> {
    let mut warnings = Vec::new();
    let plasma = deck
        .species
        .iter()
        .map(|species| squared_frequency(species, density(species)))
        .sum::<f64>()
        .sqrt();
    let field = deck.magnetic.iter().map(|b| b * b).sum::<f64>().sqrt();
    let gyration = deck
        .species
        .iter()
        .map(|species| (species.charge / species.mass * field).abs())
        .fold(0.0, f64::max);
    for (name, frequency) in [("plasma", plasma), ("cyclotron", gyration)] {
        if frequency * deck.dt > PHASE_PER_STEP {
            let (phase, most) = (frequency * deck.dt, PHASE_PER_STEP / frequency);
            warnings.push(format!("dt does not resolve the {name} frequency: a step is {phase:.2} radians; use dt = {most:.2e} or less"));
        }
    }

    let sizes: Vec<[f64; 2]> = with_mesh!(&deck.mesh, mesh => mesh.axes().iter().map(|axis| {
        let sizes = || axis.nodes().windows(2).map(|pair| pair[1] - pair[0]);
        [sizes().fold(f64::MAX, f64::min), sizes().fold(0.0, f64::max)]
    }).collect());
    let (smallest, largest) = sizes
        .iter()
        .fold((f64::MAX, 0.0), |(small, large), own| (small.min(own[0]), own[1].max(large)));
    let debye = |species: &Species| {
        species.motion.thermal_speed / squared_frequency(species, density(species)).sqrt()
    };
    // Electrons do the screening, where there are any.
    let screens = |species: &&Species| species.charge < 0.0 && debye(species).is_normal();
    let kinetic = deck.species.iter().filter(screens).map(debye).reduce(f64::min);
    let fluid = deck.electrons.map(|fluid| {
        (VACUUM_PERMITTIVITY * fluid.temperature / (fluid.density * ELEMENTARY_CHARGE)).sqrt()
    });
    let ions =
        || deck.species.iter().map(debye).filter(|length| length.is_normal()).reduce(f64::max);
    if let Some(length) = kinetic.or(fluid).or_else(ions).filter(|&length| smallest > length) {
        warnings.push(format!("the cells do not resolve the Debye length, {length:.2e} m: the smallest is {smallest:.2e} m"));
    } else if let Some(length) = kinetic.filter(|&length| largest > HEATING * length) {
        warnings.push(format!("the largest cells are {:.1} times the Debye length, {length:.2e} m, and will heat the electrons", largest / length));
    }
    warnings
}

fn squared_frequency(species: &Species, density: f64) -> f64 {
    density * species.charge * species.charge / (VACUUM_PERMITTIVITY * species.mass)
}

/// That of the start, or beside an injecting wall if that is more.
fn density(species: &Species) -> f64 {
    let injected = species.feeds.iter().filter(|feed| matches!(feed.origin, Origin::Walls(_)));
    let speed = |motion: super::Maxwellian| {
        motion.drift.iter().chain([&motion.thermal_speed]).map(|v| v * v).sum::<f64>().sqrt()
    };
    injected.map(|feed| feed.rate / speed(feed.motion)).fold(species.density, f64::max)
}
