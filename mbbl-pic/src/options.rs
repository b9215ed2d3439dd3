//! The choices of a run that are not in its deck.

use mbbl_ranks::Ranks;
use std::path::PathBuf;

/// How the ranks find the potential.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FieldSolve {
    /// Repeated while the mesh is small enough to be factored, and distributed beyond. With the feature `hypre`, a
    /// [run](crate::run()) that has no stages of yours takes [`Self::Hypre`] in the place of that.
    Auto,
    /// Every rank does the whole solve. Results do not depend on the number of ranks.
    Repeated,
    /// The ranks share the rows of an iterative solve. Results agree to its tolerance.
    Distributed,
    /// Each rank holds only a part of the mesh, and hypre's multigrid serves the solve. Results agree to its tolerance.
    /// It needs the feature `hypre`.
    Hypre,
}

/// What to do about earlier results in the folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// Refuse to run.
    Fresh,
    /// Go on from their checkpoint, bit for bit. If there are none, start from step 0.
    Resume,
    /// Remove them.
    Overwrite,
}

/// Where a run writes, and how far it goes.
#[derive(Clone, Debug)]
#[must_use]
pub struct RunOptions {
    pub(crate) folder: PathBuf,
    pub(crate) start: Start,
    pub(crate) last_step: Option<u64>,
    pub(crate) ranks: Ranks,
    pub(crate) solve: FieldSolve,
}

impl RunOptions {
    /// A fresh run in `folder`, up to the deck's last step.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self {
            folder: folder.into(),
            start: Start::Fresh,
            last_step: None,
            ranks: Ranks::single(),
            solve: FieldSolve::Auto,
        }
    }

    /// Chooses how to start.
    pub fn start(self, start: Start) -> Self {
        Self { start, ..self }
    }

    /// Shares the run among `ranks`, which all call [`run`](crate::run()). They must all see the folder.
    pub fn ranks(self, ranks: &Ranks, solve: FieldSolve) -> Self {
        Self { ranks: *ranks, solve, ..self }
    }

    /// Stops at another step than the deck's last.
    pub fn last_step(self, step: u64) -> Self {
        Self { last_step: Some(step), ..self }
    }
}
