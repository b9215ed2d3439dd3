//! A whole run, with its files.

use crate::checkpoint::{self, Extent, Snapshot};
use crate::deck::resolution;
use crate::output::{Folder, History, Series, write_averages};
use crate::{Deck, FieldSolve, PicError, Simulation};
use mbbl_blocks::Ranks;
use mbbl_host::Backend;
use std::borrow::Cow;
use std::mem::{replace, take};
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
    sharing: (Ranks, FieldSolve),
}

impl RunOptions {
    /// A fresh run in `folder`, up to the deck's last step.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self {
            folder: folder.into(),
            start: Start::Fresh,
            last_step: None,
            sharing: (Ranks::single(), FieldSolve::Auto),
        }
    }

    /// Chooses how to start.
    pub fn start(self, start: Start) -> Self {
        Self { start, ..self }
    }

    /// Shares the run among `ranks`, which all call [`run`]. Rank 0 writes the files; on a resume, all read
    /// the checkpoint.
    pub fn ranks(self, ranks: &Ranks, solve: FieldSolve) -> Self {
        Self { sharing: (*ranks, solve), ..self }
    }

    /// Stops at another step than the deck's last.
    pub fn last_step(self, step: u64) -> Self {
        Self { last_step: Some(step), ..self }
    }
}

/// How far a run has got.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The step that has been reached.
    pub step: u64,
    /// What has come to light since the last report, beyond [`Deck::warnings`].
    pub warnings: Vec<String>,
}

/// Sources can raise the density far above what the deck states, so the resolution is checked this often.
const STEPS_PER_CHECK: u64 = 100;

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
    mut watch: impl FnMut(Progress) -> ControlFlow<()>,
) -> Result<u64, PicError> {
    let (mesh, (ranks, solve), path) =
        (backend.mesh(), options.sharing, options.folder.join("checkpoint"));
    let on_any_rank = |holds: bool| {
        let mut count = [i64::from(holds)];
        ranks.sum(&mut count);
        count[0] > 0
    };
    let folder =
        (ranks.rank() == 0).then(|| Folder::open(&options.folder, options.start)).transpose()?;
    let resumes = on_any_rank(
        options.start == Start::Resume
            && folder.as_ref().is_some_and(|folder| !folder.results().is_empty()),
    );
    let deck = &*if resumes { checkpoint::deck_of(&path, deck) } else { Cow::Borrowed(deck) };
    let last = options.last_step.unwrap_or(deck.steps());
    let save = |simulation: &Simulation<D, _>, history: Extent| {
        let (state, particles) = (simulation.whole_state(), simulation.all_particles()?);
        let snapshot =
            Snapshot { state, potential: simulation.potential().into(), particles, history };
        folder.iter().try_for_each(|_| checkpoint::write(&path, deck, &snapshot))
    };
    let (mut simulation, extent) = if resumes {
        let snapshot = checkpoint::read(&path, deck, mesh, &ranks)?;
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
        (Simulation::restore(deck, backend, options.sharing, snapshot)?, extent)
    } else {
        // Earlier results go only once the new run is known to start, and its checkpoint comes first,
        // so that any folder with results in it can be resumed.
        let simulation = Simulation::on_ranks(deck, backend, &ranks, solve)?;
        folder
            .iter()
            .try_for_each(Folder::clear)
            .and_then(|()| save(&simulation, Extent::default()))?;
        (simulation, Extent::default())
    };

    let first = simulation.step();
    let mut history = folder
        .as_ref()
        .map(|folder| History::open(folder.file("history.csv"), deck, extent))
        .transpose()?;
    let mut series = folder.as_ref().map(|folder| Series::open(folder, mesh, first)).transpose()?;
    let mut warnings = Vec::new();
    if options.start == Start::Resume && !resumes {
        warnings.push(format!(
            "{} has no results to resume; starting from step 0",
            options.folder.display()
        ));
    }
    if deck.average_from >= last.max(1) {
        warnings.push(format!(
            "averages start after step {}, so a run to step {last} writes no profiles or impacts",
            deck.average_from
        ));
    }
    let mut has_warned = resolution(deck, &[]).map(|warning| warning.is_some());
    loop {
        let step = simulation.step();
        let is_due = |every: u64| every > 0 && step.is_multiple_of(every);
        if step == last || is_due(STEPS_PER_CHECK) {
            let found = resolution(deck, &simulation.mean_densities());
            for (warning, has_warned) in found.into_iter().zip(&mut has_warned) {
                let new = warning.filter(|_| !replace(has_warned, true));
                warnings
                    .extend(new.map(|warning| format!("at the density of step {step}, {warning}")));
            }
        }
        let progress = Progress { step, warnings: take(&mut warnings) };
        let is_last = on_any_rank(watch(progress).is_break()) || step == last;
        if step > first && (is_last || is_due(deck.checkpoint_every)) {
            save(
                &simulation,
                history.as_mut().map(History::sync).transpose()?.unwrap_or_default(),
            )?;
        }
        if is_last || is_due(deck.fields_every) {
            series
                .iter_mut()
                .zip(&folder)
                .try_for_each(|(series, folder)| series.write(folder, &simulation))?;
        }
        // The last row needs one more step, of which nothing else is kept.
        let (state, row) = (is_last.then(|| simulation.whole_state()), simulation.advance()?);
        history.iter_mut().try_for_each(|history| history.append(&row))?;
        if let Some(state) = state {
            history.as_mut().map(History::sync).transpose()?;
            return folder
                .iter()
                .try_for_each(|folder| write_averages(folder, deck, mesh, &state))
                .map(|()| step);
        }
    }
}
