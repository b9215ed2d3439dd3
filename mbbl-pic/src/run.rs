//! A whole run, with its files.

use crate::checkpoint::{self, Extent, Snapshot};
use crate::output::{Folder, History, Series, write_averages};
use crate::{Deck, PicError, Simulation};
use mbbl_host::Backend;
use std::ops::ControlFlow;
use std::path::PathBuf;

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
    folder: PathBuf,
    start: Start,
    last_step: Option<u64>,
}

impl RunOptions {
    /// A fresh run in `folder`, up to the deck's last step.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), start: Start::Fresh, last_step: None }
    }

    /// Chooses how to start.
    pub fn start(self, start: Start) -> Self {
        Self { start, ..self }
    }

    /// Stops at another step than the deck's last.
    pub fn last_step(self, step: u64) -> Self {
        Self { last_step: Some(step), ..self }
    }
}

/// Runs `deck`, and returns the step that it reached.
///
/// `watch` is told of each step. If it breaks, the run writes a checkpoint and its results there.
///
/// # Errors
/// If the folder is in use, a file cannot be written, the checkpoint does not fit, or the simulation
/// fails. The last checkpoint is then left whole.
pub fn run<const D: usize>(
    deck: &Deck,
    backend: &impl Backend<D>,
    options: &RunOptions,
    mut watch: impl FnMut(u64) -> ControlFlow<()>,
) -> Result<u64, PicError> {
    let (folder, mesh) = (Folder::open(&options.folder, options.start)?, backend.mesh());
    let (path, last) = (folder.file("checkpoint"), options.last_step.unwrap_or(deck.steps()));
    let save = |simulation: &Simulation<D, _>, history: Extent| {
        let particles = (0..deck.species.len())
            .filter_map(|index| simulation.particles(index).transpose())
            .collect::<Result<_, _>>()?;
        checkpoint::write(
            &path,
            deck,
            &Snapshot {
                state: simulation.state.clone(),
                potential: simulation.potential().into(),
                particles,
                history,
            },
        )
    };
    let (mut simulation, extent) = if options.start == Start::Resume && !folder.results().is_empty()
    {
        let snapshot = checkpoint::read(&path, deck, mesh)?;
        if snapshot.state.step > last {
            return Err(PicError::Resume {
                path,
                cause: format!(
                    "it is at step {}, which is past the last step, {last}",
                    snapshot.state.step
                ),
            });
        }
        let extent = snapshot.history;
        (Simulation::restore(deck, backend, snapshot)?, extent)
    } else {
        // Earlier results go only once the new run is known to start, and its checkpoint comes first,
        // so that any folder with results in it can be resumed.
        let simulation = Simulation::new(deck, backend)?;
        folder.clear().and_then(|()| save(&simulation, Extent::default()))?;
        (simulation, Extent::default())
    };

    let first = simulation.step();
    let (mut history, mut series) = (
        History::open(folder.file("history.csv"), deck, extent)?,
        Series::open(&folder, mesh, first)?,
    );
    loop {
        let step = simulation.step();
        let (is_last, is_due) = (watch(step).is_break() || step == last, |every: u64| {
            every > 0 && step.is_multiple_of(every)
        });
        if step > first && (is_last || is_due(deck.checkpoint_every)) {
            save(&simulation, history.sync()?)?;
        }
        if is_last || is_due(deck.fields_every) {
            series.write(&folder, &simulation)?;
        }
        // The last row needs one more step, of which nothing else is kept.
        let state = is_last.then(|| simulation.state.clone());
        history.append(&simulation.advance()?)?;
        if let Some(state) = state {
            history.sync()?;
            return write_averages(&folder, deck, mesh, &state).map(|()| step);
        }
    }
}
