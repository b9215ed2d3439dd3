//! The benchmark's result, as JSON or as a Markdown table.

use super::Args;
use super::measure::Figures;
use mbbl::{Backend, Cpu};
use serde::Serialize;
use std::io::{self, Write};

#[derive(Serialize)]
pub struct Report {
    version: &'static str,
    backend: &'static str,
    hardware: String,
    threads: usize,
    simd: String,
    cells: Vec<u32>,
    nodes: u64,
    particles: u64,
    steps: u64,
    speed: f64,
    seed: u64,
    pic: bool,
    #[serde(flatten)]
    figures: Figures,
    /// The process's largest resident size, where the system tells.
    peak_bytes_per_particle: Option<f64>,
}

impl Report {
    pub fn new<const D: usize>(cpu: &Cpu<D>, args: &Args, figures: Figures) -> Self {
        let peak = system_field("/proc/self/status", "VmHWM")
            .and_then(|text| text.strip_suffix(" kB")?.parse().ok());
        Self {
            version: env!("CARGO_PKG_VERSION"),
            backend: "cpu",
            hardware: system_field("/proc/cpuinfo", "model name")
                .unwrap_or_else(|| std::env::consts::ARCH.into()),
            threads: cpu.threads(),
            simd: cpu.simd().to_string(),
            cells: cpu.mesh().axes().iter().map(|axis| axis.cell_count()).collect(),
            nodes: cpu.mesh().node_count(),
            particles: args.particles,
            steps: args.steps,
            speed: args.speed,
            seed: args.seed,
            pic: args.pic,
            figures,
            peak_bytes_per_particle: peak
                .map(|kibibytes: f64| 1024.0 * kibibytes / args.particles as f64),
        }
    }

    pub fn write_table(&self, out: &mut impl Write) -> io::Result<()> {
        let Self {
            version,
            hardware,
            threads,
            simd,
            nodes,
            particles,
            steps,
            speed,
            seed,
            figures,
            ..
        } = self;
        let cells: Vec<String> = self.cells.iter().map(u32::to_string).collect();
        writeln!(out, "mbbl {version} on {hardware}: threads {threads}, SIMD {simd}")?;
        writeln!(
            out,
            "{} cells, {nodes} nodes; {particles} particles, {steps} steps, speed {speed}, seed {seed}\n",
            cells.join(" x ")
        )?;
        let step = if self.pic { "gather, Boris, push, deposit" } else { "step: push and deposit" };
        writeln!(out, "| {:<28} | ns per particle | million per second | times the floor |", "")?;
        writeln!(out, "|{:-<30}|{:->17}|{:->20}|{:->17}|", "", ":", ":", ":")?;
        for (name, time) in [
            ("locate, random order", figures.locate_ns),
            (step, figures.step_ns),
            ("floor: streaming only", figures.floor_ns),
        ] {
            if let Some((time, floor)) = time.zip(figures.floor_ns) {
                writeln!(
                    out,
                    "| {name:<28} | {time:>15.3} | {:>18.1} | {:>15.2} |",
                    1e3 / time,
                    time / floor
                )?;
            }
        }
        let peak = self
            .peak_bytes_per_particle
            .map_or(String::new(), |bytes| format!(", peak memory {bytes:.0} bytes per particle"));
        writeln!(out, "\nchecksum {}{peak}", figures.checksum)
    }
}

fn system_field(file: &str, name: &str) -> Option<String> {
    let text = std::fs::read_to_string(file).ok()?;
    Some(text.lines().find_map(|line| line.strip_prefix(name)?.split_once(':'))?.1.trim().into())
}
