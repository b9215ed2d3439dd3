//! A step is a list of stages.

use crate::checkpoint::Saver;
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

    /// Its section of a checkpoint. That of rank 0 is kept. Particles and their columns are saved anyway.
    fn save(&self, _plasma: &Plasma<D, B>) -> Vec<u8> {
        Vec::new()
    }

    /// The same, for a stage that has arrays which the ranks may share.
    #[doc(hidden)]
    fn save_to(&self, plasma: &Plasma<D, B>, saver: &mut Saver) {
        saver.bytes(&self.save(plasma));
    }

    /// Takes the place of [`Self::start`] on a resume, so it must rebuild any tables that were made there.
    /// Every rank gets the `section`. The particles and fields are those of the checkpoint, already deposited.
    fn restore(&mut self, _plasma: &mut Plasma<D, B>, _section: &[u8]) -> Result<(), StageError> {
        Ok(())
    }
}
