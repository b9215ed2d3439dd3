//! `mbbl bench DECK --whole`: the steps of a simulation, without its files.

mod measure;
mod report;

use super::Args;
use crate::cli::machine::Kind;
use crate::cli::output;
use crate::pic::Deck;
use crate::{Cpu, Mesh, with_mesh};
use anyhow::{Context, Result, ensure};
use measure::{Figures, measure};
use report::Report;
use std::path::Path;
use std::time::Instant;

pub fn run(args: &Args) -> Result<Report> {
    let path: &Path = args
        .file
        .as_deref()
        .context("--whole needs a deck, as in `mbbl bench examples/sheath.toml --whole`")?;
    let deck = Deck::read(path)?;
    for warning in deck.warnings().iter() {
        output::warn(format_args!("{}: {warning}", path.display()));
    }
    let steps: u64 = args.steps.unwrap_or(deck.steps());
    ensure!(steps > 0, "{} has no steps to time; give --steps", path.display());
    with_mesh!(deck.mesh(), mesh => measure_on(mesh, &deck, steps, args))
}

fn measure_on<const D: usize>(
    mesh: &Mesh<D>,
    deck: &Deck,
    steps: u64,
    args: &Args,
) -> Result<Report> {
    let clock = Instant::now();
    let cpu: Cpu<D> = args.machine.cpu(mesh)?;
    let opening = clock.elapsed();
    let on_cpu = || -> Result<Figures> { measure(deck, &cpu, steps, opening) };
    // The host's share of the work runs on these threads with either back end, as in `mbbl run`.
    cpu.install_awake(|| match args.machine.backend {
        Kind::Cpu => Ok(Report::new(&cpu, steps, on_cpu()?)),
        #[cfg(not(feature = "cuda"))]
        Kind::Cuda => anyhow::bail!(crate::cli::machine::NO_CUDA),
        #[cfg(feature = "cuda")]
        Kind::Cuda => {
            let clock = Instant::now();
            let cuda: crate::Cuda<D> = args.machine.cuda(mesh)?;
            let on_gpu: Figures = measure(deck, &cuda, steps, clock.elapsed())?;
            let device = super::hardware::Device::of(&cuda)?;
            Ok(Report::new(&cpu, steps, on_cpu()?).beside_gpu(device, on_gpu))
        }
    })
}
