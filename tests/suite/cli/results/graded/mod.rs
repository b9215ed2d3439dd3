//! What makes graded cells pay: the energy gather, `per_cell`, and suggested meshes.

mod example;
mod gather;
mod per_cell;
mod suggest;

use super::discharge::{
    GAP, area, assert_within, coated, gap, history, last, late, mean_of_bins, mesh, messages, run,
};
use super::*;
use crate::cli::decks::busy_deck;

/// Of electrons at 1e16 /m³ and 1 eV.
const DEBYE: f64 = 7.433_94e-5;

/// Decks on a mesh with a hole, and with particles that rest exactly on nodes, where the energy gather jumps.
pub fn decks() -> Vec<String> {
    let busy = format!("gather = 'energy'\nsolver = 'iterative'\n{}", busy_deck());
    let on_nodes = (1..=3).map(|dimension| {
        format!(
            "gather = 'energy'
            solver = 'iterative'
            time = {{ dt = 1e-9, steps = 14 }}
            species = [{{ name = 'i', mass_u = 1, charge_e = 1, density = 1e12, particles = 2, quiet = true }}]
            wall = [{{ at = 'east', potential = -9 }}]
            {}",
            mesh(dimension, "{ submesh_type = 'uniform', length = 0.0078125, cells = 8 }", true)
        )
    });
    let resampled = busy.replace("[[species]]", "[[species]]\nper_cell = 12\nresample_every = 3");
    // So few particles read the potential by the ids of the nodes.
    let sparse = busy.replace("particles = 300", "particles = 3");
    let mixed = busy.replace("name = \"ions\"", "name = \"ions\"\ngather = 'nodal'");
    on_nodes.chain([busy, mixed, resampled, sparse]).collect()
}

#[track_caller]
pub fn assert_same(one: &Run, other: &Run) {
    for name in ["history.csv", "profiles.csv", "impact_flux.csv", "impact_energy.csv"] {
        assert!(one.text(name) == other.text(name), "{name} differs");
    }
}

#[test]
fn the_bytes_are_the_same_on_any_threads_and_instructions_and_after_a_resume() {
    for deck in decks() {
        let [whole, parts] = [(); 2].map(|()| Run::new(&deck));
        parts.go("--steps 5 --simd portable").go("--resume --steps 14 --threads 3");
        assert_same(whole.go("--steps 14 --threads 1"), &parts);
    }
}

#[cfg(feature = "cuda")]
#[test]
fn the_bytes_are_the_same_with_cuda() {
    for deck in decks() {
        let on_gpu = crate::cli::cuda::run_on_device(&deck, 5, "--steps 14");
        assert_same(Run::new(&deck).go("--steps 14"), &on_gpu);
    }
}
