//! Running what has been recorded.

#![allow(unsafe_code)]

use super::recorder::{Pause, Plan, Recorder, Tables};
use super::stage::Done;
use crate::StageError;
use crate::state::{State, Visit};
use mbbl_host::plan::{Array, Course, Words};
use std::mem::take;
use std::time::Instant;

pub struct Recording<const D: usize> {
    plan: Plan,
    tables: Tables<D>,
}

/// The place of the stage that has failed, and why.
pub type Failure = (usize, StageError);

impl<const D: usize> Recording<D> {
    /// What `record` adds, for a `state` whose arrays then stay where they are until it notes that one has moved.
    pub fn new(
        state: &State<D>,
        record: &dyn Fn(&mut Plan, &mut Recorder<D>) -> Done,
    ) -> Result<Self, Failure> {
        let mut plan = Plan::new(state.processor());
        let mut recorder = Recorder::new(state).map_err(|cause| (0, cause.into()))?;
        record(&mut plan, &mut recorder).map_err(|cause| (recorder.stage, cause))?;
        recorder.check_faults(&mut plan);
        Ok(Self { plan, tables: recorder.tables })
    }

    /// Follows a `course` to its end, where it fetches the `wanted` words, or to a user's stage, whose place it returns.
    /// The `recording` is made by `record` whenever there is none that fits the `state`.
    pub fn follow(
        recording: &mut Option<Self>,
        record: &dyn Fn(&mut Plan, &mut Recorder<D>) -> Done,
        state: &mut State<D>,
        course: &mut Course<Pause>,
        wanted: &dyn Fn(&State<D>) -> Vec<Words>,
    ) -> Result<Option<usize>, Failure> {
        state.visit = Visit::default();
        loop {
            if take(&mut state.has_moved) {
                *recording = None;
            }
            let Self { plan, tables } = match &mut *recording {
                Some(recording) => recording,
                none => none.insert(Self::new(state, record)?),
            };
            let mut stores = take(&mut state.stores);
            let mut words = wanted(state);
            words.push(state.species.all());
            // SAFETY: it was recorded with the state's arrays, none of which has moved, and for its species.
            let paused = state
                .backend
                .with_species(&mut stores, |species| unsafe { plan.run(course, species, &words) });
            (state.stores, state.step) = (stores, course.step.min(course.last));
            let Some(pause) = paused.map_err(|cause| (course.pace.section, cause.into()))? else {
                state.latest = Array::decode(&course.fetched.pop().unwrap_or_default()).into();
                return Ok(None);
            };
            let call = match pause {
                Pause::Call(number) => &tables.calls[number],
                Pause::User(stage) => return check(tables, state).map(|()| Some(stage)),
            };
            if call.is_rare {
                check(tables, state)?;
            }
            let since = Instant::now();
            (call.work)(state).map_err(|cause| (call.stage, cause))?;
            course.pace.section = call.stage;
            course.pace.spend(since.elapsed());
        }
    }
}

/// Fails if an alarm has been raised.
fn check<const D: usize>(tables: &Tables<D>, state: &State<D>) -> Result<(), Failure> {
    let fault = state.fault.get(0).map_err(|cause| (0, cause.into()))?;
    let Some((stage, wording)) =
        tables.alarms.get(fault.alarm as usize).filter(|_| fault.count > 0)
    else {
        return Ok(());
    };
    Err((
        *stage,
        wording(&state.deck, &fault).unwrap_or_else(|| "a value is out of range".into()).into(),
    ))
}

/// Runs what `record` adds, in the step that a `state` has reached.
pub fn once<const D: usize>(
    state: &mut State<D>,
    record: &dyn Fn(&mut Plan, &mut Recorder<D>) -> Done,
) -> Done {
    let mut course = Course::new(state.step);
    let done = Recording::follow(&mut None, record, state, &mut course, &|_| Vec::new());
    // It may have moved an array of the step's own plan.
    state.has_moved = true;
    done.map(drop).map_err(|(_, cause)| cause)
}
