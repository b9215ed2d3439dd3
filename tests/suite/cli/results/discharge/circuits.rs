//! Blocking capacitors, and Boltzmann electrons that conserve charge.

use super::*;
use std::f64::consts::TAU;

#[test]
fn a_capacitor_divides_the_voltage_with_the_gap_and_holds_what_lands() {
    for dimension in 1..=3 {
        let own = EPSILON * area(dimension) / GAP;
        let run = run(&format!(
            "time = {{ dt = 1e-9, steps = 300 }}
            species = [{{ name = 'i', mass_u = 1e3, charge_e = 1, drift = [8e7, 0, 0], weight = {:e} }}]
            injection = [{{ species = 'i', at = 'west', flux = 1e18 }}]
            wall = [{{ at = 'east', potential = '20 * sin(5e7 * t) + 4', capacitance = {:e} }}]
            {}",
            2e7 * area(dimension),
            3.0 * own,
            gap(dimension)
        ));
        for row in run.rows("history.csv") {
            let charge = CHARGE * 1e18 * area(dimension) * row["time"];
            let exact = 0.75 * (20.0 * (5e7 * row["time"]).sin() + 4.0) + charge / (4.0 * own);
            assert_near("potential", row["potential_east"], exact, 0.01);
        }
    }
}

/// A 2D box whose west side is two halves, with a uniform source of ions.
fn chamber(amplitude: f64, electrons: &str, driven: &str, others: &str) -> Run {
    run(&format!(
        "time = {{ dt = 2.5e-9, steps = 3200 }}
        output = {{ average_from = 1600 }}
        boltzmann_electrons = {{ density = 3e13, temperature_ev = 2, {electrons} }}
        species = [{{ name = 'i', mass_u = 1, charge_e = 1, density = 3e13, particles = 2500 }}]
        source = [{{ species = 'i', rate = 1e20 }}]
        wall = [
            {{ at = {driven}, name = 'driven', potential = {{ amplitude = {amplitude}, frequency = 1e7 }}, capacitance = 3e-11 }},
            {others}]
        [mesh]
        domain_min_points = [0, 0]
        x1_blocks = [{{ submesh_type = 'uniform', length = 0.02, cells = 14 }}]
        x2_blocks = [{{ submesh_type = 'uniform', length = 0.005, cells = 4 }}, {{ submesh_type = 'uniform', length = 0.01, cells = 7 }}]"
    ))
}

const MIRROR: &str = "particles = 'reflect', potential = 'zero_field'";

#[test]
fn a_small_electrode_takes_the_self_bias_at_which_its_mean_current_is_zero() {
    let run = chamber(8.0, "potential = 9", "1", &format!("{{ at = [0, 4], {MIRROR} }}"));
    let ion_rate: f64 =
        Table::read(&run, "impact_energy.csv").only("wall", "driven").column("rate").iter().sum();
    assert_near("mean current", late(&run, "current_driven"), 0.0, 0.01 * CHARGE * ion_rate);
    // Electrons arrive as exp(φ / Te), so a sine of amplitude V lowers the floating potential by Te ln I₀(V / Te).
    let rows = run.rows("history.csv");
    let wave = |part: fn(f64) -> f64| {
        2.0 * mean(&Vec::from_iter(
            rows[1601..].iter().map(|row| row["potential_driven"] * part(TAU * 1e7 * row["time"])),
        ))
    };
    let half = wave(f64::sin).hypot(wave(f64::cos)) / 4.0;
    let bessel: f64 =
        (0..20).map(|k| (1..=k).map(|i| (half / f64::from(i)).powi(2)).product::<f64>()).sum();
    let thermal_rate = 3e13 * (2.0 * CHARGE / (TAU * ELECTRON)).sqrt() * 0.005;
    let exact = 9.0 + 2.0 * (ion_rate / thermal_rate / bessel).ln();
    assert!(bessel > 2.0);
    assert_near("bias", late(&run, "potential_driven"), exact, 0.1);
}

