//! The choices of a run that are not in its deck.

use crate::{FieldSolve, Start};
use mbbl_ranks::Ranks;
use std::path::PathBuf;

/// Where a run writes, and how far it goes.
#[derive(Clone, Debug)]
#[must_use]
pub struct RunOptions {
    pub(crate) folder: PathBuf,
    pub(crate) start: Start,
    pub(crate) last_step: Option<u64>,
    pub(crate) ranks: Ranks,
    pub(crate) solve: FieldSolve,
    pub(crate) watch_every: u64,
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
            watch_every: 0,
        }
    }

    /// Chooses how to start.
    pub fn start(self, start: Start) -> Self {
        Self { start, ..self }
    }

    /// Shares the run among `ranks`, which all call [`run`](crate::SimulationBuilder::run). They must all see the folder.
    pub fn ranks(self, ranks: &Ranks, solve: FieldSolve) -> Self {
        Self { ranks: *ranks, solve, ..self }
    }

    /// Has the run's `watch` told of each multiple of so many `steps`. On CPUs it is told of every step anyway. A GPU
    /// otherwise takes up to 100 steps, or about a second's worth, from one call to the next.
    pub fn watch_every(self, steps: u64) -> Self {
        Self { watch_every: steps, ..self }
    }

    /// Stops at another step than the deck's last.
    pub fn last_step(self, step: u64) -> Self {
        Self { last_step: Some(step), ..self }
    }
}
