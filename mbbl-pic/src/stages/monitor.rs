//! At the start, every 100 steps and at the end, checks that the scheme still holds. It stops a run that is unstable or
//! relativistic, and gives kinetic electrons the energy gather once the nodal one would heat them.
//!
//! Its section: the species that have changed their gather.

use super::deposit::add_up;
use super::recorder::{Plan, Recorder};
use super::recording::once;
use super::stage::{Done, Phase, Recorded};
use crate::checkpoint::{Loader, Saver, Words};
use crate::state::State;
use crate::units::ELEMENTARY_CHARGE;
use crate::{Deck, PicError, Species, SpeciesDiagnostics};
use mbbl_core::field;
use mbbl_core::internal::Gather;
use mbbl_core::ops::{FindDensest, FindTooFast, Open, Record, SpeciesState, WeightSum};
use mbbl_field::VACUUM_PERMITTIVITY;
use std::sync::Arc;

/// At this ω dt, leapfrog is unstable.
const UNSTABLE: f64 = 2.0;
/// The share of a species' energy that may be beyond 0.3 c.
const RELATIVISTIC: f64 = 0.01;
/// The nodal gather heats in cells of over so many Debye lengths. A beam is stable in it up to cells that it crosses in so
/// many 1 / ωp, and the energy gather would drag on it before that.
const HEATING: f64 = 2.0;
const BEAM_HEATING: f64 = 4.0;
/// With few particles it heats in smaller cells too. That shows as this gain in the ledger.
const HEATED: f64 = 0.01;
/// A subcycled species' entries are up to a move out of step, so the ledger tells nothing until so many moves have passed.
const FEWEST_MOVES: u64 = 100;

pub struct Monitor;

/// Whether a run that ends at the `last` step is checked at this `step`.
pub fn is_checked(step: u64, last: Option<u64>) -> bool {
    step.is_multiple_of(Record::STEPS) || Some(step) == last
}

impl<const D: usize> Recorded<D> for Monitor {
    fn name(&self) -> &str {
        "monitor"
    }

    fn phase(&self) -> Phase {
        Phase::Diagnose
    }

    fn record(&self, plan: &mut Plan, recorder: &mut Recorder<D>) -> Done {
        let last = recorder.state.last_step;
        plan.when(move |step| is_checked(step, last), |plan| measure(plan, recorder))
    }

    fn start(&self, state: &mut State<D>) -> Done {
        once(state, &|plan, recorder| {
            measure(plan, recorder).map(|()| plan.then(Open(recorder.state.species.span())))
        })?;
        judge(state, false)
    }

    fn save(&self, state: &State<D>, saver: &mut Saver) -> Done {
        let changed =
            (0..).zip(&state.deck.species).filter(|(_, species)| species.has_changed_gather());
        saver.words(changed.map(|(index, _)| index));
        Ok(())
    }

    fn restore(&self, state: &mut State<D>, words: &mut Words<&[u8]>, _: &Loader) -> Done {
        while words.left() > 0 {
            let index = words.below(state.populations.len() as u64)?;
            Arc::make_mut(&mut state.deck).species[index as usize].gather = Gather::Energy;
        }
        once(state, &|plan, recorder| {
            add_up(plan, recorder);
            Ok(())
        })
    }
}

fn measure<const D: usize>(plan: &mut Plan, recorder: &mut Recorder<D>) -> Done {
    let State { deck, fields, species, .. } = recorder.state;
    if species.is_empty() {
        return Ok(());
    }
    add_up(plan, recorder);
    // Electrons that move more often screen the ions of a subcycle.
    let is_screened = |ions: &Species| {
        deck.species.iter().any(|other| other.is_electron() && other.subcycle < ions.subcycle)
    };
    let stiffness = |species: &Species| match is_screened(species) {
        true => 0.0,
        false => frequency_squared(species) * species.time_step(deck.dt).powi(2),
    };
    plan.then(FindDensest {
        mesh: recorder.mesh,
        axes: deck.field_axes(),
        species: species.span(),
        deposits: recorder.deposits()?,
        stiffnesses: recorder.hold(&Vec::from_iter(deck.species.iter().map(stiffness)))?,
        electrons: fields.electrons(),
        potential: recorder.potential(),
    });
    for (index, species) in deck.species.iter().enumerate() {
        let sum = field!(recorder.species(index), SpeciesState.extremes.too_fast);
        plan.on_rows(
            index,
            FindTooFast::<D> { sum, energy_per_square: species.energy_per_square() },
        );
    }
    Ok(())
}

