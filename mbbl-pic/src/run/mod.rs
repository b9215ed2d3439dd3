//! A whole run, with its files.

mod course;
mod options;
mod timing;
mod warnings;

pub use course::Progress;
pub use options::RunOptions;
pub use timing::RunReport;

use crate::{PicError, Setup, SimulationBuilder};
use course::Run;
use mbbl_host::Backend;
use mbbl_io::with_mesh;
use std::ops::ControlFlow;

impl<const D: usize, B: Backend<D>> SimulationBuilder<D, B> {
    /// Runs the deck, and returns the step that it reached.
    ///
    /// `watch` is told of the steps, as [`RunOptions::watch_every`] says. If it breaks, the run writes a checkpoint and
    /// its results there.
    ///
    /// # Errors
    /// If the folder is in use, a file cannot be written, the checkpoint does not fit, or the simulation
    /// fails. The last checkpoint is then left whole.
    pub fn run(
        self,
        options: &RunOptions,
        watch: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<u64, PicError> {
        self.run_timed(options, watch).map(|report| report.step)
    }

    /// Like [`Self::run`], and also tells where the time went.
    ///
    /// # Errors
    /// As for [`Self::run`].
    pub fn run_timed(
        self,
        options: &RunOptions,
        mut watch: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<RunReport, PicError> {
        self.into_setup()?.run(options, &mut watch)
    }
}

impl Setup {
    /// [`SimulationBuilder::run_timed`].
    ///
    /// # Errors
    /// As for that.
    pub fn run(
        self,
        options: &RunOptions,
        watch: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<RunReport, PicError> {
        with_mesh!(&self.deck.mesh.clone(), mesh => Run::open(self, mesh, options)?.follow(watch))
    }
}
