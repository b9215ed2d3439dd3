//! What a deck may do, but probably should not. Each warning ends with its remedy.

mod averaging;
mod cells;
mod scales;
mod starved;
mod suggestion;
mod walls;

pub use averaging::averaging;
pub use scales::Reached;
pub use starved::starved_walls;

use crate::deck::{Deck, Feed, Species};
use mbbl_core::internal::Gather;
use mbbl_core::ops::LIGHTEST;
use mbbl_io::with_mesh;
use scales::Scales;
use std::f64::consts::TAU;

/// Above this, ω dt shifts a frequency by over 0.2%; at 2, leapfrog is unstable.
const PHASE_PER_STEP: f64 = 0.25;
/// With x collisions in a step, drift and diffusion are too fast by x² / 12. One that is allowed only one misses x / 2 of them.
const DIFFUSING: f64 = 0.5;
const MISSING: f64 = 0.1;
/// The share of the energy that went through by which the ledger may be off.
const UNBALANCED: f64 = 0.05;
/// A wave may miss a periodic axis by this many wavelengths, as a rounded wavenumber does.
const MISFIT: f64 = 1e-3;

impl Deck {
    /// What the mesh or the time step fails to resolve, and values that are probably mistakes.
    pub fn warnings(&self) -> Vec<String> {
        self.mesh.warnings().iter().map(ToString::to_string).chain(warnings(self)).collect()
    }
}

fn warnings(deck: &Deck) -> Vec<String> {
    let mut warnings = Vec::from_iter(resolution(deck, &[]).into_iter().flatten());
    warnings.extend(with_mesh!(&deck.mesh, mesh => cells::grading(deck, mesh)));

    warnings.extend(deck.notes.iter().cloned());

    let gyration = deck.species.iter().map(|species| gyration(deck, species));
    warnings.extend(time_step(deck, "the cyclotron frequency", gyration.fold(0.0, f64::max)));
    for formula in &deck.variations {
        warnings.extend(time_step(
            deck,
            &format!("the frequency of {}", formula.owner),
            formula.frequency,
        ));
    }
    warnings.dedup();
    warnings.extend(with_mesh!(&deck.mesh, mesh => walls::false_mirrors(deck, mesh)));
    for gas in deck.gases.iter().filter(|gas| gas.mass > 1e-3) {
        warnings.push(format!(
            "the gas {:?} has a mass of {:e} kg; did you mean mass_u?",
            gas.name, gas.mass
        ));
    }
    warnings.extend(walls::idle_emissions(deck));
    for (index, species) in deck.species.iter().enumerate() {
        let Species { name, mass, charge, feeds, .. } = species;
        if *mass > 1e-3 || charge.abs() > 1e-3 {
            warnings.push(format!("{name:?} has a mass of {mass:e} kg and a charge of {charge:e} C; did you mean mass_u or charge_e?"));
        }
        let gives_none = |feed: &Feed| {
            let leader = &deck.species[feed.leader(index)];
            let lightest = if feed.follows_targets(leader) { LIGHTEST } else { 1.0 };
            feed.real_per_step > 0.0 && feed.per_step(leader) * (deck.steps as f64) < lightest
        };
        if deck.steps > 0 && feeds.iter().any(gives_none) {
            warnings.push(format!("a source or injection of {name:?} gives less than one particle in the whole run; lower its weight, or the species'"));
        }
        warnings.extend(misfits(deck, species));
    }
    warnings
}

/// The warnings that depend on the density, each in its own place. A species counts with the density that
/// the deck states, or the one that it has `reached` if that is more.
pub fn resolution(deck: &Deck, reached: &[Reached]) -> [Option<String>; 8] {
    let scales = Scales::new(deck, reached);
    with_mesh!(&deck.mesh, mesh => [
        time_step(deck, "the plasma frequency", scales.frequency()),
        cells::too_coarse(deck, &scales),
        cells::heating(deck, mesh, &scales),
        cells::drag(deck, &scales),
        cells::held_ions(deck, &scales),
        walls::unresolved_sheaths(deck, mesh, &scales),
        walls::not_repelling(deck, &scales),
        long_subcycle(deck, &scales),
    ])
}

