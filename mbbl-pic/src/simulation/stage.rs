//! A stage of the user's.

use super::Plasma;
use crate::{Phase, StageError};
use mbbl_host::Backend;
use std::any::Any;

/// One part of a step. Every rank calls each method, in the same order.
///
/// Results are the same on any threads, back end and ranks, and across a resume, if a stage follows these rules:
/// - It draws random numbers only from [`Plasma::random`].
/// - It does not depend on the order of the particles, except within a visited cell.
/// - Each rank adds only its share of new particles, and counts are summed over the ranks.
/// - It saves all that it keeps.
///
/// An error from any method ends the simulation.
pub trait Stage<const D: usize, B: Backend<D>>: Send + Sync {
    /// It keys the stage's random numbers and its section of a checkpoint, and names it in errors.
    fn name(&self) -> &str;

    /// When it runs.
    fn phase(&self) -> Phase;

    /// Does its part of a step.
    fn run(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError>;

    /// Does its part of step 0, such as adding columns or particles. In the phases before [`Phase::Solve`],
    /// the fields are zero and velocities are those of time 0.
    ///
    /// A stage of [`Phase::Diagnose`] may also join a run on a resume, and is then started at that step.
    fn start(&mut self, _plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        Ok(())
    }

    /// Its section of a checkpoint. Only rank 0's is kept. Particles and their columns are saved anyway.
    fn save(&self, _plasma: &Plasma<D, B>) -> Vec<u8> {
        Vec::new()
    }

    /// Takes the place of [`Self::start`] on a resume, so it must rebuild any tables that were made there.
    /// Every rank gets the `section`. The particles and fields are those of the checkpoint, already deposited.
    fn restore(&mut self, _plasma: &mut Plasma<D, B>, _section: &[u8]) -> Result<(), StageError> {
        Ok(())
    }
}

/// A [`Stage`] of any dimension and back end. Each `state` is the one inside its [`Plasma`].
pub trait Hook: Send + Sync {
    fn name(&self) -> &str;
    fn phase(&self) -> Phase;
    fn call(&mut self, state: &mut dyn Any, method: Method) -> Result<(), StageError>;
    fn save(&self, state: &dyn Any) -> Vec<u8>;
}

#[derive(Clone, Copy)]
pub enum Method<'a> {
    Start,
    Run,
    Restore(&'a [u8]),
}

impl<const D: usize, B: Backend<D>> Hook for Box<dyn Stage<D, B>> {
    fn name(&self) -> &str {
        (**self).name()
    }

    fn phase(&self) -> Phase {
        (**self).phase()
    }

    fn call(&mut self, state: &mut dyn Any, method: Method) -> Result<(), StageError> {
        let plasma = Plasma::of_mut(state);
        match method {
            Method::Start => self.start(plasma),
            Method::Run => self.run(plasma),
            Method::Restore(section) => self.restore(plasma, section),
        }
    }

    fn save(&self, state: &dyn Any) -> Vec<u8> {
        (**self).save(Plasma::of(state))
    }
}
