//! When a collision happens, how often, and what a heavy projectile gives away.

use super::*;

pub fn small() -> Vec<(String, u32)> {
    let mid_step = format!("scattering = 'mid_step'\n{}", well(1, 200));
    let mut decks = vec![(mid_step, 12), (protons(500), 12), (swarm(200, 1.5), 12)];
    decks.extend((1..=3).map(|dimension| (well(dimension, 200), 12)));
    decks
}

/// Electrons in equilibrium in a harmonic well with ω dt = 0.2. One in 50 bounces off an immovable gas in each step.
fn well(dimension: usize, particles: u32) -> String {
    format!(
        "electric_field = ['5685630 * (x1 - 0.005)', 0, 0]
        time = {{ dt = 2e-10, steps = 10_000 }}
        output = {{ history_every = 20 }}
        species = [{{ name = 'e', mass = {ELECTRON:e}, charge_e = -1, density = '1e3 * exp(-5685630 * (x1 - 0.005)^2 / 2)', temperature_ev = 1, particles = {particles} }}]
        gas = [{{ name = 'g', mass_u = 1e9, density = 1e21, temperature = 0 }}]
        collision = [{{ species = 'e', gas = 'g', type = 'elastic', cross_section = '1.686e-19 / sqrt(energy)' }}]
        {}",
        gap(dimension)
    )
}

#[test]
fn elastic_collisions_do_not_heat_electrons_in_a_well() {
    let gain = |deck: &str| {
        let run = run(deck);
        assert_within("collisions", last(&run, "collisions_e"), 200.0 * 5000.0, 0.02);
        late(&run, "kinetic_energy") / mean(&history(&run, "kinetic_energy")[..25])
    };
    for dimension in 1..=3 {
        assert_within("energy", gain(&well(dimension, 5000)), 1.0, 0.015);
    }
    let magnetised = format!("magnetic_field = [0.003, 0.004, 0]\n{}", well(1, 5000));
    assert_within("magnetised", gain(&magnetised), 1.0, 0.015);
    assert!(gain(&format!("scattering = 'mid_step'\n{}", well(1, 5000))) > 1.8);
}

/// Electrons of 1 eV, which can each expect so many `collisions` in a step.
fn swarm(particles: u32, collisions: f64) -> String {
    let speed = (2.0 * CHARGE / ELECTRON).sqrt();
    format!(
        "time = {{ dt = {:e}, steps = 20 }}
        species = [{{ name = 'e', mass = {ELECTRON:e}, charge_e = -1, density = 1e-3, drift = [0, {speed:e}, 0], particles = {particles} }}]
        gas = [{{ name = 'g', mass_u = 1e9, density = 1e20, temperature = 0 }}]
        collision = [{{ species = 'e', gas = 'g', type = 'elastic', cross_section = 1e-19 }}]
        {}",
        collisions / (10.0 * speed),
        ring(1)
    )
}

#[test]
fn the_rate_is_right_at_any_probability_and_the_published_scheme_has_one_collision_a_step() {
    for expected in [0.1, 0.45, 3.0] {
        let deck = swarm(50_000, expected);
        assert_within("rate", last(&run(&deck), "collisions_e"), 1e6 * expected, 0.01);
        let once = run(&format!("scattering = 'mid_step'\n{deck}"));
        assert_within("once", last(&once, "collisions_e"), 1e6 * (1.0 - (-expected).exp()), 0.01);
    }
}

/// Protons of 100 keV in nitrogen. One in 23 ionises in a step.
fn protons(particles: u32) -> String {
    let weight = 10.0 / f64::from(particles);
    format!(
        "time = {{ dt = 1e-10, steps = 1 }}
        output = {{ list_impacts = true }}
        species = [
            {{ name = 'p', mass_u = 1.00728, charge_e = 1, density = 1000, drift = [0, 4376940, 0], particles = {particles} }},
            {{ name = 'e', mass = {ELECTRON:e}, charge_e = -1, weight = {weight:e} }},
            {{ name = 'n', mass_u = 28.014, charge_e = 1, weight = {weight:e} }}]
        gas = [{{ name = 'N2', mass_u = 28.014, density = 2e21, temperature = 0 }}]
        collision = [{{ species = 'p', gas = 'N2', type = 'ionization', cross_section = 5e-20, threshold_ev = 15.6, ion = 'n', electron = 'e' }}]
        {}",
        gap(1)
    )
}

#[test]
fn a_fast_proton_goes_straight_on_and_frees_slow_electrons() {
    let run = run(&protons(100_000).replace("steps = 1 ", "steps = 10 "));
    let in_ev = |name: &str| last(&run, &format!("kinetic_energy_{name}")) / (1e-4 * CHARGE);
    let events = last(&run, "injected_e");
    assert_within("events", events, 1e5 * 100.0 * 4_376_940.0 * 1e-9, 0.02);
    // Rudd, Kim, Madison and Gay, Rev. Mod. Phys. 64, 441 (1992): the mean is some tens of eV.
    let of_electron = in_ev("e") / last(&run, "count_e");
    assert!((15.0..45.0).contains(&of_electron), "{of_electron}");
    assert!(in_ev("n") / events < 0.1);
    // A head-on collision gives an electron 2 m v².
    let impacts = Table::read(&run, "impact_list.csv").only("species", "e").column("energy_ev");
    assert!(impacts.len() > 1000 && extremes(&impacts)[1] < 218.0);
    let lost = history(&run, "kinetic_energy_p")[0] / (1e-4 * CHARGE) - in_ev("p");
    assert_within("loss", lost / events, 15.6 + of_electron, 0.1);
    assert_within("flow", mean(&profile(&run, "flow_x2_p")), 4_376_940.0, 1e-3);
    assert!(mean(&profile(&run, "temperature_x1_ev_p")) < 0.1);
}
