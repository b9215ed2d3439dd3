//! Ordinary decks on which a plain scheme goes wrong. With no key to help, each gives the right number or stops.
//!
//! The values are tested on the CPU. Each deck, with few particles, has the same bytes on the GPU and on ranks.

mod checks;
mod collisions;
mod drives;
mod magnetised;
mod sources;
mod walls;

use super::discharge::{assert_within, gap, history, last, late, mesh, messages, ring, run};
use super::*;

/// A mesh of equal cells along x1, with walls at its ends.
fn line(length: f64, cells: u32) -> String {
    mesh(1, &format!("{{ submesh_type = 'uniform', length = {length:e}, cells = {cells} }}"), true)
}

fn profile(run: &Run, column: &str) -> Vec<f64> {
    Table::read(run, "profiles.csv").column(column)
}

fn extremes(values: &[f64]) -> [f64; 2] {
    [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap())
}

/// Small forms of the decks, each with the steps that show its feature.
pub fn decks() -> impl Iterator<Item = (String, u32)> {
    let modules = [
        checks::small,
        collisions::small,
        drives::small,
        magnetised::small,
        sources::small,
        walls::small,
    ];
    let decks = modules.into_iter().flat_map(|small| small());
    decks.map(|(deck, steps)| (format!("solver = 'iterative'\n{deck}"), steps))
}

#[track_caller]
pub fn assert_same(one: &Run, other: &Run) {
    for name in ["history.csv", "profiles.csv"] {
        let deck = std::fs::read_to_string(one.deck()).unwrap();
        let [one, other] = [one, other].map(|run| run.text(name));
        assert!(one == other, "{name} differs for {deck}");
    }
}

#[test]
fn the_bytes_are_the_same_on_any_threads_and_instructions_and_after_a_resume() {
    for (deck, steps) in decks() {
        let [whole, parts] = [(); 2].map(|()| Run::new(&deck));
        parts.go("--steps 5 --simd portable").go(&format!("--resume --steps {steps} --threads 3"));
        assert_same(whole.go(&format!("--steps {steps} --threads 1")), &parts);
    }
}

#[cfg(feature = "cuda")]
#[test]
fn the_bytes_are_the_same_with_cuda() {
    for (deck, steps) in decks() {
        let flags = format!("--steps {steps}");
        assert_same(Run::new(&deck).go(&flags), &crate::cli::cuda::run_on_device(&deck, 5, &flags));
    }
}