/// ωp² for a unit of density.
fn frequency_squared(species: &Species) -> f64 {
    species.charge * species.charge / (VACUUM_PERMITTIVITY * species.mass)
}

/// Acts on what the last step has measured. The ledger counts only if it `has_all_entries`. Every rank must call it.
pub fn judge<const D: usize>(state: &mut State<D>, has_all_entries: bool) -> Done {
    let all = state.latest_diagnostics();
    let (deck, step) = (&*state.deck, state.step);
    let greatest = |bits: u64| state.ranks.greatest(f64::from_bits(bits));
    let phase = state.latest.first().map_or(0.0, |first| greatest(first.extremes.stiffness).sqrt());
    if phase >= UNSTABLE {
        return Err(PicError::Unstable { step, phase, dt: 0.2 * deck.dt / phase }.into());
    }
    for ((species, own), SpeciesState { extremes, .. }) in
        deck.species.iter().zip(&all).zip(&state.latest)
    {
        let mut sums = [extremes.too_fast.units(), extremes.landed.units()];
        state.ranks.sum_wide(&mut sums);
        let [fast, landed] =
            sums.map(|sum| WeightSum::of_units(sum).value() * species.weight * ELEMENTARY_CHARGE);
        let share = (fast / (own.kinetic_energy + landed)).min(1.0);
        if fast > 0.0 && share > RELATIVISTIC {
            return Err(
                PicError::Relativistic { step, species: species.name.clone(), share }.into()
            );
        }
    }

    let longest = deck.species.iter().map(|species| species.subcycle).max().unwrap_or(1);
    let is_audited = has_all_entries && (longest == 1 || step >= FEWEST_MOVES * longest);
    state.balance = state.history.balance(&all).filter(|_| is_audited);
    if step.is_multiple_of(Record::STEPS) {
        choose_gathers(state, &all);
    }
    Ok(())
}

/// Warm ions change with the electrons, since mixed gathers do not keep the energy exactly.
fn choose_gathers<const D: usize>(state: &mut State<D>, all: &[SpeciesDiagnostics]) {
    let deck: &Deck = &state.deck;
    let may_change =
        |species: &Species| !species.is_gather_given && species.gather == Gather::Nodal;
    let is_candidate =
        |species: &Species| may_change(species) && deck.is_kinetic_electrons(species);
    if !deck.species.iter().any(is_candidate) {
        return;
    }
    let Some([_, largest]) = deck.cell_sizes() else { return };
    let is_heating = state.balance.is_some_and(|balance| balance.error > HEATED * balance.through);
    let densities = state.mean_densities();
    let is_heated = |&index: &usize| {
        let (species, density) = (&deck.species[index], densities[index]);
        let local = state.ranks.greatest(f64::from_bits(state.latest[index].extremes.coarseness));
        let square =
            2.0 * all[index].kinetic_energy / (species.mass * density * state.mesh().volume());
        // The greatest ωp h, over the root of the mean squared speed.
        let phase =
            (local.max(density * largest * largest) * frequency_squared(species) / square).sqrt();
        // Electrons that start at rest have yet to show the energy that the fields give them.
        let has_energy = square > 0.0 && (state.step > 0 || species.thermal_speed() > 0.0);
        has_energy
            && match species.beam_speed(D) {
                Some(_) => phase > BEAM_HEATING,
                None => is_heating || 3f64.sqrt() * phase > HEATING,
            }
    };
    let candidates = (0..all.len()).filter(|&index| is_candidate(&deck.species[index]));
    let mut changed = Vec::from_iter(candidates.filter(is_heated));
    let temperatures = changed.iter().map(|&index| deck.species[index].temperature());
    let Some(temperature) = temperatures.reduce(f64::max) else { return };
    changed.extend((0..all.len()).filter(|&index| {
        let ions = &deck.species[index];
        let is_warm =
            ions.temperature() >= Deck::COLD_IONS * temperature && ions.beam_speed(D).is_none();
        ions.charge > 0.0 && may_change(ions) && is_warm && temperature > 0.0
    }));

    let names =
        Vec::from_iter(changed.iter().map(|&index| format!("{:?}", deck.species[index].name)));
    let note = format!(
        "from step {}, the energy gather moves {}, since the nodal one would heat the electrons",
        state.step,
        names.join(" and ")
    );
    state.notes.push(note);
    for index in changed {
        Arc::make_mut(&mut state.deck).species[index].gather = Gather::Energy;
    }
    state.has_moved = true;
}
