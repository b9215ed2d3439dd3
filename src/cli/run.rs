//! `mbbl run`.

use crate::machine::{self, Task};
use crate::output;
use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use mbbl::Backend;
use mbbl::pic::{Deck, FieldSolve, RunOptions, Start};
use mbbl::ranks::Ranks;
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
    /// How several ranks find the potential
    #[arg(long, value_enum, default_value = "auto", ignore_case = true)]
    solve: Solve,
    #[command(flatten)]
    machine: machine::Options,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Solve {
    /// Repeated while the mesh is small enough to be factored
    Auto,
    /// Whole on every rank
    Repeated,
    /// Iterative, with the rows shared among the ranks
    Distributed,
}

struct Run<'a> {
    ranks: Ranks,
    args: &'a Args,
    deck: Deck,
    /// The signal that has asked the run to stop, or 0.
    signal: Arc<AtomicUsize>,
}

pub fn run(args: &Args) -> Result<ExitCode> {
    Ranks::launch(|ranks| run_on(args, ranks))
}

fn run_on(args: &Args, ranks: Ranks) -> Result<ExitCode> {
    let run = Run { ranks, args, deck: Deck::read(&args.deck)?, signal: Arc::default() };
    for warning in run.deck.warnings().iter().filter(|_| ranks.rank() == 0) {
        output::warn(format_args!("{}: {warning}", args.deck.display()));
    }
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_usize(signal, run.signal.clone(), signal as usize)?;
    }
    args.machine.for_rank(&ranks).run(run.deck.mesh(), &run)?;
    Ok(match run.signal.load(Relaxed) {
        0 => ExitCode::SUCCESS,
        signal => ExitCode::from(128 + signal as u8),
    })
}

impl Task for Run<'_> {
    fn run<const D: usize>(&self, backend: &impl Backend<D>) -> Result<()> {
        let Args { out, steps, resume, overwrite, .. } = self.args;
        let last = steps.unwrap_or(self.deck.steps());
        let start = match (resume, overwrite) {
            (true, _) => Start::Resume,
            (_, true) => Start::Overwrite,
            _ => Start::Fresh,
        };
        let solve = match self.args.solve {
            Solve::Auto => FieldSolve::Auto,
            Solve::Repeated => FieldSolve::Repeated,
            Solve::Distributed => FieldSolve::Distributed,
        };
        let options = RunOptions::new(out).last_step(last).start(start).ranks(&self.ranks, solve);

        // It draws itself only on a terminal.
        let style = ProgressStyle::with_template(
            "{wide_bar} step {pos} of {len}, {per_sec:1}, {eta} left",
        )?;
        let bar = if self.ranks.rank() == 0 {
            ProgressBar::new(last).with_style(style)
        } else {
            ProgressBar::hidden()
        };
        let mut is_first = true;
        let reached = mbbl::pic::run(&self.deck, backend, &options, |progress| {
            for warning in progress.warnings.iter().filter(|_| self.ranks.rank() == 0) {
                bar.suspend(|| output::warn(warning));
            }
            bar.set_position(progress.step);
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
            _ if self.ranks.rank() > 0 => {}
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
