//! The runs of `mbbl bench` that the report holds.

use super::capture::{Captured, Echo, capture};
use super::report::{Section, quoted};
use crate::{root, target};
use anyhow::{Context, Result};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

pub struct Case {
    pub title: &'static str,
    work: Work,
}

enum Work {
    Particles {
        flags: &'static [&'static str],
    },
    /// One of the examples, with a `preamble` put in front.
    Whole {
        deck: &'static str,
        preamble: &'static str,
    },
}

pub const CASES: [Case; 5] = [
    Case { title: "Cold particles", work: Work::Particles { flags: &[] } },
    Case { title: "Hot particles", work: Work::Particles { flags: &["--speed", "0.5"] } },
    Case { title: "The particle pass of a PIC step", work: Work::Particles { flags: &["--pic"] } },
    Case {
        title: "Whole steps of the sheath",
        work: Work::Whole { deck: "sheath.toml", preamble: "" },
    },
    Case {
        title: "Whole steps of the divertor, with the iterative solver",
        work: Work::Whole { deck: "divertor.toml", preamble: "solver = \"iterative\"\n" },
    },
];

const TINY_PARTICLES: &str = "2000";
const TINY_STEPS: &str = "2";

impl Case {
    /// A run that `is_tiny` is small enough for the interpreter.
    pub fn run(&self, mbbl: &Path, is_tiny: bool) -> Result<Section> {
        let folder: PathBuf = target().join("gpu-report");
        fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
        let mut args: Vec<&str> = vec!["bench", "--backend", "cuda"];
        match self.work {
            Work::Particles { flags } => {
                args.extend(flags);
                if is_tiny {
                    args.extend(["--particles", TINY_PARTICLES]);
                }
            }
            Work::Whole { deck, preamble } => {
                let example: PathBuf = root().join("examples").join(deck);
                let text: String = fs::read_to_string(example)
                    .with_context(|| format!("cannot read examples/{deck}"))?;
                let text: String = if is_tiny { with_few_particles(&text) } else { text };
                fs::write(folder.join(deck), format!("{preamble}{text}"))?;
                args.extend([deck, "--whole"]);
            }
        }
        if is_tiny {
            args.extend(["--steps", TINY_STEPS]);
        }
        let Captured { status, stdout, stderr } =
            capture(Command::new(mbbl).args(&args).current_dir(folder), Echo::StandardError)?;
        let mut text: String = format!("`mbbl {}`\n\n{stdout}{}", args.join(" "), quoted(&stderr));
        if !status.success() {
            text += &format!("\nIt ended with {status}.\n");
        }
        Ok(Section { has_passed: status.success(), text })
    }
}

fn with_few_particles(deck: &str) -> String {
    let shrink = |line: &str| match line.starts_with("particles =") {
        true => format!("particles = {TINY_PARTICLES}\n"),
        false => format!("{line}\n"),
    };
    deck.lines().map(shrink).collect()
}
