//! Sources, injections and splitting give what the deck states.

use super::*;

pub fn small() -> Vec<(String, u32)> {
    vec![
        (spot(2, "", "- (t / 1e3)^2").replace("from = 99", "from = 0"), 12),
        (spot(2, "per_cell = 20,", "").replace("from = 99", "from = 0"), 12),
        (stream(5, 2.0).replace("from = 2000", "from = 0"), 22),
        (closed(300, 3), 14),
        (split(300, 8).replace("from = 3000", "from = 0"), 22),
    ]
}

/// A Gaussian source that is one cell wide, with these `keys` for its species and this `term` in its exponent.
fn spot(dimension: usize, keys: &str, term: &str) -> String {
    let each = |text: &dyn Fn(usize) -> String| String::from_iter((1..=dimension).map(text));
    format!(
        "time = {{ dt = 1e-9, steps = 100 }}
        output = {{ average_from = 99, fields_every = 0 }}
        species = [{{ name = 'n', mass_u = 40, charge_e = 0, {keys} weight = {:e} }}]
        source = [{{ species = 'n', rate = '1e18 * exp({} {term})' }}]
        [mesh]
        domain_min_points = {:?}
        {}",
        1e8 * 1e-3f64.powi(dimension as i32),
        each(&|axis| format!("- ((x{axis} - 0.05) / 0.001)^2")),
        vec![0; dimension],
        each(&|axis| format!(
            "x{axis}_blocks = [{{ submesh_type = 'uniform', length = 0.1, cells = 40 }}]\n"
        ))
    )
}

#[test]
fn a_narrow_source_gives_its_whole_total() {
    for dimension in 1..=3 {
        let total = 1e11 * (1e-3 * std::f64::consts::PI.sqrt()).powi(dimension as i32);
        for (keys, term) in [
            ("", ""),
            ("", "- (t / 1e3)^2"),
            ("per_cell = 100,", ""),
            ("per_cell = 100,", "- (t / 1e3)^2"),
        ] {
            let densities = profile(&run(&spot(dimension, keys, term)), "density_n");
            let found = densities.iter().sum::<f64>() * 0.0025f64.powi(dimension as i32);
            assert_within(&format!("{dimension}D, {keys} {term}"), found, total, 0.01);
        }
    }
}

/// Ions that drift in at 2 km/s, and cross 0.02 cells in a step.
fn stream(subcycle: u32, weight: f64) -> String {
    format!(
        "time = {{ dt = 1e-9, steps = 8000 }}
        output = {{ average_from = 2000 }}
        species = [{{ name = 'i', mass_u = 40, charge_e = 1, drift = [2000, 0, 0], weight = {weight}, subcycle = {subcycle} }}]
        injection = [{{ species = 'i', at = 'west', flux = 2e9 }}]
        {}",
        line(0.002, 20)
    )
}

#[test]
fn a_subcycled_stream_has_its_density_at_the_wall() {
    for subcycle in [1, 7, 40] {
        for density in profile(&run(&stream(subcycle, 0.2)), "density_i") {
            assert_within("density", density, 1e6, 0.015);
        }
    }
}

fn closed(particles: u32, subcycle: u32) -> String {
    format!(
        "time = {{ dt = 1e-8, steps = 2000 }}
        species = [{{ name = 'n', mass_u = 40, charge_e = 0, density = 1e16, temperature = 300, particles = {particles}, subcycle = {subcycle} }}]
        source = [{{ species = 'n', replenish = true }}]
        wall = [{{ at = 'all', particles = 'thermal', temperature = 300 }}]
        {}",
        line(0.002, 20)
    )
}

#[test]
fn what_a_thermal_wall_gives_back_is_not_replenished() {
    for subcycle in [1, 20] {
        let run = run(&closed(10_000, subcycle));
        assert_eq!(last(&run, "injected_n"), 0.0);
        assert_eq!(extremes(&history(&run, "count_n")), [10_000.0; 2]);
    }
}

/// Cold ions that fall through 100 V, into ever smaller cells. They are too thin to have a field.
fn split(particles: u32, per_cell: u32) -> String {
    format!(
        "time = {{ dt = 2e-9, steps = 4000 }}
        output = {{ average_from = 3000, list_impacts = true }}
        species = [{{ name = 'i', mass_u = 40, charge_e = 1, density = 1e3, drift = [4000, 0, 0], particles = {particles}, quiet = true, per_cell = {per_cell} }}]
        injection = [{{ species = 'i', at = 'west', flux = 4e6 }}]
        wall = [{{ at = 'east', potential = -100 }}]
        {}",
        mesh(1, "{ submesh_type = 'maxBL', length = 0.01, min_elem_size = 6e-5, max_elem_size = 4e-4 }", true)
    )
}

#[test]
fn the_parts_of_a_split_particle_have_its_total_energy() {
    let impacts = Table::read(&run(&split(20_000, 100)), "impact_list.csv");
    let exact = 100.0 + 20.0 * DALTON * 4000.0 * 4000.0 / CHARGE;
    for energy in extremes(&impacts.column("energy_ev")) {
        assert_near("energy", energy, exact, 0.01);
    }
    assert!(distinct(&impacts.column("weight")).len() > 1);
}
