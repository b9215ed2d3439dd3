//! Turner's case 1 on the GPU, as `mbbl run` runs it.

use super::Trial;
use super::benchmarks::{TINY_STEPS, add_whole_steps};
use super::capture::{TIME_LIMIT, capture};
use super::decks::TURNER;
use super::report::{Report, Section};
use crate::turner::{PUBLISHED, WIDE, misfit_of, read_published};
use anyhow::Result;
use std::path::Path;

/// The run stops by itself after this, and its messages say how far it came.
const LONGEST_RUN: &str = "60s";

/// The tables of `folder` must be in the scratch folder already.
pub fn add_to(report: &mut Report, trial: &Trial, folder: &Path) {
    add_whole_steps(report, trial, TURNER, 2000);
    report.add("Turner's case 1", || run(trial, &folder.join(PUBLISHED)));
}

fn run(trial: &Trial, published: &Path) -> Result<Section> {
    let deck: String = TURNER.write(trial)?;
    let end = if trial.is_tiny { ["--steps", TINY_STEPS] } else { ["--time-limit", LONGEST_RUN] };
    let args: Vec<&str> = [&["run", &deck, "--out", "turner"], &end[..]].concat();
    let ran = capture(&mut trial.mbbl(&args), TIME_LIMIT)?;
    let mut section: Section = ran.section(&format!("`mbbl {} --backend cuda`\n", args.join(" ")));

    let is_whole = section.has_passed && !trial.is_tiny && !ran.stderr.contains("stopped at step");
    if !is_whole || !published.exists() {
        section.text += &format!("\nThere is no X²: that needs a whole run, and {PUBLISHED}.\n");
        return Ok(section);
    }
    let misfit: f64 = misfit_of(&trial.scratch.join("turner"), &read_published(published)?)?;
    let (least, most) = WIDE.into_inner();
    section.text += &format!("\nX² is {misfit:.1}; 99% of correct runs have {least} to {most}.\n");
    section.has_passed = WIDE.contains(&misfit);
    Ok(section)
}
