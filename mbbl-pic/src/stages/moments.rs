//! Adds the step to the flows, temperatures and heat fluxes. Its section is that of [`Moments::save`].

use crate::averages::Moments;
use crate::checkpoint::{Saver, Words};
use crate::{Phase, Plasma, Stage, StageError};
use mbbl_host::{Backend, Error};
use std::mem::take;

pub const NAME: &str = "moments";

pub struct TakeMoments;

impl<const D: usize, B: Backend<D>> Stage<D, B> for TakeMoments {
    fn name(&self) -> &str {
        NAME
    }

    fn phase(&self) -> Phase {
        Phase::Diagnose
    }

    fn run(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        if plasma.is_averaging() {
            plasma.sample_moments()?;
        }
        Ok(())
    }

    fn save_to(&self, plasma: &Plasma<D, B>, saver: &mut Saver) {
        plasma.averages.moments.save(saver);
    }

    /// They go with the other averages, if those have been dropped.
    fn restore(&mut self, plasma: &mut Plasma<D, B>, section: &[u8]) -> Result<(), StageError> {
        if section.is_empty() {
            return Ok(());
        }
        let mut words = Words::of(section);
        let stored = Moments::read(&mut words, &plasma.loader(), plasma)?;
        if stored.steps <= plasma.averages.nodes.steps {
            plasma.averages.moments = stored;
        }
        Ok(words.finish()?)
    }
}

impl<const D: usize, B: Backend<D>> Plasma<'_, D, B> {
    pub(super) fn sample_moments(&mut self) -> Result<(), Error> {
        let mut moments = take(&mut self.averages.moments);
        let added = moments.add(self);
        self.averages.moments = moments;
        added
    }
}
