//! The flux of Boltzmann electrons to a wall, in a magnetic field.

use super::*;

pub fn small() -> Vec<(String, u32)> {
    let conserving = tile(1, 2.0, 85.0, 300)
        .replace("temperature_ev = 10", "temperature_ev = 10, conserve_charge = true");
    Vec::from_iter(
        (1..=3)
            .map(|dimension| tile(dimension, 2.0, 85.0, 300))
            .chain([conserving])
            .map(|deck| (deck, 12)),
    )
}

/// A vector of this `length`, at so many `degrees` from x1.
fn tilted(length: f64, degrees: f64) -> [f64; 3] {
    let (sin, cos) = degrees.to_radians().sin_cos();
    [length * cos, length * sin, 0.0]
}

/// Deuterons flow along a field of so many `tesla` to a floating wall, at 1.2 times the speed of sound.
fn tile(dimension: usize, tesla: f64, degrees: f64, particles: u32) -> String {
    let drift = tilted(26_300.0, degrees);
    let steps = (0.0075 / drift[0] / 1.5e-10) as u32;
    format!(
        "magnetic_field = {:?}
        time = {{ dt = 1.5e-10, steps = {steps} }}
        output = {{ average_from = {}, history_every = 20, fields_every = 0 }}
        boltzmann_electrons = {{ density = 1e18, temperature_ev = 10 }}
        species = [{{ name = 'D+', mass_u = 2.014, charge_e = 1, density = 1e18, drift = {drift:?}, particles = {particles}, quiet = true }}]
        injection = [{{ species = 'D+', at = 'west', flux = {:e} }}]
        wall = [{{ at = 'east', name = 'tile', potential = 'floating' }}]
        {}",
        tilted(tesla, degrees),
        if particles < 1000 { 0 } else { 2 * steps / 3 },
        1e18 * drift[0],
        mesh(dimension, "{ submesh_type = 'maxBL', length = 0.003, min_elem_size = 6e-6, max_elem_size = 4e-5 }", true)
    )
}

/// Both fluxes carry the cosine: Chodura, Phys. Fluids 25, 1628 (1982); Stangeby, Nucl. Fusion 52, 083012 (2012).
#[test]
fn in_a_strong_field_a_wall_floats_at_the_same_potential_at_any_angle() {
    for (dimension, tesla, degrees) in
        [(1, 0.0, 0.0), (1, 2.0, 0.0), (2, 10.0, 60.0), (1, 2.0, 85.0)]
    {
        let run = run(&tile(dimension, tesla, degrees, 15_000));
        assert_near("potential", late(&run, "potential_tile"), -30.0, 0.8);
        let impacts = Table::read(&run, "impact_flux.csv");
        let energy = mean(&impacts.column("heat_flux")) / mean(&impacts.column("flux")) / CHARGE;
        assert_near("energy", energy, 37.2, 1.5);
    }
}

/// The potential of a wall before a plasma with ions of 400 electron masses, and with `kinetic` electrons or Boltzmann's.
fn floating(kinetic: bool, tesla: f64, degrees: f64) -> f64 {
    let drift = tilted(79_572.0, degrees);
    let (dt, subcycle) = if kinetic { (3.4e-12, 20) } else { (6.8e-11, 1) };
    let (fluid, electrons, supply) = match kinetic {
        true => (
            "",
            "{ name = 'e', mass = 9.1093837e-31, charge_e = -1, density = 3e16, temperature_ev = 10, particles = 4000 },",
            "{ species = 'e', at = 'west', flux = 1.5872e22 },",
        ),
        false => ("boltzmann_electrons = { density = 3e16, temperature_ev = 10 }", "", ""),
    };
    let run = run(&format!(
        "magnetic_field = {:?}
        time = {{ dt = {dt:e}, steps = {} }}
        output = {{ history_every = 100, fields_every = 0, checkpoint_every = 0 }}
        {fluid}
        species = [{electrons}
            {{ name = 'i', mass = 3.64375348e-28, charge_e = 1, density = 3e16, drift = {drift:?}, particles = 4000, subcycle = {subcycle} }}]
        injection = [{supply} {{ species = 'i', at = 'west', flux = {:e} }}]
        wall = [{{ at = 'east', name = 'tile', potential = 'floating' }}]
        {}",
        tilted(tesla, degrees),
        (0.009 / drift[0] / dt) as u32,
        3e16 * drift[0],
        line(0.003, 50)
    ));
    late(&run, "potential_tile")
}

#[test]
fn the_potential_is_that_of_kinetic_electrons_from_a_weak_field_to_a_strong_one() {
    for (tesla, degrees) in [(0.001, 60.0), (0.04, 60.0), (0.4, 60.0), (0.4, 80.0)] {
        let [kinetic, fluid] = [true, false].map(|kinetic| floating(kinetic, tesla, degrees));
        println!(
            "{tesla} T at {degrees}°: {kinetic:.1} V, and {fluid:.1} V with Boltzmann electrons"
        );
        assert_near("potential", fluid, kinetic, 2.5);
    }
}

#[test]
fn a_field_along_a_wall_keeps_nearly_all_electrons_from_it() {
    let current = |field: &str| {
        let deck = format!(
            "magnetic_field = {field}
            time = {{ dt = 1e-10, steps = 1 }}
            boltzmann_electrons = {{ density = 1e18, temperature_ev = 10 }}
            background = {{ density = 1e18, charge_e = 1 }}
            wall = [{{ at = 'east', name = 'tile', potential = -30 }}]
            {}",
            gap(1)
        );
        last(&run(&deck), "current_tile")
    };
    let thermal = -CHARGE
        * 1e18
        * (10.0 * CHARGE / (std::f64::consts::TAU * ELECTRON)).sqrt()
        * (-3f64).exp();
    for field in ["[0, 0, 0]", "[2, 0, 0]", "[0, 0, 1e-4]"] {
        assert_within(field, current(field), thermal, 0.01);
    }
    assert!((1e-6..1e-4).contains(&(current("[0, 0, 2]") / thermal)));
}

#[test]
fn a_field_that_turns_with_time_is_refused() {
    let deck = tile(1, 2.0, 0.0, 300).replace("[2.0, 0.0, 0.0]", "[2, '1e7 * t', 0]");
    assert!(Run::new(&deck).refusal("").contains("magnetic_field changes with time at wall"));
}
