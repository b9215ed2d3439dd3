//! Starts a step, and keeps all of the last one's row of the history that the step is about to change.

use super::readings;
use super::recorder::{Plan, Recorder};
use super::stage::{Done, Phase, Recorded};
use mbbl_core::field;
use mbbl_core::ops::{BeginMove, Fill, Increment, Open, Record, SpeciesState};

pub struct Opening;

impl<const D: usize> Recorded<D> for Opening {
    fn name(&self) -> &str {
        "history"
    }

    fn phase(&self) -> Phase {
        Phase::Advance
    }

    fn record(&self, plan: &mut Plan, recorder: &mut Recorder<D>) -> Done {
        open(plan, recorder, recorder.state.history.every)
    }
}

/// Whether the move to a step gives a row, if the history has one `every` so many steps. It is the row of the step that the
/// move starts from, whose kinetic energy is known only once the velocities have been updated.
pub fn has_row(every: u64) -> impl Fn(u64) -> bool + Copy + Send + Sync {
    move |step: u64| every == 1 || (step - 1).is_multiple_of(every)
}

pub fn open<const D: usize>(plan: &mut Plan, recorder: &mut Recorder<D>, every: u64) -> Done {
    plan.then(Increment(recorder.clock.step));
    plan.when(has_row(every), |plan| readings::record(plan, recorder))?;
    for index in 0..recorder.state.populations.len() {
        let species = recorder.species(index);
        plan.when(recorder.moves(index), |plan| plan.beside(BeginMove(species)));
        plan.when(
            |step| step % Record::STEPS == 1,
            |plan| plan.beside(Fill::zeros(field!(species, SpeciesState.extremes).span())),
        );
    }
    plan.then(Open(recorder.state.species.span()));
    Ok(())
}
