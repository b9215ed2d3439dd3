//! Runs in which no rank holds the whole mesh. The run of one rank with the whole solver is their reference.

mod checkpoints;
mod fields;

use super::runs::go;
use crate::cli::decks::{Run, busy_deck};
use crate::cli::results::details::same_bytes as details;
use crate::cli::results::discharge::same_bytes as discharge;
use std::fs;

const TABLES: [&str; 7] = [
    "history",
    "profiles",
    "phases",
    "collisions",
    "impact_flux",
    "impact_energy_angle",
    "impact_list",
];

/// Text must be the same, and each number within a small share of the greatest of its kind.
#[track_caller]
fn assert_close(one: &Run, other: &Run) {
    for name in TABLES.map(|name| format!("{name}.csv")) {
        assert_eq!(one.file(&name).exists(), other.file(&name).exists(), "{name}");
        let texts = [one, other].map(|run| fs::read_to_string(run.file(&name)).unwrap_or_default());
        let [one, other] = texts
            .each_ref()
            .map(|text| Vec::from_iter(text.lines().map(|line| Vec::from_iter(line.split(',')))));
        assert_eq!(one.len(), other.len(), "{name}");
        let Some(heading) = one.first() else { continue };
        // A component of a vector may be nothing but rounding.
        let kind = |column: usize| heading[column].replace(['1', '2', '3'], "");
        for column in 0..heading.len() {
            let alike =
                Vec::from_iter((0..heading.len()).filter(|&other| kind(other) == kind(column)));
            let numbers = one
                .iter()
                .flat_map(|row| alike.iter().filter_map(|&own| row[own].parse::<f64>().ok()));
            let scale = numbers.map(f64::abs).filter(|size| size.is_finite()).fold(0.0, f64::max);
            for (row, (a, b)) in one.iter().zip(&other).enumerate() {
                let [a, b] = [a[column], b[column]];
                let is_close = matches!((a.parse::<f64>(), b.parse::<f64>()), (Ok(a), Ok(b)) if (a - b).abs() <= 1e-6 * scale);
                assert!(
                    a == b || is_close,
                    "{name}, {} in row {row}: {a} and {b}",
                    heading[column]
                );
            }
        }
    }
}

#[track_caller]
fn assert_same(one: &Run, other: &Run) {
    for name in TABLES.map(|name| format!("{name}.csv")) {
        assert!(
            fs::read(one.file(&name)).ok() == fs::read(other.file(&name)).ok(),
            "{name} differs"
        );
    }
}

/// A cloud crosses a periodic box and meets a wall, so the windows move. It feels all that is kept on the nodes.
fn cloud(dimension: usize) -> String {
    let side = "[{ submesh_type = 'uniform', length = 0.002, cells = 4 }]";
    let axes = String::from_iter((2..=dimension).map(|a| format!("x{a}_blocks = {side}\n")));
    format!(
        "time = {{ dt = 1e-9, steps = 70 }}
        output = {{ phases = 2, phase_frequency = 1e8, moments_every = 3, fields_every = 35 }}
        magnetic_field = [0.01, '0.3 * x1 + 1e3 * t', 1e-3]
        boltzmann_electrons = {{ density = 1e13, temperature_ev = 2 }}
        species = [
            {{ name = 'a', mass_u = 1, charge_e = 1, density = '1e13 * step(0.003 - x1)', temperature_ev = 3, drift = [1.3e5, 0, 0], particles = 3000 }},
            {{ name = 'b', mass_u = 1, charge_e = 1, density = '1e13 * step(0.002 - x1)', temperature_ev = 3, drift = [1e5, 0, 0], particles = 900, subcycle = 3 }}]
        gas = [{{ name = 'g', mass_u = 1, density = '1e22 * x1', temperature = 900 }}]
        collision = [{{ species = 'a', gas = 'g', type = 'elastic', cross_section = 2e-18 }}]
        probe = [{{ name = 'p', at = {:?} }}]
        wall = [{{ at = 'east', potential = 'floating' }}]
        [mesh]
        domain_min_points = {:?}
        periodic = {:?}
        x1_blocks = [{{ submesh_type = 'maxBL', length = 0.01, min_elem_size = 2e-5, max_elem_size = 6e-4 }}]
        {axes}",
        &[0.006, 0.001, 0.002][..dimension],
        vec![0; dimension],
        &[false, true, true][..dimension]
    )
}

