//! The stages of a simulation, with the state that they work on.

use super::stage::{Hook, Method};
use crate::stages::{
    Done, Pause, Plan, Recorded, Recorder, Recording, built_in, is_checked, judge,
};
use crate::state::{State, Visit, purpose};
use crate::{Diagnostics, Phase, PicError, StageError};
use mbbl_core::ops::Record;
use mbbl_host::plan::{Course, Words};
use std::mem::{replace, take};
use std::time::{Duration, Instant};

/// What the tags of users' sections start with, so that no later stage of ours can have one of them.
pub const USER_TAG: &str = "user/";

pub struct Engine<const D: usize> {
    pub state: State<D>,
    pub stages: Vec<Slot<D>>,
    recording: Option<Recording<D>>,
    course: Course<Pause>,
    /// Whether a step has been left half done. Its plan would go on past the pause that failed.
    has_failed: bool,
}

pub enum Slot<const D: usize> {
    BuiltIn(Box<dyn Recorded<D>>),
    User(Box<dyn Hook>),
}

impl<const D: usize> Slot<D> {
    pub fn name(&self) -> &str {
        match self {
            Self::BuiltIn(stage) => stage.name(),
            Self::User(stage) => stage.name(),
        }
    }

    pub fn phase(&self) -> Phase {
        match self {
            Self::BuiltIn(stage) => stage.phase(),
            Self::User(stage) => stage.phase(),
        }
    }

    pub fn is_users(&self) -> bool {
        matches!(self, Self::User(_))
    }

    /// The tag of its section of a checkpoint.
    pub fn tag(&self) -> String {
        format!("{}{}", if self.is_users() { USER_TAG } else { "" }, self.name())
    }

    /// The errors of our own stages keep their kind.
    pub fn blame(&self, step: u64, cause: StageError) -> PicError {
        match self.is_users() {
            true => PicError::Stage { step, stage: self.name().into(), cause },
            false => PicError::of_stage(step, self.name(), cause),
        }
    }
}

impl<const D: usize> Engine<D> {
    /// Its stages have yet to be started or restored.
    pub fn new(state: State<D>, hooks: Vec<Box<dyn Hook>>) -> Self {
        let built_in = built_in(&state).into_iter().map(Slot::BuiltIn);
        let mut stages = Vec::from_iter(built_in.chain(hooks.into_iter().map(Slot::User)));
        stages.sort_by_key(Slot::phase);
        Self { state, stages, recording: None, course: Course::new(0), has_failed: false }
    }

    /// Lets each stage do its part of step 0.
    pub fn start(&mut self) -> Result<(), PicError> {
        for place in 0..self.stages.len() {
            match &self.stages[place] {
                slot @ Slot::BuiltIn(stage) => {
                    stage.start(&mut self.state).map_err(|cause| slot.blame(0, cause))?
                }
                Slot::User(_) => self.call(place, Method::Start)?,
            }
        }
        Ok(self.state.fetch_species()?)
    }

    /// Calls a `method` of the user's stage at this `place`.
    pub fn call(&mut self, place: usize, method: Method) -> Result<(), PicError> {
        let (state, slot) = (&mut self.state, &mut self.stages[place]);
        let Slot::User(stage) = slot else { return Ok(()) };
        let phase = stage.phase();
        let may_rearrange = phase < Phase::Deposit && !matches!(method, Method::Restore(_));
        // The stage may read the fields at its particles, and may leave them anywhere.
        let migrates = may_rearrange && state.is_decomposed();
        if migrates {
            state.migrate()?;
        }
        state.visit = Visit {
            purpose: Some(purpose::of_stage(stage.name())),
            may_rearrange,
            ..Visit::default()
        };
        let done = stage.call(state, method);
        state.visit = Visit::default();
        done.map_err(|cause| slot.blame(state.step, cause))?;
        if migrates && phase >= Phase::Migrate {
            state.migrate()?;
        }
        Ok(())
    }

