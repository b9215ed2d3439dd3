//! A step is a list of stages.

use crate::{Plasma, StageError};
use mbbl_host::Backend;

/// The parts of a step, in their order. A stage of yours runs at the end of its phase.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Phase {
    /// The particles are accelerated and moved.
    Advance,
    /// What the walls absorbed is counted.
    Walls,
    /// New particles are born.
    Sources,
    /// Particles collide.
    Collisions,
    /// Particles are split and merged.
    Resample,
    /// Particles go to the ranks that own their cells.
    Migrate,
    /// Their charge is deposited. From here on, their positions and weights must stay as they are.
    Deposit,
    /// The potential and the electric field are found.
    Solve,
    /// Results are taken.
    Diagnose,
}

/// One part of a step. Every rank calls each method, in the same order.
///
/// Results are the same on any threads, back end and ranks, and across a resume, if a stage draws its random
/// numbers from [`Plasma::random`], does not depend on the order of the particles, and saves all that it keeps.
pub trait Stage<const D: usize, B: Backend<D>>: Send + Sync {
    /// It keys the stage's random numbers and its section of a checkpoint, and names it in errors.
    fn name(&self) -> &str;

    /// When it runs.
    fn phase(&self) -> Phase;

    /// Does its part of a step.
    ///
    /// # Errors
    /// Any, which ends the simulation. So it is with the other methods.
    fn run(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError>;

    /// Does its part of step 0, such as adding columns or particles. Until the end of [`Phase::Solve`] there
    /// are no fields, and velocities are those of time 0.
    ///
    /// A stage of [`Phase::Diagnose`] may also join a run on a resume, and is then started at that step.
    fn start(&mut self, _plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        Ok(())
    }

    /// Its section of a checkpoint. That of rank 0 is kept. Particles and their columns are saved anyway.
    fn save(&self, _plasma: &Plasma<D, B>) -> Vec<u8> {
        Vec::new()
    }

    /// Takes the place of [`Self::start`] on a resume. Every rank gets the `section`.
    fn restore(&mut self, _plasma: &mut Plasma<D, B>, _section: &[u8]) -> Result<(), StageError> {
        Ok(())
    }
}
