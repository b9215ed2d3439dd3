//! Mirrors, planes of symmetry, and the walls that `at` names.

use super::*;

pub fn small() -> Vec<(String, u32)> {
    let half = oblique(true, "particles = 'symmetry'", 400).replace("from = 6000", "from = 0");
    let mut decks = vec![(half, 14), (slit("{ outer = 'west' }"), 12)];
    decks.extend((1..=3).map(|dimension| (bouncing(dimension, 60), 40)));
    decks
}

/// Protons that fall on a mirror, and bounce about every 40 steps.
fn bouncing(dimension: usize, particles: u32) -> String {
    format!(
        "time = {{ dt = 2e-8, steps = 4000 }}
        species = [{{ name = 'p', mass_u = 1, charge_e = 1, density = 1e3, particles = {particles}, quiet = true }}]
        wall = [{{ at = 'west', potential = -10, particles = 'reflect' }}]
        {}",
        gap(dimension)
    )
}

#[test]
fn a_reflection_in_a_normal_field_keeps_the_energy() {
    for (dimension, gather) in [(1, "nodal"), (2, "energy"), (3, "nodal")] {
        let run = run(&format!("gather = '{gather}'\n{}", bouncing(dimension, 2000)));
        // By the virial theorem, two thirds of the mean fall of 5 V are potential energy.
        let count = 10.0 * super::discharge::area(dimension);
        assert_within("kinetic", late(&run, "kinetic_energy") / (count * CHARGE), 5.0 / 3.0, 0.005);
        assert_eq!(last(&run, "count_p"), 2000.0);
        assert_near("error", last(&run, "energy_error") / (count * CHARGE), 0.0, 1e-3);
    }
}

/// A plasma with a source between two tiles, in a field at 80° to them; or its eastern `half`, with these `keys` at the middle.
fn oblique(half: bool, keys: &str, particles: u32) -> String {
    let halves = if half { 1 } else { 2 };
    format!(
        "magnetic_field = [0.17365, 0.98481, 0]
        time = {{ dt = 4e-10, steps = 12_000 }}
        output = {{ average_from = 6000, history_every = 1000, fields_every = 0 }}
        boltzmann_electrons = {{ density = 1e17, temperature_ev = 10, conserve_charge = true }}
        species = [{{ name = 'D+', mass_u = 2.014, charge_e = 1, density = 1e17, temperature_ev = 10, particles = {} }}]
        source = [{{ species = 'D+', rate = 1e23 }}]
        wall = [{{ at = 'west', {keys} }}]
        {}",
        halves * particles,
        line(0.003 * f64::from(halves), 100 * halves)
    )
}

#[test]
fn half_a_plasma_with_a_plane_of_symmetry_is_as_the_whole_in_an_oblique_field() {
    let whole = mean(&profile(&run(&oblique(false, "", 10_000)), "density_D+")[90..111]);
    let half = Run::new(&oblique(true, "particles = 'symmetry'", 10_000));
    assert!(!messages(&half).contains("symmetry"));
    assert_within("density", mean(&profile(&half, "density_D+")[..11]), whole, 0.03);
    assert_near("flow", profile(&half, "flow_x2_D+")[0], 0.0, 1000.0);

    let mirror = Run::new(&oblique(true, MIRROR, 10_000));
    assert!(messages(&mirror).contains("use particles = \"symmetry\""));
    assert!(profile(&mirror, "flow_x2_D+")[0] > 3000.0);
}

/// A slit between two grids, whose backs also face the east. Atoms come in `at` some walls.
fn slit(at: &str) -> String {
    let block =
        |length: f64| format!("{{ submesh_type = 'uniform', length = {length}, cells = 4 }}");
    format!(
        "time = {{ dt = 1e-9, steps = 100 }}
        species = [{{ name = 'n', mass_u = 131, charge_e = 0, drift = [2100, 0, 0], weight = 1e7 }}]
        injection = [{{ species = 'n', at = {at}, flux = 1e20 }}]
        wall = [{{ name = 'plasma', at = {{ outer = 'west' }} }}]
        [mesh]
        domain_min_points = [0, 0]
        x1_blocks = [{0}, {0}, {0}]
        x2_blocks = [{0}, {0}]
        active = ['#.#', '###']",
        block(0.001)
    )
}

#[test]
fn an_injection_takes_the_name_of_a_wall_or_an_outer_side_and_warns_of_inner_walls() {
    for (at, height) in [("'plasma'", 0.002), ("{ outer = 'west' }", 0.002), ("'west'", 0.003)] {
        let run = Run::new(&slit(at));
        let text = messages(&run);
        assert_near(at, last(&run, "injected_n"), 1e20 * height * 1e-7 / 1e7, 1.0);
        assert_eq!(text.contains("{ outer = \"west\" }"), at == "'west'", "{text}");
    }
    assert!(Run::new(&slit("'plasam'")).refusal("").contains("did you mean plasma"));
}
