//! `mbbl run`.

use crate::machine::{self, Task};
use crate::output;
use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use mbbl::Backend;
use mbbl::pic::{Deck, RunOptions, Start};
use signal_hook::consts::{SIGINT, SIGTERM};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[derive(clap::Args)]
pub struct Args {
    /// The deck
    deck: PathBuf,
    /// The folder for the results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The last step [default: the deck's]
    #[arg(long, value_name = "N")]
    steps: Option<u64>,
    /// Go on from the checkpoint in the folder
    #[arg(long)]
    resume: bool,
    /// Replace earlier results in the folder
    #[arg(long, conflicts_with = "resume")]
    overwrite: bool,
    #[command(flatten)]
    machine: machine::Options,
}

struct Run<'a> {
    args: &'a Args,
    deck: Deck,
    /// The signal that has asked the run to stop, or 0.
    signal: Arc<AtomicUsize>,
}

pub fn run(args: &Args) -> Result<ExitCode> {
    let run = Run { args, deck: Deck::read(&args.deck)?, signal: Arc::default() };
    run.deck
        .warnings()
        .iter()
        .for_each(|warning| output::warn(format_args!("{}: {warning}", args.deck.display())));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_usize(signal, run.signal.clone(), signal as usize)?;
    }
    args.machine.run(run.deck.mesh(), &run)?;
    Ok(match run.signal.load(Relaxed) {
        0 => ExitCode::SUCCESS,
        signal => ExitCode::from(128 + signal as u8),
    })
}

impl Task for Run<'_> {
    fn run<const D: usize>(&self, backend: &impl Backend<D>) -> Result<()> {
        let Args { out, steps, resume, overwrite, .. } = self.args;
        let last = steps.unwrap_or(self.deck.steps());
        let start = [(*resume, Start::Resume), (*overwrite, Start::Overwrite)]
            .into_iter()
            .find_map(|(asked, start)| asked.then_some(start));
        let options = RunOptions::new(out).last_step(last).start(start.unwrap_or(Start::Fresh));

        // It draws itself only on a terminal.
        let style = ProgressStyle::with_template(
            "{wide_bar} step {pos} of {len}, {per_sec:1}, {eta} left",
        )?;
        let (bar, mut is_first) = (ProgressBar::new(last).with_style(style), true);
        let reached = mbbl::pic::run(&self.deck, backend, &options, |step| {
            bar.set_position(step);
            // The steps before a checkpoint say nothing of the rate.
            if std::mem::take(&mut is_first) {
                bar.reset_eta();
            }
            if self.signal.load(Relaxed) == 0 {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        });
        bar.finish_and_clear();
        match reached? {
            step if step < last => {
                output::tell(format_args!("stopped at step {step} of {last}; go on with --resume"))
            }
            step => output::tell(format_args!(
                "reached step {step}; the results are in {}",
                out.display()
            )),
        }
        Ok(())
    }
}
