//! A stage in the list of a simulation.

use crate::{Phase, PicError, Plasma, Stage, StageError, purpose};
use mbbl_host::Backend;
use std::time::Duration;

pub struct Slot<const D: usize, B: Backend<D>> {
    pub stage: Box<dyn Stage<D, B>>,
    /// That of its section of a checkpoint.
    pub tag: String,
    /// That of its random numbers, if it is a user's.
    pub purpose: Option<u32>,
    /// What its steps have taken.
    pub time: Duration,
}

/// What the tags of users' stages start with, so that no later stage of ours can have one of them.
pub const USER_TAG: &str = "user/";

impl<const D: usize, B: Backend<D>> Slot<D, B> {
    pub fn built_in(stage: impl Stage<D, B> + 'static) -> Self {
        Self {
            tag: stage.name().into(),
            purpose: None,
            time: Duration::ZERO,
            stage: Box::new(stage),
        }
    }

    pub fn of_user(stage: impl Stage<D, B> + 'static) -> Self {
        let tag = format!("{USER_TAG}{}", stage.name());
        Self { tag, purpose: Some(purpose::of_stage(stage.name())), ..Self::built_in(stage) }
    }

    pub fn is_users(&self) -> bool {
        self.purpose.is_some()
    }

    /// Calls one of the stage's methods.
    pub fn call(
        &mut self,
        plasma: &mut Plasma<D, B>,
        method: impl FnOnce(&mut dyn Stage<D, B>, &mut Plasma<D, B>) -> Result<(), StageError>,
    ) -> Result<(), PicError> {
        plasma.purpose = self.purpose.unwrap_or(purpose::NO_STAGE);
        // A user's stage may read the fields at its particles, and may leave them anywhere.
        let migrates = self.is_users() && plasma.is_decomposed() && !plasma.is_deposited;
        if migrates {
            plasma.migrate()?;
        }
        let result = method(&mut *self.stage, plasma);
        plasma.purpose = purpose::NO_STAGE;
        result.map_err(|cause| self.blame(plasma.step, cause))?;
        if migrates && self.stage.phase() >= Phase::Migrate {
            plasma.migrate()?;
        }
        Ok(())
    }

    /// The errors of our own stages keep their kind.
    pub fn blame(&self, step: u64, cause: StageError) -> PicError {
        let stage = self.stage.name();
        match self.is_users() {
            true => PicError::Stage { step, stage: stage.into(), cause },
            false => PicError::of_stage(step, stage, cause),
        }
    }
}
