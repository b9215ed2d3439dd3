//! `cargo xtask gpu-report`: tests and times mbbl on a user's GPU, and prints what it finds as Markdown.

mod benchmarks;
mod build;
mod capture;
mod driver;
mod machine;
mod options;
mod privacy;
mod report;
mod suite;

use anyhow::Result;
use driver::Device;
use options::Options;
use report::{Report, Section};
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

pub fn run(args: &[&str]) -> Result<ExitCode> {
    let options = Options::parse(args)?;
    let mut report = Report::default();
    let device: Result<Device> = Device::first();
    report.add("Machine", || Ok(machine::describe(&device)));
    if let Ok(device) = &device {
        examine(device, &options, &mut report);
    }
    io::stdout().write_all(report.markdown().as_bytes())?;
    Ok(if report.has_passed() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn examine(device: &Device, options: &Options, report: &mut Report) {
    if device.is_interpreter() {
        report.note("The device is an interpreter, not a GPU, so there are no timings.");
    } else if options.is_quick {
        report.note("This is a quick trial, so its timings mean nothing.");
    }
    let mut mbbl: Option<PathBuf> = None;
    report.add("Build", || build::run(options, &mut mbbl));
    report.add("CUDA tests", || suite::run(options));
    for case in &benchmarks::CASES {
        report.add(case.title, || match &mbbl {
            Some(mbbl) => case.run(mbbl, options.is_quick || device.is_interpreter()),
            None => Ok(Section::failed("Not run, since mbbl was not built.\n".into())),
        });
    }
}
