//! One solve, with the conditions that have been set.

use super::{Occasion, decomposed};
use crate::deck::{Potential, Species};
use crate::fields::Solver;
use crate::stages::recorder::{Plan, Recorder};
use crate::stages::stage::Done;
use crate::state::State;
use crate::{PicError, StageError};
use mbbl_core::field;
use mbbl_core::ops::{Fill, SpeciesState};
use mbbl_field::FieldError;
use mbbl_field::step::Charges;

/// The solver squares the charges, so a greater density of electrons overflows.
const DENSEST: f64 = 1e150;

pub fn solve<const D: usize>(plan: &mut Plan, recorder: &mut Recorder<D>, occasion: Occasion) {
    let State { deck, fields, populations, .. } = recorder.state;
    let Solver::Whole(solver) = &fields.solver else {
        return recorder.on_host(plan, move |state| {
            decomposed::solve(state, occasion).map_err(|cause| match cause.downcast() {
                Ok(cause) => explain(state, *cause),
                Err(other) => other,
            })
        });
    };
    let charges = |(index, species): (usize, &Species)| Charges {
        quanta: populations[index].deposit().span(),
        scale: field!(recorder.species(index), SpeciesState.scale),
        charge: species.weight * species.charge,
    };
    let deposits = Vec::from_iter(deck.species.iter().enumerate().map(charges));
    let set_time = |plan: &mut Plan, time: f64| {
        if occasion != Occasion::Step {
            plan.then(Fill::word(fields.collection_time.slot(0).bits(), time.to_bits()));
        }
    };
    set_time(plan, 0.0);
    match occasion {
        Occasion::Resume => solver.record_known(plan, &deposits),
        _ => solver.record(plan, &deposits, recorder.call(false, Box::new(attend))),
    }
    set_time(plan, deck.dt);
}

/// Takes a solve that the plan leaves to the host.
fn attend<const D: usize>(state: &mut State<D>) -> Done {
    if let Solver::Whole(solver) = &mut state.fields.solver {
        state.has_moved |= solver.attend().map_err(|cause| explain(state, cause))?;
    }
    Ok(())
}

/// A failure of the solve, in the deck's terms where it has a known cause.
fn explain<const D: usize>(state: &State<D>, cause: FieldError) -> StageError {
    let State { step, fields, deck, .. } = state;
    let (Ok(fluid), Ok(conductors)) = (fields.fluid.read(), fields.conductors.read()) else {
        return PicError::Field { step: *step, cause }.into();
    };
    let overflows = |&wall: &usize| {
        let is_exposed = matches!(deck.walls[wall].potential, Potential::Driven(_))
            && fields.surfaces.area(wall) > 0.0;
        is_exposed && fluid.iter().any(|fluid| fluid.electrons.density(conductors[wall]) > DENSEST)
    };
    Box::new(match (cause, (0..deck.walls.len()).find(overflows)) {
        (FieldError::NoIons { .. }, _) if *step > 0 => PicError::Drained { step: *step },
        (FieldError::NotFinite { .. }, Some(wall)) => {
            PicError::Attracted { step: *step, wall: deck.walls[wall].name.clone() }
        }
        (cause, _) => PicError::Field { step: *step, cause },
    })
}