/// For the `species` with this index, of which some particle could expect so many `collisions` in one step.
pub fn frequent_collisions(deck: &Deck, species: usize, collisions: f64) -> Option<String> {
    let Species { name, subcycle, .. } = &deck.species[species];
    let step = if *subcycle > 1 { "its subcycle, or dt," } else { "dt" };
    let (limit, harm) = match deck.scatters_mid_step {
        true => (MISSING, "scattering = \"mid_step\" misses over 5% of them"),
        false => (DIFFUSING, "drift and diffusion are over 2% too fast"),
    };
    (collisions > limit).then(|| format!(
        "the collisions in one step have reached {collisions:.2} for {name:?}, and above {limit} {harm}; divide {step} by {:.1} or more",
        (10.0 * collisions / limit - 1e-6).ceil() / 10.0
    ))
}

/// For a run whose `energy_error` has ended at this `share` of the energy that went through.
pub fn unbalanced(deck: &Deck, share: f64) -> Option<String> {
    let is_nodal =
        |species: &Species| deck.is_kinetic_electrons(species) && species.gather == Gather::Nodal;
    let gather = if deck.species.iter().any(is_nodal) { ", or gather = \"energy\"" } else { "" };
    (share.is_finite() && share.abs() > UNBALANCED).then(|| format!(
        "energy_error has reached {:.0}% of the energy that went through the particles, so the scheme has {} them; use more particles, smaller cells or a smaller dt{gather}",
        100.0 * share.abs(),
        if share > 0.0 { "heated" } else { "cooled" }
    ))
}

fn gyration(deck: &Deck, species: &Species) -> f64 {
    (species.charge / species.mass * deck.applied.strongest).abs()
}

/// A species whose own step does not resolve its plasma frequency, its cyclotron frequency, or that of a field.
fn long_subcycle(deck: &Deck, scales: &Scales) -> Option<String> {
    let felt = deck.variations.iter().filter(|formula| formula.is_felt);
    let of_fields = felt.map(|formula| formula.frequency).fold(0.0, f64::max);
    scales.components.iter().filter(|component| component.species.subcycle > 1).find_map(|component| {
        let frequency = component.peak_frequency().max(gyration(deck, component.species)).max(of_fields);
        let phase = frequency * component.species.time_step(deck.dt);
        (phase > PHASE_PER_STEP).then(|| format!(
            "the subcycle of {:?} does not resolve its plasma frequency, its cyclotron frequency or that of a wall or an applied field: it is {phase:.2} radians; use subcycle = {} or less",
            component.species.name,
            (PHASE_PER_STEP / (frequency * deck.dt)).floor().max(1.0)
        ))
    })
}

fn time_step(deck: &Deck, name: &str, frequency: f64) -> Option<String> {
    let phase = frequency * deck.dt;
    let most = PHASE_PER_STEP / frequency;
    (phase > PHASE_PER_STEP).then(|| {
        format!(
            "dt does not resolve {name}: a step is {phase:.2} radians; use dt = {most:.2e} or less"
        )
    })
}

/// The periodic axes that do not hold a whole number of the perturbation's waves.
fn misfits(deck: &Deck, species: &Species) -> Vec<String> {
    let periods: Vec<Option<f64>> = with_mesh!(&deck.mesh, mesh => {
        mesh.axes().iter().map(|axis| axis.is_periodic().then(|| axis.max() - axis.min())).collect()
    });
    let misfit = |axis: usize| {
        let period = periods[axis].filter(|_| species.perturbation.amplitude != 0.0)?;
        let wavenumber = species.perturbation.wavenumber[axis];
        let waves = wavenumber * period / TAU;
        let nearest = waves.round().abs().max(1.0).copysign(waves) * TAU / period;
        ((waves - waves.round()).abs() > MISFIT).then(|| format!(
            "the perturbation of {:?} has {:.3} wavelengths along the periodic x{}, so its density jumps at the seam; use a wavenumber of {nearest:.6e} there, not {wavenumber}",
            species.name,
            waves.abs(),
            axis + 1
        ))
    };
    (0..periods.len()).filter_map(misfit).collect()
}
