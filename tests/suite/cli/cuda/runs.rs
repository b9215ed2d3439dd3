//! Whole runs that stay on the device give the CPU's bytes.

use super::run_on_device;
use crate::cli::decks::{Run, busy_deck};

const KINETIC: &str = "{ name = 'e', mass = 9.11e-31, charge_e = -1, density = 2e13, temperature_ev = 2, particles = 300 },";
const FLUID: &str = "boltzmann_electrons = { density = 2e13, temperature_ev = 2, potential = 6 }";

const DRIVEN: &str = "{ at = 'west', potential = { offset = -1, amplitude = 3, frequency = 1e8 } }, { at = 'east', potential = 'floating' }";
const MIRRORED: &str = "{ at = 'west', particles = 'reflect', potential = 'zero_field' }";
const ISOLATED: &str = "{ at = 'all', potential = 'floating' }";

/// A graded box. Its axes beyond the first are periodic, and that one too if it has no `walls`.
fn deck(dimension: usize, solver: &str, electrons: &str, walls: &str) -> String {
    // Enough nodes for a multigrid hierarchy.
    let cells = [120, 14, 5][dimension - 1];
    let mut mesh = format!(
        "domain_min_points = {:?}\nperiodic = {:?}\nx1_blocks = [
            {{ submesh_type = 'minBL', length = 0.004, min_elem_size = 4e-4, max_elem_size = 1e-3 }},
            {{ submesh_type = 'uniform', length = 0.006, cells = {cells} }}]\n",
        vec![0.0; dimension],
        Vec::from_iter((0..dimension).map(|axis| axis > 0 || walls.is_empty())),
    );
    for axis in 2..=dimension {
        mesh += &format!(
            "x{axis}_blocks = [{{ submesh_type = 'uniform', length = 0.005, cells = {cells} }}]\n"
        );
    }
    let weight = 2e13 * 0.01 * 0.005_f64.powi(dimension as i32 - 1) / 300.0;
    let [kinetic, fluid] = [KINETIC, FLUID].map(|kind| if kind == electrons { kind } else { "" });
    let injection = match walls {
        "" => String::new(),
        _ => format!("{{ species = 'i', at = 'east', flux = 3e19, weight = {} }}", 5.1 * weight),
    };
    format!(
        "solver = '{solver}'
        magnetic_field = [0, 1e-3, 2e-3]
        time = {{ dt = 3e-10, steps = 12 }}
        output = {{ average_from = 3, moments_every = 4 }}
        species = [{kinetic} {{ name = 'i', mass_u = 0.01, charge_e = 1, density = 2e13, temperature_ev = 2, particles = 300 }}]
        source = [{{ species = 'i', rate = 1e21, weight = {} }}]
        injection = [{injection}]
        wall = [{walls}]
        {fluid}
        [mesh]
        {mesh}",
        0.37 * weight
    )
}

/// The tables and the last fields of a `deck` of twelve steps are the CPU's.
fn compare(deck: &str, on_gpu: &Run) {
    let on_cpu = Run::new(deck);
    on_cpu.go("--steps 12");
    let tables = ["history", "profiles", "impact_flux", "impact_energy", "impact_angle"];
    let fields = "fields/step_000000012.vtu".to_string();
    for name in tables.map(|name| format!("{name}.csv")).into_iter().chain([fields]) {
        let [one, other] = [&on_cpu, on_gpu].map(|run| std::fs::read(run.file(&name)).unwrap());
        assert!(one == other, "{name} differs for\n{deck}");
    }
}

fn every_kind_of_wall(dimension: usize, solver: &str) {
    for electrons in [KINETIC, FLUID] {
        for walls in [DRIVEN, MIRRORED, ISOLATED, ""] {
            let deck = deck(dimension, solver, electrons, walls);
            compare(&deck, &run_on_device(&deck, 2, "--steps 12"));
        }
    }
}

#[test]
fn in_1d_with_either_solver() {
    every_kind_of_wall(1, "direct");
    every_kind_of_wall(1, "iterative");
}

#[test]
fn in_2d_with_the_iterative_solver() {
    every_kind_of_wall(2, "iterative");
}

#[test]
fn in_3d_with_the_iterative_solver() {
    every_kind_of_wall(3, "iterative");
}

#[test]
fn with_holes_and_one_of_everything() {
    let deck = format!("solver = 'iterative'\n{}", busy_deck());
    compare(&deck, &run_on_device(&deck, 2, "--steps 12"));
}

#[test]
fn a_gpu_that_waits_for_the_hosts_factors_is_told_of_the_iterative_solver() {
    for (dimension, solver, backend, is_told) in [
        (2, "auto", "cuda", true),
        (3, "direct", "cuda", true),
        (2, "iterative", "cuda", false),
        (1, "auto", "cuda", false),
        (2, "auto", "cpu", false),
    ] {
        let run = Run::new(&deck(dimension, solver, KINETIC, DRIVEN));
        let output = run.command(&format!("--steps 2 --backend {backend}")).output().unwrap();
        let messages = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success(), "{messages}");
        assert_eq!(messages.contains("the GPU waits for a direct solve"), is_told, "{messages}");
    }
    let deck = deck(2, "direct", FLUID, DRIVEN);
    compare(&deck, Run::new(&deck).go("--backend cuda --steps 4").go("--backend cuda --resume"));
}

#[test]
fn a_fault_among_the_queued_steps_leaves_the_history_of_all_before_it() {
    let deck = "time = { dt = 1e-9, steps = 60 }
        boltzmann_electrons = { density = 1e13, temperature_ev = 3 }
        species = [{ name = 'i', mass_u = 1e-2, charge_e = 1, temperature_ev = 3000, weight = 1e9, density = 1e13 }]
        wall = [{ at = 'all', potential = 'zero_field' }]
        mesh = { domain_min_points = [0], x1_blocks = [{ submesh_type = 'uniform', length = 0.004, cells = 8 }] }";
    let [on_cpu, on_gpu] = [(); 2].map(|()| Run::new(deck));
    for (run, flags) in [(&on_cpu, ""), (&on_gpu, "--backend cuda")] {
        assert!(run.refusal(flags).contains("at step 25, the Boltzmann electrons have all left"));
        assert_eq!(run.rows("history.csv").len(), 24);
    }
    assert_eq!(on_gpu.text("history.csv"), on_cpu.text("history.csv"));
}
