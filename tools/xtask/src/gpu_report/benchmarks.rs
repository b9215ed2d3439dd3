//! The report's runs of `mbbl bench`. Each times both back ends, and fails if their checksums differ.

use super::Trial;
use super::capture::{TIME_LIMIT, capture};
use super::decks::{self, Deck, FEW_PARTICLES};
use super::report::{Report, Section};
use anyhow::Result;
use std::process::Command;

const PARTICLE_PASSES: [(&str, &[&str]); 3] = [
    ("Cold particles", &[]),
    ("Hot particles", &["--speed", "0.5"]),
    ("The particle pass of a PIC step", &["--pic"]),
];

/// Decks, and steps that take a few seconds on a GPU and 16 cores together.
const EXAMPLES: [(Deck, u32); 6] = [
    (decks::SHEATH, 2000),
    (decks::GRADED, 5000),
    (decks::ARGON, 2000),
    (decks::DIELECTRIC, 2000),
    (decks::DIVERTOR, 500),
    (decks::DIVERTOR_ITERATIVE, 300),
];

/// Decks whose meshes are too large for the interpreter.
const LARGE: [(Deck, u32); 3] = [(decks::CUBE, 30), (decks::MAGNETISED, 200), (decks::PROBE, 10)];

pub const TINY_STEPS: &str = "2";

pub fn add_to(report: &mut Report, trial: &Trial) {
    for (title, flags) in PARTICLE_PASSES {
        let tiny: &[&str] = &["--particles", FEW_PARTICLES, "--steps", TINY_STEPS];
        report
            .add(title, || bench(trial, &[flags, if trial.is_tiny { tiny } else { &[] }].concat()));
    }
    for (deck, steps) in EXAMPLES {
        add_whole_steps(report, trial, deck, steps);
    }
    for (deck, steps) in LARGE {
        match trial.is_tiny {
            true => report.add(&format!("Reading {}", deck.name), || read_only(trial, deck)),
            false => add_whole_steps(report, trial, deck, steps),
        }
    }
}

pub fn add_whole_steps(report: &mut Report, trial: &Trial, deck: Deck, steps: u32) {
    report.add(&format!("Whole steps of {}", deck.name), || {
        let steps: String = if trial.is_tiny { TINY_STEPS.into() } else { steps.to_string() };
        bench(trial, &[&deck.write(trial)?, "--whole", "--steps", &steps])
    });
}

fn bench(trial: &Trial, args: &[&str]) -> Result<Section> {
    let args: Vec<&str> = [&["bench"], args].concat();
    let ran = capture(&mut trial.mbbl(&args), TIME_LIMIT)?;
    Ok(ran.section(&format!("`mbbl {} --backend cuda`\n\n{}", args.join(" "), ran.stdout)))
}

fn read_only(trial: &Trial, deck: Deck) -> Result<Section> {
    let mut mbbl = Command::new(trial.bundle.mbbl());
    mbbl.args(["mesh", &deck.write(trial)?]).current_dir(trial.scratch);
    Ok(capture(&mut mbbl, TIME_LIMIT)?.section("It is too large for this trial to run.\n"))
}
