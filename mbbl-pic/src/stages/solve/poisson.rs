//! One solve, with the conditions that have been set.

use super::conditions::capacitance;
use crate::PicError;
use crate::deck::Potential;
use crate::fields::Given;
use crate::stages::recorder::{Plan, Recorder};
use crate::stages::stage::Done;
use crate::state::State;
use mbbl_field::FieldError;
use mbbl_host::{Backend, Deposit, Error};

/// The solver squares the charges, so a greater density of electrons overflows.
const DENSEST: f64 = 1e150;

#[derive(Clone, Copy, PartialEq)]
pub enum Occasion {
    /// No time has passed in which the walls could collect electrons.
    Start,
    /// The potential is known, and only the electric field and the floating walls' potentials are to be found.
    Resume,
    Step,
}

pub fn solve<const D: usize>(
    plan: &mut Plan,
    recorder: &mut Recorder<D>,
    occasion: Occasion,
) -> Done {
    recorder.on_host(plan, move |state| {
        let mesh = state.backend.mesh();
        let mut charges = Vec::new();
        for (index, species) in state.deck.species.iter().enumerate() {
            let mut deposit = Deposit::new(mesh)?;
            deposit.replace(
                &state.populations[index].deposit().read()?,
                state.species.get(index as u64)?.scale,
            );
            charges.push((deposit, species.weight * species.charge));
        }
        let capacitances =
            (0..state.deck.walls.len()).map(|wall| capacitance(state, wall)).collect();
        let given = Given {
            mesh,
            step: state.step,
            is_first: occasion != Occasion::Step,
            charges,
            capacitances,
        };
        match state
            .fields
            .solve_on_host(&state.deck, given, occasion == Occasion::Resume)
            .map_err(|cause| cause.downcast())
        {
            Ok(()) => Ok(()),
            Err(Ok(cause)) => Err(explain(state, *cause)?.into()),
            Err(Err(other)) => Err(other),
        }
    });
    Ok(())
}

/// A failure of the solve, in the deck's terms where it has a known cause.
fn explain<const D: usize>(state: &State<D>, cause: FieldError) -> Result<PicError, Error> {
    let State { step, fields, deck, .. } = state;
    let (fluid, conductors) = (fields.fluid.read()?, fields.conductors.read()?);
    let overflows = |&wall: &usize| {
        let is_exposed = matches!(deck.walls[wall].potential, Potential::Driven(_))
            && fields.surfaces.area(wall) > 0.0;
        is_exposed && fluid.iter().any(|fluid| fluid.electrons.density(conductors[wall]) > DENSEST)
    };
    Ok(match (cause, (0..deck.walls.len()).find(overflows)) {
        (FieldError::NoIons { .. }, _) if *step > 0 => PicError::Drained { step: *step },
        (FieldError::NotFinite { .. }, Some(wall)) => {
            PicError::Attracted { step: *step, wall: deck.walls[wall].name.clone() }
        }
        (cause, _) => PicError::Field { step: *step, cause },
    })
}
