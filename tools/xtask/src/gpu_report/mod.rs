//! A bundle's `gpu-report`: tests and times mbbl on a GPU, and prints what it finds as Markdown.
//!
//! It runs where there is no checkout, so it reads only the bundle, and writes only to a temporary folder.

mod benchmarks;
mod capture;
mod decks;
pub mod driver;
mod machine;
mod privacy;
mod report;
mod sanitizer;
mod suite;
mod turner;

use crate::gpu_bundle::Bundle;
use anyhow::{Context, Result, bail};
use driver::Device;
use report::Report;
use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, ExitCode};

const USAGE: &str = "\
usage: gpu-report [--quick] [--turner FOLDER] > report.md

  --quick           only try the command out: one test and tiny sizes
  --turner FOLDER   time Turner's case too, with the tables helium/*.dat from FOLDER";

/// What the sections of a report share.
struct Trial<'a> {
    bundle: &'a Bundle,
    /// The working directory of every program.
    scratch: &'a Path,
    /// Whether runs are small enough for the interpreter.
    is_tiny: bool,
}

impl Trial<'_> {
    fn mbbl(&self, args: &[&str]) -> Command {
        let mut mbbl = Command::new(self.bundle.mbbl());
        mbbl.args(args).args(["--backend", "cuda"]).current_dir(self.scratch);
        mbbl
    }
}

pub fn run(bundle: &Bundle, args: &[&str]) -> Result<ExitCode> {
    let (is_quick, tables) = match *args {
        [] => (false, None),
        ["--quick"] => (true, None),
        ["--turner", folder] => (false, Some(Path::new(folder))),
        ["--quick", "--turner", folder] | ["--turner", folder, "--quick"] => {
            (true, Some(Path::new(folder)))
        }
        _ => bail!("{USAGE}"),
    };
    let scratch = tempfile::tempdir().context("cannot make a temporary folder; set TMPDIR")?;
    if let Some(tables) = tables {
        crate::turner::copy_tables(tables, scratch.path())?;
    }
    let mut report = Report::default();
    let device: Result<Device> = Device::first();
    report.add("Machine", || machine::describe(bundle, &device));
    if let Ok(device) = &device {
        let is_tiny: bool = is_quick || device.is_interpreter();
        let trial = Trial { bundle, scratch: scratch.path(), is_tiny };
        if device.is_interpreter() {
            report.note("The device is an interpreter, not a GPU, so no time here is a GPU's.");
        } else if is_quick {
            report.note("This is a quick trial, so its timings mean nothing.");
        }
        report.add("CUDA tests", || suite::run(&trial, is_quick));
        benchmarks::add_to(&mut report, &trial);
        match tables {
            Some(tables) => turner::add_to(&mut report, &trial, tables),
            None => report.note("Skipped Turner's case: name its cross sections with `--turner`."),
        }
        match sanitizer::find().filter(|_| !device.is_interpreter()) {
            Some(sanitizer) => sanitizer::add_to(&mut report, &trial, &sanitizer),
            None => {
                report.note("Skipped compute-sanitizer: it must be installed, and needs a GPU.")
            }
        }
    }
    io::stdout().write_all(report.markdown().as_bytes())?;
    Ok(if report.has_passed() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
