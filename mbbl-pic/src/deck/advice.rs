//! What a deck may do, but probably should not.

use super::{Deck, Origin, Potential, Species};
use crate::ELEMENTARY_CHARGE;
use mbbl_field::VACUUM_PERMITTIVITY;
use mbbl_host::with_mesh;
use std::f64::consts::{PI, TAU};

/// Above this, ω dt shifts a frequency by over 0.2%; at 2, leapfrog is unstable.
const PHASE_PER_STEP: f64 = 0.25;
/// Cells of more Debye lengths than this heat kinetic electrons.
const HEATING: f64 = PI;
/// A wall this many temperatures above the Boltzmann electrons has 150 times their density before it.
const ATTRACTION: f64 = 5.0;

pub fn warnings(deck: &Deck) -> Vec<String> {
    let field = deck.magnetic.iter().map(|b| b * b).sum::<f64>().sqrt();
    let gyration = deck.species.iter().map(|species| (species.charge / species.mass * field).abs());
    let mut warnings = Vec::from_iter(resolution(deck, &[]).into_iter().flatten());
    warnings.extend(time_step(deck, "the cyclotron frequency", gyration.fold(0.0, f64::max)));
    for wall in &deck.walls {
        let Potential::Driven { offset, amplitude, frequency, .. } = wall.potential else {
            continue;
        };
        let (name, peak) = (&wall.name, offset + amplitude.abs());
        let frequency = if amplitude == 0.0 { 0.0 } else { TAU * frequency.abs() };
        warnings.extend(time_step(deck, &format!("the frequency of wall {name:?}"), frequency));
        let rise = deck.electrons.map_or(0.0, |fluid| (peak - fluid.potential) / fluid.temperature);
        if rise > ATTRACTION {
            warnings.push(format!("wall {name:?} reaches {peak} V, which is {rise:.0} temperatures above the potential of the Boltzmann electrons; they hold only before walls that repel them, so raise their potential or use kinetic electrons"));
        }
    }
    for Species { name, mass, charge, feeds, .. } in &deck.species {
        if *mass > 1e-3 || charge.abs() > 1e-3 {
            warnings.push(format!("{name:?} has a mass of {mass:e} kg and a charge of {charge:e} C; did you mean mass_u or charge_e?"));
        }
        if feeds.iter().any(|feed| feed.rate > 0.0 && feed.per_step * (deck.steps as f64) < 1.0) {
            warnings.push(format!("a source or injection of {name:?} gives less than one particle in the whole run; lower the species' weight"));
        }
    }
    warnings
}

/// Whether the time step and the cells fail the plasma. A species counts with the density that the deck
/// states, or the one that it has `reached` if that is more.
pub fn resolution(deck: &Deck, reached: &[f64]) -> [Option<String>; 2] {
    let squared_frequency = |(i, species): (usize, &Species)| {
        let density = density(species).max(reached.get(i).copied().unwrap_or(0.0));
        density * species.charge * species.charge / (VACUUM_PERMITTIVITY * species.mass)
    };
    let squares = Vec::from_iter(deck.species.iter().enumerate().map(squared_frequency));
    let plasma = squares.iter().sum::<f64>().sqrt();
    [time_step(deck, "the plasma frequency", plasma), cells(deck, &squares)]
}

fn time_step(deck: &Deck, name: &str, frequency: f64) -> Option<String> {
    let (phase, most) = (frequency * deck.dt, PHASE_PER_STEP / frequency);
    (phase > PHASE_PER_STEP).then(|| {
        format!(
            "dt does not resolve {name}: a step is {phase:.2} radians; use dt = {most:.2e} or less"
        )
    })
}

/// For species with these squared plasma frequencies.
fn cells(deck: &Deck, squares: &[f64]) -> Option<String> {
    let sizes: Vec<[f64; 2]> = with_mesh!(&deck.mesh, mesh => mesh.axes().iter().map(|axis| {
        let sizes = || axis.nodes().windows(2).map(|pair| pair[1] - pair[0]);
        [sizes().fold(f64::MAX, f64::min), sizes().fold(0.0, f64::max)]
    }).collect());
    let (smallest, largest) = sizes
        .iter()
        .fold((f64::MAX, 0.0), |(small, large), own| (small.min(own[0]), own[1].max(large)));
    let lengths = || {
        let debye = |(species, square): (&Species, &f64)| {
            (species.charge, species.motion.thermal_speed / square.sqrt())
        };
        deck.species.iter().zip(squares).map(debye).filter(|(_, length)| length.is_normal())
    };
    // Electrons do the screening, where there are any.
    let kinetic =
        lengths().filter_map(|(charge, length)| (charge < 0.0).then_some(length)).reduce(f64::min);
    let fluid = deck.electrons.map(|fluid| {
        (VACUUM_PERMITTIVITY * fluid.temperature / (fluid.density * ELEMENTARY_CHARGE)).sqrt()
    });
    let ions = || lengths().map(|(_, length)| length).reduce(f64::max);
    if let Some(length) = kinetic.or(fluid).or_else(ions).filter(|&length| smallest > length) {
        return Some(format!(
            "the cells do not resolve the Debye length, {length:.2e} m: the smallest is {smallest:.2e} m"
        ));
    }
    let length = kinetic.filter(|&length| largest > HEATING * length)?;
    Some(format!(
        "the largest cells are {:.1} times the Debye length, {length:.2e} m, and will heat the electrons",
        largest / length
    ))
}

/// That of the start, or beside an injecting wall if that is more.
fn density(species: &Species) -> f64 {
    let injected = species.feeds.iter().filter(|feed| matches!(feed.origin, Origin::Walls(_)));
    let speed = |motion: super::Maxwellian| {
        motion.drift.iter().chain([&motion.thermal_speed]).map(|v| v * v).sum::<f64>().sqrt()
    };
    injected.map(|feed| feed.rate / speed(feed.motion)).fold(species.density, f64::max)
}
