//! `mbbl bench`.

mod args;
mod grading;
mod hardware;
mod measure;
mod outcome;
mod report;
mod setting;
mod whole;

pub use args::Args;

use crate::cli::machine::Kind;
use crate::{AnyMesh, Cpu, CpuOptions, Mesh, with_mesh};
use anyhow::Result;
use outcome::Outcome;
use report::Report;
use std::io::{self, Write};

pub fn run(args: &Args) -> Result<()> {
    if cfg!(debug_assertions) {
        crate::cli::output::warn("this is a debug build; for real figures, build with --release");
    }
    if args.whole {
        return print(&whole::run(args)?, args);
    }
    let mesh = match &args.file {
        Some(path) => crate::cli::input::read_mesh(path)?,
        None => AnyMesh::parse(include_str!("mesh.toml"))?,
    };
    print(&with_mesh!(&mesh, mesh => measure_on(mesh, args))?, args)
}

fn print(outcome: &impl Outcome, args: &Args) -> Result<()> {
    let mut out = io::stdout().lock();
    if args.json {
        writeln!(out, "{}", serde_json::to_string(outcome)?)
    } else {
        outcome.write_table(&mut out)
    }?;
    anyhow::ensure!(
        outcome.back_ends_agree(),
        "the GPU's checksum differs from the CPU's; please report this"
    );
    Ok(())
}

fn measure_on<const D: usize>(given: &Mesh<D>, args: &Args) -> Result<Report> {
    let mesh = &args.grading.map_or(Ok(given.clone()), |ratio| grading::regraded(given, ratio))?;
    let even = (args.grading.is_some() || args.crowd.is_some()).then_some(given);
    let cpu = args.machine.cpu(mesh)?;
    // The even case shares the threads of `cpu`.
    let even_cpu = even
        .map(|mesh| Cpu::with_options(mesh, CpuOptions::default().simd(cpu.simd())))
        .transpose()?;
    let on_cpu = |clock: measure::Clock| measure::measure(&cpu, even_cpu.as_ref(), args, clock);
    cpu.install_awake(|| match args.machine.backend {
        Kind::Cpu => Ok(Report::new(&cpu, args, on_cpu(&measure::wall_clock)?)),
        #[cfg(not(feature = "cuda"))]
        Kind::Cuda => anyhow::bail!(crate::cli::machine::NO_CUDA),
        #[cfg(feature = "cuda")]
        Kind::Cuda => {
            let cuda = args.machine.cuda(mesh)?;
            let events: measure::Clock =
                &|span, work| cuda.time(span == measure::Span::Kernels, work).map(Some);
            let no_clock: measure::Clock = &|_, work| work().map(|()| None);
            let device = hardware::Device::of(&cuda)?;
            let is_real: bool = device.is_real();
            let even = even.map(|mesh| args.machine.cuda(mesh)).transpose()?;
            let on_gpu = measure::measure(
                &cuda,
                even.as_ref(),
                args,
                if is_real { events } else { no_clock },
            )?;
            let on_cpu = on_cpu(if is_real { &measure::wall_clock } else { no_clock })?;
            Ok(Report::new(&cpu, args, on_cpu).beside_gpu(device, on_gpu))
        }
    })
}
