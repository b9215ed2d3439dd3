//! Formulas in time: the steps, the subcycles and the samples all follow them.

use super::*;

pub fn small() -> Vec<(String, u32)> {
    let sheath = sheath(300, "").replace("average_from = 4000", "average_from = 2");
    vec![
        (shaken(3), 14),
        (sheath, 14),
        (discharge(7e11, "").replace("from = 8000", "from = 2"), 14),
    ]
}

fn plate(potential: &str) -> String {
    format!(
        "time = {{ dt = 1e-9, steps = 3000 }}
        species = [{{ name = 'i', mass_u = 40, charge_e = 1, density = 1e6, particles = 200, quiet = true }}]
        wall = [{{ at = 'west', name = 'w', potential = {potential} }}]
        {}",
        line(0.01, 20)
    )
}

#[test]
fn a_formula_that_the_steps_cannot_follow_is_refused() {
    let wave = "has a wave of 6.28 radians a step";
    let pulse = "has a pulse at t = 1.0005e-6 s that falls between two steps";
    for (formula, cause) in [
        ("'100 * cos(2 * pi * 1e9 * t)'", wave),
        ("'100 * exp(sin(2 * pi * 1e9 * t + 1)) - 7'", wave),
        ("'100 * sin(1e15 * t^2)'", "has a wave of 6.00 radians"),
        ("'100 * exp(-((t - 1.0005e-6) / 1e-11)^2)'", pulse),
        ("'100 * step(t - 1.00048e-6) * step(1.00052e-6 - t)'", pulse),
    ] {
        let quiet = plate("0");
        for (deck, owner) in [
            (plate(formula), "wall \"w\""),
            (format!("electric_field = [{formula}, 0, 0]\n{quiet}"), "electric_field"),
            (format!("magnetic_field = [0, {formula}, 0]\n{quiet}"), "magnetic_field"),
        ] {
            let text = Run::new(&deck).refusal("");
            assert!(text.contains(&format!("{owner} {cause}")), "{text}");
        }
    }
    let table = plate("{ amplitude = 100, frequency = 1e9 }");
    assert!(Run::new(&table).refusal("").contains(wave));
}

#[test]
fn one_that_they_can_is_not() {
    for formula in
        ["'100 * step(t - 1.0005e-6)'", "'exp(-((t - 1e-6) / 3e-9)^2)'", "'1 / (t + 1e-12)^0.1'"]
    {
        assert!(!messages(&Run::new(&plate(formula))).contains("warning"), "{formula}");
    }
    let coarse = Run::new(&plate("'100 * cos(2 * pi * 1e8 * t)'"));
    assert!(messages(&coarse).contains("the frequency of wall \"w\""));
    assert_near("mean", mean(&history(&coarse, "potential_w")[1..]), 0.0, 1e-6);
}

/// Ions in an applied wave of 100 steps a period.
fn shaken(subcycle: u32) -> String {
    format!(
        "electric_field = ['1e4 * cos(2 * pi * 1e8 * t)', 0, 0]
        time = {{ dt = 1e-10, steps = 20_000 }}
        species = [{{ name = 'i', mass_u = 40, charge_e = 1, density = 1000, particles = 4, quiet = true, subcycle = {subcycle} }}]
        {}",
        ring(1)
    )
}

#[test]
fn a_subcycle_feels_the_mean_of_an_applied_field() {
    // The quiver energy, (e E / ω)² / 2 m.
    let quiver = 10.0 * (CHARGE * 1e4 / (std::f64::consts::TAU * 1e8)).powi(2) / (80.0 * DALTON);
    let most = |subcycle: u32| extremes(&history(&run(&shaken(subcycle)), "kinetic_energy"))[1];
    assert_within("every step", most(1), quiver, 0.01);
    for subcycle in [5, 33, 100, 101, 200] {
        assert!(most(subcycle) < 1.01 * quiver, "{subcycle}");
    }
}

/// A sheath of Boltzmann electrons, driven with 33 steps a period.
fn sheath(particles: u32, output: &str) -> String {
    format!(
        "time = {{ dt = 5e-10, steps = 10_000 }}
        output = {{ average_from = 4000, {output} fields_every = 0 }}
        boltzmann_electrons = {{ density = 1e16, temperature_ev = 3 }}
        species = [{{ name = 'i', mass_u = 39.95, charge_e = 1, density = 1e16, temperature = 300, drift = [3000, 0, 0], particles = {particles} }}]
        injection = [{{ species = 'i', at = 'west', flux = 3e19 }}]
        wall = [{{ at = 'east', potential = {{ offset = -30, amplitude = 20, frequency = 60e6 }} }}]
        {}",
        mesh(1, "{ submesh_type = 'maxBL', length = 0.003, min_elem_size = 1e-5, max_elem_size = 6e-5 }", true)
    )
}

#[test]
fn the_mean_density_of_boltzmann_electrons_is_that_of_every_step() {
    let [sampled, all] = ["", "moments_every = 1,"]
        .map(|output| profile(&run(&sheath(5000, output)), "boltzmann_density"));
    assert_eq!(sampled, all);
    // At the wall it is n exp(−10) I₀(20 / 3).
    assert_within("wall", *all.last().unwrap(), 1e16 * (-10f64).exp() * 123.921, 1e-3);
}

/// An argon discharge with elastic collisions alone, for ten periods after two.
fn discharge(weight: f64, output: &str) -> String {
    let plasma = format!(
        "density = 'max(3e14, 7.4e15 * (1 - ((x1 - 0.0125) / 0.0072)^2))', weight = {weight:e}"
    );
    format!(
        "time = {{ dt = 1.8436578171091445e-11, steps = 48_000 }}
        output = {{ average_from = 8000, {output} history_every = 4000, fields_every = 0 }}
        species = [
            {{ name = 'e', mass = {ELECTRON:e}, charge_e = -1, temperature_ev = 0.6, {plasma} }},
            {{ name = 'i', mass_u = 40, charge_e = 1, temperature = 350, subcycle = 20, {plasma} }}]
        gas = [{{ name = 'Ar', mass_u = 40, pressure = 10, temperature = 350 }}]
        collision = [{{ species = 'e', gas = 'Ar', type = 'elastic', cross_section = '1e-20 * min(1 + energy, 12)' }}]
        wall = [{{ at = 'west', potential = '250 * cos(2 * pi * 13.56e6 * t)' }}]
        {}",
        line(0.025, 399)
    )
}

#[test]
fn the_mean_current_of_a_driven_plasma_is_that_of_every_step() {
    let [sampled, all] = ["", "moments_every = 1,"].map(|output| run(&discharge(1.4e10, output)));
    // In the bulk, the shot noise of one sample is about 80 A/m², and there are 14,000.
    for (column, slack) in [("current_x1_e", 1.0), ("heat_flux_x1_e", 12.0)] {
        let pairs = profile(&sampled, column).into_iter().zip(profile(&all, column));
        let squares = Vec::from_iter(pairs.map(|(a, b)| (a - b).powi(2)).skip(120).take(160));
        assert_near(column, mean(&squares).sqrt(), 0.0, slack);
    }
}
