//! A step is a list of stages.

use super::recorder::{Plan, Recorder};
use crate::StageError;
use crate::checkpoint::{Loader, Saver, Words};
use crate::state::State;

/// The parts of a step, in their order. A stage of yours runs at the end of its phase.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Phase {
    /// The particles collide with the deck's gases, and are accelerated and moved.
    Advance,
    /// What the walls absorbed is counted.
    Walls,
    /// New particles are born.
    Sources,
    /// For collisions of your own.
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

pub type Done = Result<(), StageError>;

/// A stage as the simulation sees it. Every rank calls each method but `record`, in the same order.
pub trait Recorded<const D: usize>: Send + Sync {
    /// It tags the stage's section of a checkpoint, and names it in errors.
    fn name(&self) -> &str;

    fn phase(&self) -> Phase;

    /// Adds its part of a step to a `plan`. It may be asked again at any pause, and then gives the same pauses.
    fn record(&self, plan: &mut Plan, recorder: &mut Recorder<D>) -> Done;

    /// Does its part of step 0.
    fn start(&self, _state: &mut State<D>) -> Done {
        Ok(())
    }

    fn save(&self, _state: &State<D>, _saver: &mut Saver) -> Done {
        Ok(())
    }

    /// Takes the place of [`Self::start`] on a resume. It reads all `words` of its section.
    fn restore(&self, state: &mut State<D>, _words: &mut Words<&[u8]>, _loader: &Loader) -> Done {
        self.start(state)
    }
}
