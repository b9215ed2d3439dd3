//! Short runs under NVIDIA's compute-sanitizer.

use super::Trial;
use super::capture::{TIME_LIMIT, capture};
use super::decks::{self, Deck};
use super::report::{Report, Section, quoted};
use anyhow::Result;
use std::env;
use std::path::{self, Path, PathBuf};
use std::process::Command;

/// The sanitizer's tools, and decks that have between them collisions, emission and each kind of solve.
const CHECKS: [(&str, Deck); 5] = [
    ("memcheck", decks::ARGON),
    ("memcheck", decks::DIELECTRIC),
    ("memcheck", decks::DIVERTOR_ITERATIVE),
    ("initcheck", decks::DIVERTOR_ITERATIVE),
    ("racecheck", decks::SHEATH),
];
const STEPS: &str = "5";

/// Looks on the `PATH`, and then in the usual places of a toolkit.
pub fn find() -> Option<PathBuf> {
    let toolkits = ["CUDA_HOME", "CUDA_PATH"].into_iter().filter_map(env::var_os);
    let toolkits = toolkits.chain(["/usr/local/cuda".into()]);
    env::split_paths(&env::var_os("PATH").unwrap_or_default())
        .chain(toolkits.map(|toolkit| Path::new(&toolkit).join("bin")))
        .filter_map(|folder| path::absolute(folder.join("compute-sanitizer")).ok())
        .find(|program| program.is_file())
}

pub fn add_to(report: &mut Report, trial: &Trial, sanitizer: &Path) {
    for (tool, deck) in CHECKS {
        report.add(&format!("{tool} on {}", deck.name), || check(trial, sanitizer, tool, deck));
    }
}

fn check(trial: &Trial, sanitizer: &Path, tool: &str, deck: Deck) -> Result<Section> {
    let (file, out) = (deck.write(trial)?, format!("{tool}-{}", deck.name));
    let mbbl: Command = trial.mbbl(&["run", &file, "--steps", STEPS, "--out", &out]);
    let mut command = Command::new(sanitizer);
    command.args(["--tool", tool, "--error-exitcode", "1"]).current_dir(trial.scratch);
    let mut ran = capture(command.arg(mbbl.get_program()).args(mbbl.get_args()), TIME_LIMIT)?;
    if ran.failure.is_none() {
        // These are the timings of a run that the sanitizer has slowed.
        ran.stderr.clear();
    }
    Ok(ran.section(&format!("{STEPS} steps of `mbbl run`.\n{}", quoted(&ran.stdout))))
}