#[test]
fn only_an_asymmetric_discharge_has_a_self_bias() {
    let conserving = "conserve_charge = true";
    let symmetric =
        chamber(24.0, conserving, "'west'", &format!("{{ at = ['south', 'north'], {MIRROR} }}"));
    assert_near("bias", late(&symmetric, "potential_driven"), 0.0, 0.5);
    let asymmetric = chamber(24.0, conserving, "1", &format!("{{ at = [0, 4], {MIRROR} }}"));
    assert!(
        late(&asymmetric, "potential_driven") < -4.0,
        "{}",
        late(&asymmetric, "potential_driven")
    );
}

#[test]
fn electrons_that_conserve_charge_lift_the_plasma_above_any_wall_until_the_fluxes_balance() {
    for (dimension, wall) in [(1, 0.0), (1, -3000.0), (2, 50.0), (3, 0.0)] {
        let weight = 2e8 * area(dimension);
        let run = run(&format!(
            "time = {{ dt = 1e-8, steps = 400 }}
            boltzmann_electrons = {{ density = 5e13, temperature_ev = 2, potential = {wall}, conserve_charge = true }}
            species = [{{ name = 'i', mass_u = 1, charge_e = 1, density = 5e13, weight = {weight:e} }}]
            source = [{{ species = 'i', rate = 1e20 }}]
            wall = [{{ at = 'all', potential = {wall} }}]
            {}",
            gap(dimension)
        ));
        let rows = run.rows("history.csv");
        let net = |row: &crate::support::Row| {
            row["count_i"] * weight - row["boltzmann_count"] + row["charge_all"] / CHARGE
        };
        for row in &rows {
            assert_near("charge", net(row), net(&rows[0]), 1e-9 * row["boltzmann_count"]);
        }
        // Each wall takes half of the source, as the thermal flux of the density there.
        let at_wall = 0.5 * 1e20 * GAP / (2.0 * CHARGE / (TAU * ELECTRON)).sqrt();
        assert_near(
            "level",
            late(&run, "boltzmann_potential"),
            wall + 2.0 * (5e13 / at_wall).ln(),
            0.05,
        );
        if dimension == 1 {
            let nodes = Table::read(&run, "profiles.csv").column("x1");
            let densities = Fields::read(&run, 400).scalars("boltzmann_density");
            let sum = nodes
                .iter()
                .zip(densities)
                .map(|(&x, density)| density * super::super::dual_length(&nodes, x));
            assert_within("count", sum.sum(), rows[400]["boltzmann_count"], 1e-8);
        }
    }
}

#[test]
fn electrons_that_conserve_charge_start_with_their_density_and_follow_a_wall_far_above_them() {
    for (dimension, drive, last_drive) in
        [(1, "250", 250.0), (2, "'5000 * step(t - 2e-9)'", 5000.0), (2, "'99 + x2'", 99.0)]
    {
        let run = run(&format!(
            "time = {{ dt = 1e-9, steps = 5 }}
            boltzmann_electrons = {{ density = 1e14, temperature_ev = 3, conserve_charge = true }}
            species = [{{ name = 'i', mass_u = 40, charge_e = 1, density = 1e14, particles = 2000 }}]
            wall = [{{ at = 'west', potential = {drive} }}]
            {}",
            gap(dimension)
        ));
        assert_within(
            "count",
            history(&run, "boltzmann_count")[0],
            1e14 * GAP * area(dimension),
            1e-9,
        );
        assert!(last(&run, "boltzmann_potential") > last_drive - 3.0, "{drive}");
    }
}

#[test]
fn a_huge_capacitor_is_as_good_as_none() {
    for (dimension, electrons) in
        [(2, "boltzmann_electrons = { density = 1e14, temperature_ev = 3 }"), (3, "")]
    {
        let [without, with] = ["", ", capacitance = 1"].map(|capacitor| {
            let run = run(&format!(
                "time = {{ dt = 1e-9, steps = 3 }}
                solver = 'iterative'
                {electrons}
                background = {{ density = 1e14, charge_e = 1 }}
                wall = [{{ at = 'west', potential = -100 {capacitor} }}, {{ at = 'east', potential = -20 }}]
                {}",
                gap(dimension)
            ));
            Fields::read(&run, 3).scalars("potential")
        });
        for (without, with) in without.into_iter().zip(with) {
            assert_near("potential", with, without, 0.01);
        }
    }
}
