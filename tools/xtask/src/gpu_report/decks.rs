//! The bundle's decks that the report runs.

use super::Trial;
use anyhow::{Context, Result};
use std::fs;

/// Of each species, in a deck that is thinned.
pub const FEW_PARTICLES: &str = "2000";
/// Of the weights, in a deck that is thinned.
const WEIGHT_FACTOR: f64 = 100.0;

#[derive(Clone, Copy)]
pub struct Deck {
    pub name: &'static str,
    path: &'static str,
    /// Keys to put in front.
    preamble: &'static str,
}

pub const ARGON: Deck = Deck::new("argon", "examples/argon.toml");
pub const CUBE: Deck = Deck::new("cube", "benches/decks/cube.toml");
pub const DIELECTRIC: Deck = Deck::new("dielectric", "examples/dielectric.toml");
pub const DIVERTOR: Deck = Deck::new("divertor", "examples/divertor.toml");
pub const DIVERTOR_ITERATIVE: Deck =
    Deck { name: "divertor-iterative", preamble: "solver = \"iterative\"\n", ..DIVERTOR };
pub const GRADED: Deck = Deck::new("graded", "examples/graded.toml");
pub const MAGNETISED: Deck = Deck::new("magnetised", "benches/decks/magnetised.toml");
pub const PROBE: Deck = Deck::new("probe", "benches/decks/probe.toml");
pub const SHEATH: Deck = Deck::new("sheath", "examples/sheath.toml");
pub const TURNER: Deck = Deck::new("turner", "examples/turner.toml");

impl Deck {
    const fn new(name: &'static str, path: &'static str) -> Self {
        Self { name, path, preamble: "" }
    }

    /// Writes the deck to the scratch folder, thinned in a tiny trial, and returns its name there.
    pub fn write(&self, trial: &Trial) -> Result<String> {
        let text: String = fs::read_to_string(trial.bundle.folder.join(self.path))
            .with_context(|| format!("cannot read the bundle's {}", self.path))?;
        let text: String = if trial.is_tiny { thinned(&text) } else { text };
        let file: String = format!("{}.toml", self.name);
        fs::write(trial.scratch.join(&file), format!("{}{text}", self.preamble))?;
        Ok(file)
    }
}

/// The same plasma in far fewer particles.
fn thinned(deck: &str) -> String {
    let thin = |line: &str| -> Option<String> {
        let (key, value) = line.split_once(" = ")?;
        let number: f64 = value.split('#').next()?.trim().replace('_', "").parse().ok()?;
        match key {
            "particles" => Some(format!("particles = {FEW_PARTICLES}")),
            "weight" => Some(format!("weight = {:e}", WEIGHT_FACTOR * number)),
            _ => None,
        }
    };
    deck.lines().map(|line| thin(line).unwrap_or(line.into()) + "\n").collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_changes_counts_and_weights_but_not_a_wall_s_rule() {
        assert_eq!(
            thinned("particles = 200_000\nweight = 7e8 # a m²\nparticles = \"reflect\"\n"),
            "particles = 2000\nweight = 7e10\nparticles = \"reflect\"\n"
        );
    }
}
