//! A whole run. It has a thread of its own, so that the caller's can take signals and call back.

use crate::deck::Deck;
use crate::errors;
use crate::hardware::Hardware;
use mbbl::pic::{self, PicError, Progress, RunOptions, Start};

use pyo3::prelude::*;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

/// From one look at the signals to the next.
const PAUSE: Duration = Duration::from_millis(20);

/// The run waits until the sender is dropped.
type Report = (Progress, Sender<()>);

/// The arguments of `mbbl.run` that say where it starts and ends.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings {
    out: PathBuf,
    steps: Option<u64>,
    average_from: Option<u64>,
    resume: bool,
    overwrite: bool,
    /// The steps from one call of `watch` to the next, or 0 if it is called only with warnings.
    every: u64,
}

struct Run<'a> {
    deck: &'a pic::Deck,
    options: RunOptions,
    every: u64,
    reports: Sender<Report>,
    is_stopped: &'a AtomicBool,
}

/// `watch` takes the step and the new warnings, and returns whether to go on. After an exception from it or from a
/// signal, the run writes its checkpoint and results before that is raised.
#[pyfunction]
pub fn run(
    py: Python,
    deck: &Deck,
    hardware: &Hardware,
    settings: Settings,
    watch: Bound<PyAny>,
) -> PyResult<()> {
    let mut deck = deck.0.clone();
    if let Some(step) = settings.average_from {
        deck.set_average_from(step);
    }
    let start = match settings {
        Settings { resume: true, .. } => Start::Resume,
        Settings { overwrite: true, .. } => Start::Overwrite,
        _ => Start::Fresh,
    };
    let options = RunOptions::new(settings.out)
        .start(start)
        .watch_every(settings.every)
        .last_step(settings.steps.unwrap_or(deck.steps()));
    let is_stopped = AtomicBool::new(false);
    let (reports, received) = channel();
    let task =
        Run { deck: &deck, options, every: settings.every, reports, is_stopped: &is_stopped };
    std::thread::scope(|scope| {
        let worker = scope.spawn(|| task.run(hardware));
        let watched = attend(py, received, &watch, &is_stopped);
        is_stopped.store(true, Relaxed);
        let outcome =
            py.detach(|| worker.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        outcome.map_err(errors::of_run).and(watched)
    })
}

/// Until the run ends, or must.
fn attend(
    py: Python,
    mut reports: Receiver<Report>,
    watch: &Bound<PyAny>,
    is_stopped: &AtomicBool,
) -> PyResult<()> {
    loop {
        py.check_signals()?;
        let waiting = &mut reports;
        match py.detach(move || waiting.recv_timeout(PAUSE)) {
            Ok((progress, _waiting)) => {
                let goes_on = watch
                    .call1((progress.step, progress.warnings))
                    .and_then(|answer| answer.is_truthy());
                if !matches!(goes_on, Ok(true)) {
                    is_stopped.store(true, Relaxed);
                    return goes_on.map(drop);
                }
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
    }
}

impl Run<'_> {
    fn run(self, hardware: &Hardware) -> Result<(), PicError> {
        let (threads, setup) = hardware.set_up(self.deck)?;
        let mut watch = |progress: Progress| {
            if self.every > 0 && progress.step.is_multiple_of(self.every)
                || !progress.warnings.is_empty()
            {
                let (waiting, answered) = channel();
                self.reports.send((progress, waiting)).ok();
                answered.recv().ok();
            }
            if self.is_stopped.load(Relaxed) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        threads.install_awake(|| setup.run(&self.options, &mut watch)).map(drop)
    }
}
