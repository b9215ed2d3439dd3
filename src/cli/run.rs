//! `mbbl run`.

use crate::Backend;
use crate::cli::machine::{self, Task};
use crate::cli::output;
use crate::cli::progress::Meter;
use crate::cli::stop::{self, Deadline, Signal};
use crate::pic::{Deck, FieldSolve, RunOptions, Setup, Start};
use crate::ranks::{LaunchError, Ranks};
use anyhow::{Context, Result, anyhow};
use mbbl_host::plan::Processor;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::{Duration, Instant};

#[derive(clap::Args)]
pub struct Args {
    /// The deck, which may be one of hPIC2's
    deck: PathBuf,
    /// The folder for the results [default: the deck's]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The last step [default: the deck's]
    #[arg(long, value_name = "N")]
    steps: Option<u64>,
    /// The step from which results are averaged [default: the deck's]
    #[arg(long, value_name = "N")]
    average_from: Option<u64>,
    /// Go on from the checkpoint in the folder
    #[arg(long)]
    resume: bool,
    /// Replace earlier results in the folder
    #[arg(long, conflicts_with = "resume")]
    overwrite: bool,
    /// Stop with a checkpoint after this much wall-clock time, such as 45m or 23:50:00
    #[arg(long, value_name = "TIME", value_parser = stop::duration)]
    time_limit: Option<Duration>,
    /// Run by itself, though a launcher has started others too
    #[arg(long, env = "MBBL_INDEPENDENT", value_parser = clap::builder::FalseyValueParser::new())]
    independent: bool,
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
    /// By hypre, with each rank holding only a part of the mesh
    Hypre,
}

struct Run<'a> {
    ranks: Ranks,
    args: &'a Args,
    deck: Deck,
    out: PathBuf,
    start: Instant,
    signal: Signal,
}

pub fn run(args: &Args) -> Result<u8> {
    let start = Instant::now();
    if args.independent {
        return Ranks::alone(|ranks| run_on(args, ranks, start));
    }
    Ranks::try_launch(|ranks| run_on(args, ranks, start)).map_err(|fault| {
        match fault.downcast_ref::<LaunchError>() {
            Some(_) => {
                anyhow!("{fault}; or pass --independent if each process has a run of its own")
            }
            None => fault,
        }
    })
}

fn run_on(args: &Args, ranks: Ranks, start: Instant) -> Result<u8> {
    let mut deck = Deck::read(&args.deck)?;
    if let Some(step) = args.average_from {
        deck.set_average_from(step);
    }
    let missing =
        || format!("{} names no folder for its results; give one with --out", args.deck.display());
    let out = args.out.as_deref().or(deck.folder()).with_context(missing)?.into();
    let run = Run { ranks, args, deck, out, start, signal: Signal::catch()? };
    for warning in run.deck.warnings().iter().filter(|_| ranks.rank() == 0) {
        output::warn(format_args!("{}: {warning}", args.deck.display()));
    }
    let machine = args.machine.for_rank(&ranks);
    machine.warn_of_binding(&ranks);
    machine.run(run.deck.mesh(), &run)?;
    Ok(run.signal.number().map_or(0, |signal| 128 + signal))
}

impl Task for Run<'_> {
    fn run<const D: usize>(&self, backend: &impl Backend<D>) -> Result<()> {
        self.run_on(backend.processor())
    }
}

impl Run<'_> {
    fn run_on(&self, processor: &Processor) -> Result<()> {
        let Args { steps, resume, overwrite, .. } = self.args;
        let out = &self.out;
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
            Solve::Hypre => FieldSolve::Hypre,
        };
        let options = RunOptions::new(out).last_step(last).start(start).ranks(&self.ranks, solve);

        let mut meter = (self.ranks.rank() == 0).then(|| Meter::new(last)).transpose()?;
        let mut deadline = self.args.time_limit.map(|limit| Deadline::new(self.start, limit));
        let setup = Setup::new(self.deck.clone(), processor.clone());
        let report = setup.run(&options, &mut move |progress| {
            if let Some(meter) = &mut meter {
                for warning in &progress.warnings {
                    meter.warn(warning);
                }
                progress.notes.iter().for_each(|note| meter.note(note));
                meter.reach(progress.step);
            }
            if self.signal.number().is_none() && !deadline.as_mut().is_some_and(Deadline::is_near) {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        })?;
        if self.ranks.rank() > 0 {
            return Ok(());
        }
        output::tell(&report);
        match report.step {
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
