//! Gathers, accelerates and moves. The back end deposits what remains in the same pass.
//!
//! Its section: the kinetic energy of each species that subcycles.

use super::monitor::is_checked;
use super::opening::{has_row, open};
use super::recorder::{Plan, Recorder};
use super::recording::once;
use super::stage::{Done, Phase, Recorded};
use crate::checkpoint::{Loader, Saver, Words};
use crate::deck::Potential;
use crate::state::State;
use crate::{Diagnostics, PicError, StageError};
use mbbl_core::field;
use mbbl_core::internal::Boris;
use mbbl_core::ops::{BeginMove, Fill, Flag, Record, Slot, SpeciesState};
use mbbl_host::plan::{Force, Move, NodeSums, Pass, Rebounds};

pub struct Advance;

impl<const D: usize> Recorded<D> for Advance {
    fn name(&self) -> &str {
        "advance"
    }

    fn phase(&self) -> Phase {
        Phase::Advance
    }

    fn record(&self, plan: &mut Plan, recorder: &mut Recorder<D>) -> Done {
        advance(plan, recorder, recorder.state.history.every)
    }

    fn save(&self, state: &State<D>, saver: &mut Saver) -> Done {
        let all = state.latest_diagnostics();
        let all = state.deck.species.iter().zip(all).filter(|(species, _)| species.subcycle > 1);
        saver.reals(all.map(|(_, diagnostics)| diagnostics.kinetic_energy));
        Ok(())
    }

    fn restore(&self, state: &mut State<D>, words: &mut Words<&[u8]>, _: &Loader) -> Done {
        for (species, population) in state.deck.species.iter().zip(&mut state.populations) {
            if species.subcycle > 1 {
                population.stored_energy = words.real()?;
            }
        }
        Ok(())
    }
}

/// The diagnostics of the step that has been reached. They take one more move, so no step can follow.
pub fn last_row<const D: usize>(state: &mut State<D>) -> Result<Diagnostics, StageError> {
    let (step, width) = (state.step, state.history.width);
    let first = width * Record::row(step, 1);
    state.history.ring = state.processor().zeros("the history", first + width)?;
    state.step += 1;
    let done = once(state, &|plan, recorder| {
        open(plan, recorder, 1).and_then(|()| advance(plan, recorder, 1))
    });
    state.step = step;
    done?;
    Ok(state.diagnostics(step, &state.history.ring.read_part(first..first + width)?))
}

/// Takes the velocities back by half a step, as leapfrog needs. That also sums their energy.
pub fn kick_back<const D: usize>(plan: &mut Plan, recorder: &Recorder<D>) {
    for (index, species) in recorder.state.deck.species.iter().enumerate() {
        let kick = motion(recorder, index, -0.5 * species.time_step(recorder.clock.dt), true);
        plan.then(BeginMove(recorder.species(index)));
        plan.pass(index, Pass::<D>::Move(Move { dt: 0.0, sums: None, ..kick }));
        plan.then(Fill::zeros(field!(recorder.species(index), SpeciesState.kinetic.work).span()));
        plan.pass(index, Pass::<D>::Compact);
    }
}

/// With a row of the history `every` so many steps.
fn advance<const D: usize>(plan: &mut Plan, recorder: &mut Recorder<D>, every: u64) -> Done {
    let (state, clock) = (recorder.state, recorder.clock);
    let (has_row, last) = (has_row(every), state.last_step);
    for index in 0..state.populations.len() {
        plan.when(recorder.moves(index), |plan| match state.is_decomposed() {
            true => plan
                .then(Fill::word(field!(recorder.species(index), SpeciesState.is_rearranged), 1)),
            false => plan.then(Fill::zeros(state.populations[index].quanta.span())),
        });
    }
    let of_step = |recorder: &Recorder<D>, index: usize, wants_energy: bool| {
        motion(recorder, index, state.deck.species[index].time_step(clock.dt), wants_energy)
    };
    for (index, species) in state.deck.species.iter().enumerate() {
        let (moves, subcycles) = (recorder.moves(index), species.subcycle > 1);
        for wants_energy in [true, false] {
            let is_due = move |step: u64| {
                moves(step)
                    && wants_energy == (subcycles || has_row(step) || is_checked(step, last))
            };
            plan.when(is_due, |plan| {
                plan.pass(index, Pass::<D>::Move(of_step(recorder, index, wants_energy)))
            });
        }
    }
    for (index, population) in state.populations.iter().enumerate() {
        let (species, of) = (recorder.species(index), of_step(recorder, index, false));
        plan.when(recorder.moves(index), |plan| {
            recorder.pause_if(
                plan,
                Flag::is_set(field!(species, SpeciesState.moved.unfinished)),
                move |state| {
                    let count = state.species.get(index as u64)?.moved.unfinished as usize;
                    Err(PicError::Runaway {
                        step: state.step - 1,
                        species: state.deck.species[index].name.clone(),
                        count,
                    }
                    .into())
                },
            );
            recorder.make_room(
                plan,
                [field!(species, SpeciesState.moved.hits), Slot::NONE],
                population.hits.len(),
            );
            plan.pass(
                index,
                Pass::<D>::ListHits {
                    of,
                    hits: population.hits.span(),
                    user_values: population.user_values.span(),
                },
            );
            plan.pass(index, Pass::<D>::Compact);
        });
    }
    let sources = recorder.hold(&state.row_sources())?;
    plan.when(has_row, |plan| {
        plan.then(Record { sources, ring: state.history.ring.span(), clock, every })
    });
    Ok(())
}

/// The move of the species with this `index`, whose acceleration lasts for some `time`.
fn motion<const D: usize>(
    recorder: &Recorder<D>,
    index: usize,
    time: f64,
    wants_energy: bool,
) -> Move {
    let (state, slot) = (recorder.state, recorder.species(index));
    let (species, population) = (&state.deck.species[index], &state.populations[index]);
    let force = Force {
        boris: Boris::new(
            species.charge / species.mass,
            state.deck.applied.plain().unwrap_or_default(),
            time,
        ),
        gather: species.gather,
        electric: recorder.felt(index)[1],
        applied: recorder.applied(index),
        scale: field!(slot, SpeciesState.energy_scale),
        energy: field!(slot, SpeciesState.kinetic.energy),
        work: field!(slot, SpeciesState.kinetic.work),
        mass_in_ev: 2.0 * species.energy_per_square(),
        rebounds: rebounds(recorder, index),
        wants_energy,
    };
    let sums =
        NodeSums { quanta: population.quanta.span(), scale: field!(slot, SpeciesState.scale) };
    Move {
        dt: time,
        actions: population.actions.span(),
        force: Some(force),
        sums: (!state.is_decomposed()).then_some(sums),
        counts: field!(slot, SpeciesState.moved),
    }
}

/// For the walls that mirror the species with this `index`, and may have a normal field.
fn rebounds<const D: usize>(recorder: &Recorder<D>, index: usize) -> Option<Rebounds> {
    let (deck, mut axes) = (&recorder.state.deck, 0);
    for wall in &deck.walls {
        if deck.applied.has_electric() || !matches!(wall.potential, Potential::ZeroField) {
            let mirrors = wall.facets.iter().filter(|&&id| wall.mirrors(index, id));
            let facets = mirrors.filter_map(|&id| recorder.state.mesh().boundary_facet(id));
            axes = facets.fold(axes, |axes, facet| axes | 1 << facet.axis);
        }
    }
    (axes != 0 && deck.species[index].charge != 0.0)
        .then(|| Rebounds { axes, pull: recorder.pull(index) })
}
