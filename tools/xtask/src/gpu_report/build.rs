//! Builds the suite. The benchmarks use the `mbbl` that comes with it, which saves a second build.

use super::capture::{Captured, Echo, capture};
use super::options::Options;
use super::report::{Section, quoted};
use anyhow::Result;
use serde_json::Value;
use std::path::PathBuf;
use std::process::Command;

/// Sets `mbbl` if that program is built, even if the suite is not.
pub fn run(options: &Options, mbbl: &mut Option<PathBuf>) -> Result<Section> {
    let mut cargo: Command = options.cargo_test();
    cargo.args(["--no-run", "--message-format=json-render-diagnostics"]);
    let built: Captured = capture(&mut cargo, Echo::StandardError)?;
    *mbbl = built.stdout.lines().find_map(|line| {
        let message: Value = serde_json::from_str(line).ok()?;
        let executable: &str = message["executable"].as_str()?;
        (message["target"]["name"] == "mbbl").then(|| executable.into())
    });
    let command: String = format!("`cargo {} --no-run`", options.test_args().join(" "));
    Ok(match built.status.success() {
        true => Section::passed(format!("{command} succeeded.")),
        false => {
            Section::failed(format!("{command} failed.\n{}", quoted(&messages(&built.stderr))))
        }
    })
}

/// Cargo's standard error, without its progress.
pub fn messages(stderr: &str) -> String {
    let is_progress = |line: &&str| {
        let word: &str = line.split_whitespace().next().unwrap_or_default();
        ["Blocking", "Compiling", "Downloaded", "Downloading", "Finished", "Running"]
            .contains(&word)
    };
    stderr.lines().filter(|line| !is_progress(line)).collect::<Vec<&str>>().join("\n")
}
