//! The work and the traffic that the interpreter counts.

use super::{Log, bench};
use crate::cli::decks::Run;
use crate::cli::stdout;
use crate::support::has_interpreter;
use std::fs;

#[test]
fn the_cold_step_moves_little_more_than_the_floor() {
    if !has_interpreter() {
        return;
    }
    // The benchmark's cell sizes and speed, on 930 cells at 100 particles each.
    let folder = tempfile::tempdir().unwrap();
    let (mesh, log) = (folder.path().join("mesh.toml"), folder.path().join("log"));
    let layer = |length, largest| {
        format!(
            "[{{ submesh_type = 'minBL', length = {length}, min_elem_size = 0.02, max_elem_size = {largest} }}]"
        )
    };
    fs::write(
        &mesh,
        format!(
            "[mesh]\ndomain_min_points = [0, 0]\nx1_blocks = {}\nx2_blocks = {}",
            layer(2.35, 0.2),
            layer(3.9, 0.4)
        ),
    )
    .unwrap();
    let report = stdout(
        bench("--particles=93000 --steps=3").arg(mesh).env("PTX_SIM_LOG", &log).output().unwrap(),
    );
    assert!(
        report.contains("30 x 31 cells")
            && report.contains("interpreter")
            && !report.contains("per second"),
        "{report}"
    );

    // The third step sorts first. Its other launches and copies follow the last permutation.
    let log = fs::read_to_string(log).unwrap();
    let step = Log::parse(log.rsplit_once("launch permute").unwrap().1.split_once('\n').unwrap().1);
    let bytes = |log: &Log, start: &str| {
        32.0 * (log.sum(start, "load_sectors") + log.sum(start, "store_sectors")) / 93_000.0
    };
    let whole = Log::parse(&log);
    for (title, log, start) in [("the floor", &whole, "launch stream"), ("the step", &step, "")] {
        let counts = ["instructions", "read_only_sectors", "global_atomics", "shared_atomics"]
            .map(|name| (name, log.sum(start, name) / 93_000.0));
        println!("per particle, {title} has {} bytes and {counts:?}", bytes(log, start));
    }
    let floor = bytes(&whole, "launch stream");
    assert!((floor - 56.0).abs() < 0.1 && (floor..=1.3 * floor).contains(&bytes(&step, "")));
    // So small a mesh is deposited in shared memory.
    let atomics = |name: &str| step.sum("", name) / 93_000.0;
    assert!(atomics("global_atomics") < 0.2 && atomics("shared_atomics") < 1.0);
    assert!(atomics("global_atomics") > 0.0 && atomics("shared_atomics") > 0.0);
    let sent = step.sum("copy", "bytes");
    assert!(
        sent > 0.0 && sent < 8.0 * 32.0 * 31.0 + 1000.0,
        "only the nodes cross the bus: {sent}"
    );
}

#[test]
fn a_solve_on_the_host_sends_the_device_the_potential_and_not_the_field() {
    if !has_interpreter() {
        return;
    }
    let axis = "[{ submesh_type = 'uniform', length = 1, cells = 99 }]";
    let species = "mass_u = 1, charge_e = 1, density = 1, particles = 10";
    let run = Run::new(&format!(
        "time = {{ dt = 1e-9, steps = 0 }}
        species = [{{ name = 'a', {species} }}, {{ name = 'b', {species} }}]
        mesh = {{ domain_min_points = [0, 0], x1_blocks = {axis}, x2_blocks = {axis} }}"
    ));
    let [one, two] = [1, 2].map(|steps| {
        let log = Log::of(run.command(&format!("--backend cuda --overwrite --steps {steps}")));
        log.sum("copy to_device", "bytes")
    });
    // 10,000 nodes, and the state of the solve.
    assert!((80_000.0..80_400.0).contains(&(two - one)), "{one} and {two}");
}
