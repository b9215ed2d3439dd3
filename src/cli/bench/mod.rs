//! `mbbl bench`.

mod measure;
mod report;

use crate::machine::{self, Kind};
use anyhow::Result;
use mbbl::{AnyMesh, Mesh, with_mesh};
use mbbl_io::parse_real;
use report::Report;
use std::io::{self, Write};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// A mesh file or a deck [default: the built-in mesh of 306 by 416 cells]
    file: Option<PathBuf>,
    /// The number of particles
    #[arg(long, value_name = "N", default_value = "10000000", value_parser = count)]
    particles: u64,
    /// The number of steps
    #[arg(long, value_name = "N", default_value = "100", value_parser = count)]
    steps: u64,
    /// The deviation of a move along each axis: 0.02 is cold, 0.5 is hot
    #[arg(long, default_value = "0.02", value_parser = speed, allow_negative_numbers = true)]
    speed: f64,
    /// The seed of the particles
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The share of the domain that the particles start in
    #[arg(long, value_name = "SHARE", default_value = "1", value_parser = share)]
    spread: f64,
    /// Time the whole particle pass of a PIC step: gather, Boris, push and deposit
    #[arg(long)]
    pic: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    machine: machine::Options,
}

fn count(text: &str) -> Result<u64, &'static str> {
    let count = parse_real(&text.replace('_', ""))
        .filter(|count| count.fract() == 0.0 && (1.0..=1e15).contains(count));
    count.map(|count| count as u64).ok_or("expected a whole number from 1 to 1e15")
}

fn speed(text: &str) -> Result<f64, &'static str> {
    parse_real(text)
        .filter(|speed| (0.0..f64::INFINITY).contains(speed))
        .ok_or("expected a finite number, 0 or more")
}

fn share(text: &str) -> Result<f64, &'static str> {
    parse_real(text)
        .filter(|&share| share > 0.0 && share <= 1.0)
        .ok_or("expected a number above 0, up to 1")
}

pub fn run(args: &Args) -> Result<()> {
    let mesh = match &args.file {
        Some(path) => crate::read_mesh(path)?,
        None => AnyMesh::parse(include_str!("mesh.toml"))?,
    };
    if cfg!(debug_assertions) {
        crate::output::warn("this is a debug build; for real figures, build with --release");
    }
    let report = with_mesh!(&mesh, mesh => measure_on(mesh, args))?;
    let mut out = io::stdout().lock();
    if args.json {
        writeln!(out, "{}", serde_json::to_string(&report)?)
    } else {
        report.write_table(&mut out)
    }?;
    anyhow::ensure!(
        report.back_ends_agree(),
        "the GPU's checksum differs from the CPU's; please report this"
    );
    Ok(())
}

fn measure_on<const D: usize>(mesh: &Mesh<D>, args: &Args) -> Result<Report> {
    let cpu = args.machine.cpu(mesh)?;
    cpu.install(|| match args.machine.backend {
        Kind::Cpu => {
            Ok(Report::new(&cpu, args, measure::measure(&cpu, args, &measure::wall_clock)?))
        }
        #[cfg(not(feature = "cuda"))]
        Kind::Cuda => anyhow::bail!(machine::NO_CUDA),
        #[cfg(feature = "cuda")]
        Kind::Cuda => {
            let cuda = args.machine.cuda(mesh)?;
            let events: measure::Clock =
                &|span, work| cuda.time(span == measure::Span::Kernels, work).map(Some);
            let no_clock: measure::Clock = &|_, work| work().map(|()| None);
            let is_real = !cuda.device_name().contains("interpreter");
            let on_gpu = measure::measure(&cuda, args, if is_real { events } else { no_clock })?;
            let on_cpu = measure::measure(
                &cpu,
                args,
                if is_real { &measure::wall_clock } else { no_clock },
            )?;
            Ok(Report::new(&cpu, args, on_cpu).beside_gpu(cuda.device_name(), on_gpu))
        }
    })
}