    /// Takes steps up to the `last`, or to where the ring of the history is full if that comes first. It adds to the `rows`
    /// for each whole step, even if a later one fails. A GPU's host waits only at the end, where it may also fetch the
    /// [words of the fields](State::field_words).
    pub fn advance(
        &mut self,
        last: u64,
        wants_fields: bool,
        rows: &mut Vec<Diagnostics>,
    ) -> Result<Vec<Vec<u64>>, PicError> {
        if !self.state.deck.has_time() {
            return Err(PicError::NoTime);
        }
        if replace(&mut self.has_failed, true) {
            return Err(PicError::HasFailed);
        }
        let (first, every, width) =
            (self.state.step, self.state.history.every, self.state.history.width);
        let last = last.min((first + 1).next_multiple_of(Record::STEPS));
        let steps = (first..last).filter(|step| step.is_multiple_of(every));
        let start = steps.clone().next().map_or(0, |step| Record::row(step, every) * width);
        let in_ring = start..start + steps.clone().count() as u64 * width;
        (self.course.step, self.course.last) = (first + 1, last);
        let followed = self.follow(&|state| {
            let mut words = if wants_fields { state.field_words() } else { Vec::new() };
            words.push(state.history.ring.words(in_ring.clone()));
            words
        });
        self.has_failed = followed.is_err();
        let (state, mut fields) = (&self.state, take(&mut self.course.fetched));
        let words = match self.has_failed {
            true => state.history.ring.read_part(in_ring).unwrap_or_default().into(),
            false => fields.pop().unwrap_or_default(),
        };
        let whole = steps.filter(|&step| step + u64::from(self.has_failed) < state.step);
        rows.extend(
            whole
                .zip(words.chunks(width as usize))
                .map(|(step, words)| state.diagnostics(step, words)),
        );
        followed?;
        if is_checked(self.state.step, self.state.last_step) {
            // The ledger knows nothing of what a user's stage does to the particles.
            let has_all_entries =
                !self.stages.iter().any(|slot| slot.is_users() && slot.phase() < Phase::Diagnose);
            let judged = judge(&mut self.state, has_all_entries);
            self.has_failed = judged.is_err();
            judged.map_err(|cause| PicError::of_stage(self.state.step, "monitor", cause))?;
        }
        Ok(fields)
    }

    /// Follows the course to its end, with the user's stages on the way.
    fn follow(&mut self, wanted: &dyn Fn(&State<D>) -> Vec<Words>) -> Result<(), PicError> {
        loop {
            let Self { state, stages, recording, course, .. } = self;
            let record =
                |plan: &mut Plan, recorder: &mut Recorder<D>| record(stages, plan, recorder);
            let followed = Recording::follow(recording, &record, state, course, wanted);
            let Some(place) =
                followed.map_err(|(place, cause)| stages[place].blame(state.step, cause))?
            else {
                return Ok(());
            };
            let since = Instant::now();
            self.call(place, Method::Run)?;
            self.course.pace.section = place;
            self.course.pace.spend(since.elapsed());
        }
    }

    /// What each stage has taken on the host, and then what a GPU has.
    pub fn times(&self) -> Vec<(String, Duration)> {
        let pace = &self.course.pace;
        let of_stage = |(place, slot): (usize, &Slot<D>)| {
            (slot.name().into(), pace.times.get(place).copied().unwrap_or_default())
        };
        let on_gpu = (!self.state.processor().is_host()).then(|| ("gpu".into(), pace.on_gpu));
        self.stages.iter().enumerate().map(of_stage).chain(on_gpu).collect()
    }
}

/// One step of some `stages`.
fn record<const D: usize>(stages: &[Slot<D>], plan: &mut Plan, recorder: &mut Recorder<D>) -> Done {
    for (place, slot) in stages.iter().enumerate() {
        recorder.stage = place;
        plan.section(place);
        match slot {
            Slot::BuiltIn(stage) => stage.record(plan, recorder)?,
            Slot::User(_) => plan.on_host(Pause::User(place)),
        }
    }
    Ok(())
}