#[cfg_attr(not(feature = "hypre"), ignore = "it needs --features hypre")]
#[test]
fn results_agree_with_the_whole_solver_on_one_to_four_ranks() {
    let alone = Run::new(&busy_deck());
    alone.go("");
    assert_close(&alone, Run::new(&busy_deck()).go("--solve hypre"));
    for ranks in 2..=4 {
        assert_close(&alone, go(&Run::new(&busy_deck()), ranks, "--solve hypre"));
    }
}

#[cfg_attr(not(feature = "hypre"), ignore = "it needs --features hypre")]
#[test]
fn a_discharge_agrees_in_all_its_results() {
    for dimension in 1..=3 {
        // Merging soon magnifies the rounding of any solver.
        for (deck, steps) in
            [(details::deck(dimension), 22), (discharge::resampled(dimension, None), 6)]
        {
            let [alone, shared] = [(); 2].map(|()| Run::new(&deck));
            let flags = format!("--steps {steps}");
            assert_close(alone.go(&flags), go(&shared, 3, &format!("{flags} --solve hypre")));
        }
    }
}

#[cfg_attr(not(feature = "hypre"), ignore = "it needs --features hypre")]
#[test]
fn windows_follow_the_load_and_change_no_byte() {
    for dimension in 1..=3 {
        let [alone, shared, parts] = [(); 3].map(|()| Run::new(&cloud(dimension)));
        assert_close(alone.go(""), go(&shared, 3, "--solve hypre"));
        let first_piece = |step: u64| {
            fs::metadata(shared.file(&format!("fields/step_{step:09}/piece_0.vtu"))).unwrap().len()
        };
        assert!(first_piece(70) > first_piece(0));
        // A resume shares the load afresh.
        go(go(&parts, 3, "--solve hypre --steps 31"), 3, "--solve hypre --resume");
        assert_same(&shared, &parts);
    }
}

#[cfg_attr(not(feature = "hypre"), ignore = "it needs --features hypre")]
#[test]
fn auto_takes_hypre_for_a_large_mesh_on_several_ranks() {
    for (cells, ranks, has_pieces) in [(28, 2, true), (28, 1, false), (8, 2, false)] {
        let block = format!("[{{ submesh_type = 'uniform', length = 1, cells = {cells} }}]");
        let run = Run::new(&format!(
            "output = {{ moments_every = 0 }}
            wall = [{{ at = 'east', potential = 3 }}, {{ at = ['south', 'north', 'bottom', 'top'], potential = 'zero_field' }}]
            mesh = {{ domain_min_points = [0, 0, 0], x1_blocks = {block}, x2_blocks = {block}, x3_blocks = {block} }}"
        ));
        let rows = go(&run, ranks, "").rows("profiles.csv");
        assert_eq!(run.file("checkpoint_pieces").exists(), has_pieces);
        assert_eq!(rows.len(), usize::pow(cells + 1, 3));
        for (row, id) in rows.iter().zip(0..) {
            assert!(
                row["node"] == f64::from(id) && (row["potential"] - 3.0 * row["x1"]).abs() < 1e-8,
                "{row:?}"
            );
        }
    }
}

#[cfg(all(feature = "hypre", feature = "cuda"))]
#[test]
fn cuda_gives_the_bytes_of_the_cpu() {
    for (deck, steps) in [(details::deck(1), 8), (details::deck(3), 8), (cloud(2), 44)] {
        let [on_cpu, on_gpu] = [(); 2].map(|()| Run::new(&deck));
        let flags = format!("--solve hypre --steps {steps}");
        assert_same(go(&on_cpu, 2, &flags), go(&on_gpu, 2, &format!("{flags} --backend cuda")));
    }
}

#[cfg(not(feature = "hypre"))]
#[test]
fn a_build_without_hypre_refuses_it() {
    assert!(Run::new(&busy_deck()).refusal("--solve hypre").contains("--features hypre"));
}
