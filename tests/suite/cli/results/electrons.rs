//! Boltzmann electrons at walls.

use super::*;
use std::f64::consts::TAU;

const TEMPERATURE: f64 = 3.0;

/// The one-way flux of a Maxwellian of unit density.
fn wall_speed() -> f64 {
    (CHARGE * TEMPERATURE / (TAU * ELECTRON)).sqrt()
}

/// An argon beam at 1.5 times the speed of sound runs into a floating plate. The Debye length is 1.29e-3 m.
fn plate(dimension: usize, dt: f64, fluid: &str, side_walls: &str) -> Vec<f64> {
    let run = Run::new(&format!(
        "time = {{ dt = {dt:e}, steps = {} }}
         boltzmann_electrons = {{ {fluid}, temperature_ev = {TEMPERATURE} }}
         species = [{{ name = 'Ar+', mass_u = 39.95, charge_e = 1, density = 1e14, drift = [4037.6, 0, 0], particles = 4000 }}]
         injection = [{{ species = 'Ar+', at = 'west', flux = 4.0376e17 }}]
         wall = [{} {{ at = 'east', potential = 'floating' }}] {}",
        (8e-6 / dt).round(),
        sides(dimension, side_walls),
        graded_box(dimension, 24.0)
    ));
    Table::read(run.go(""), "history.csv").column("potential_east")
}

fn settled(potentials: &[f64]) -> f64 {
    mean(&potentials[potentials.len() / 2..])
}

#[test]
fn a_plate_that_touches_grounded_walls_floats_as_one_that_does_not() {
    for (dimension, dt) in [(2, 4.8e-8), (2, 7e-9), (3, 4.8e-8)] {
        for side_walls in ["particles = 'reflect'", MIRROR] {
            let potentials = plate(dimension, dt, "density = 1e14", side_walls);
            assert_near(side_walls, settled(&potentials), -12.82, 0.1);
        }
    }
}

#[test]
fn a_run_does_not_depend_on_the_potential_at_which_the_density_is_stated() {
    let usual = plate(1, 4.8e-8, "density = 1e14", "");
    assert_near("floating potential", settled(&usual), -12.82, 0.1);
    for potential in [-300.0, -15.0, 15.0, 300.0] {
        let density = 1e14 * (potential / TEMPERATURE).exp();
        let restated =
            plate(1, 4.8e-8, &format!("density = {density:e}, potential = {potential:?}"), "");
        for (found, exact) in restated.iter().zip(&usual) {
            assert_near("potential", *found, *exact, 1e-6);
        }
    }
}

/// With a Debye length far above the gap, the plate is a capacitor: C dφ/dt = −J exp(φ / T).
#[test]
fn electrons_charge_a_plate_as_the_logarithm_of_time() {
    let density = 1e6;
    let time_scale = EPSILON / LENGTHS[0] * TEMPERATURE / (CHARGE * density * wall_speed());
    for dimension in 1..=3 {
        let worst = |steps: usize, duration: f64| {
            let run = Run::new(&format!(
                "time = {{ dt = {:e}, steps = {steps} }}
                 boltzmann_electrons = {{ density = {density:e}, temperature_ev = {TEMPERATURE} }}
                 wall = [{} {{ at = 'east', potential = 'floating' }}] {}",
                duration * time_scale / steps as f64,
                sides(dimension, MIRROR),
                graded_box(dimension, 16.0)
            ));
            let history = Table::read(run.go(""), "history.csv");
            let [time, potential, current] =
                ["time", "potential_east", "current_east"].map(|name| history.column(name));
            // The current is what charges it.
            let capacitance = EPSILON * LENGTHS[1..dimension].iter().product::<f64>() / LENGTHS[0];
            let charge = current.iter().sum::<f64>() * time[1];
            assert_near("charge", charge / capacitance, potential[steps], 1e-4);
            let error = |i: usize| potential[i] / TEMPERATURE + (time[i] / time_scale).ln_1p();
            (0..=steps).map(|i| error(i).abs()).fold(0.0, f64::max)
        };
        let [coarse, fine] = [100, 200].map(|steps| worst(steps, 5.0));
        assert!(fine < 0.005 && (1.9..2.1).contains(&(coarse / fine)), "{coarse} {fine}");
        // A step of a thousand time scales falls short by less than 2 T, and never overshoots.
        assert!(worst(10, 1e4) < 2.0);
    }
}

/// Over a short time, free Maxwellian electrons bring a wall what the fluid does.
#[test]
fn the_fluid_brings_a_wall_the_current_of_kinetic_electrons() {
    let currents = |electrons: &str| {
        let run = Run::new(&format!(
            "time = {{ dt = 1e-10, steps = 20 }}\n{electrons} {}",
            graded_box(1, 16.0)
        ));
        mean(&Table::read(run.go(""), "history.csv").column("current_east")[1..])
    };
    let fluid = currents("boltzmann_electrons = { density = 1e6, temperature_ev = 3 }");
    let kinetic = currents(&format!(
        "species = [{{ name = 'e', mass = {ELECTRON:e}, charge_e = -1, density = 1e6, temperature_ev = 3, particles = 400000, quiet = true }}]"
    ));
    assert_near("current", fluid, kinetic, 0.003 * kinetic.abs());
}

/// The mean of exp(a sin θ) is the Bessel function I₀(a), which is 2.2795853 at 2.
#[test]
fn a_driven_wall_draws_the_current_of_its_own_potential_up_to_its_corners() {
    for (dimension, steps) in [(1, 16), (2, 16), (2, 40), (3, 16)] {
        let run = Run::new(&format!(
            "time = {{ dt = {:e}, steps = {steps} }}
             boltzmann_electrons = {{ density = 1e14, temperature_ev = {TEMPERATURE} }}
             wall = [{{ at = 'east', potential = {{ offset = -30, amplitude = 6, frequency = 1e7 }} }}] {}",
            1e-7 / f64::from(steps),
            graded_box(dimension, 16.0)
        ));
        let current = mean(&Table::read(run.go(""), "history.csv").column("current_east")[1..]);
        let area: f64 = LENGTHS[1..dimension].iter().product();
        let exact = -CHARGE * 1e14 * wall_speed() * area * (-10f64).exp() * 2.279_585_3;
        assert_near("current", current, exact, 1e-7 * exact.abs());
    }
}

/// No wall fixes the potential.
fn isolated(dimension: usize, ions: &str, east: &str) -> Run {
    Run::new(&format!(
        "time = {{ dt = 1e-9, steps = 5 }}
         boltzmann_electrons = {{ density = 1e16, temperature_ev = {TEMPERATURE} }}
         species = [{{ name = 'Ar+', mass_u = 40, charge_e = 1, {ions} }}]
         wall = [{} {{ at = 'west', {MIRROR} }}, {{ at = 'east', {east} }}] {}",
        sides(dimension, MIRROR),
        graded_box(dimension, 16.0)
    ))
}

#[test]
fn electrons_with_no_ions_and_no_given_potential_are_refused() {
    for dimension in 1..=3 {
        for east in ["potential = 'floating'", MIRROR] {
            let run = isolated(dimension, "weight = 1e9", east);
            let message = run.refusal("");
            assert!(message.contains("there must be ions from the start"), "{message}");
            assert!(!run.file("history.csv").exists());
        }
    }
}

#[test]
fn electrons_number_as_many_as_the_ions_however_few_those_are() {
    for dimension in 1..=3 {
        for density in [1e14, 1e6, 1e-2, 1e-12] {
            for east in ["potential = 'floating'", MIRROR] {
                let run =
                    isolated(dimension, &format!("density = {density:e}, particles = 5"), east);
                let history = Table::read(run.go(""), "history.csv");
                let fields = Fields::read(&run, 5);
                let points = fields.vectors("position");
                let nodes =
                    [0, 1, 2].map(|a| distinct(&Vec::from_iter(points.iter().map(|x| x[a]))));
                let volume = |x: &[f64; 3]| {
                    (0..dimension).map(|a| dual_length(&nodes[a], x[a])).product::<f64>()
                };
                let densities = fields.scalars("boltzmann_density");
                let free: f64 = points.iter().zip(densities).map(|(x, n)| n * volume(x)).sum();
                let on_wall = -history.column("current_east").iter().sum::<f64>() * 1e-9 / CHARGE;
                let ions = density * LENGTHS[..dimension].iter().product::<f64>();
                assert_near("electrons", free + on_wall, ions, 1e-9 * ions);
            }
        }
    }
}

#[test]
fn a_plasma_that_has_drained_says_how_to_get_its_results() {
    let run = isolated(1, "density = 1e6, particles = 5", "potential = 'floating'");
    let message = run.refusal("--steps 5000");
    assert!(message.contains("have all left the plasma"), "{message}");
    let flags = message.split_once("so far with ").unwrap().1;
    assert_near("ions", run.go(flags).rows("history.csv").last().unwrap()["count_Ar+"], 5.0, 0.0);
    assert!(run.file("profiles.csv").exists());
}

#[test]
fn a_wall_far_above_the_plasma_is_refused_by_name() {
    let run = isolated(1, "density = 1e16, particles = 5", "name = 'anode', potential = 3000");
    assert!(run.refusal("").contains("wall \"anode\" is so far above the plasma"));
}

/// Ions of 3.38 eV enter through cells of 10 Debye lengths, at less or more than the electrons' density,
/// and fall through 20 V. The gather must not turn the charge on the inlet's node into work.
#[test]
fn ions_from_an_inlet_with_coarse_cells_gain_only_their_fall() {
    for (dimension, excess) in [(1, 0.8), (1, 1.0), (1, 1.1), (2, 0.8)] {
        let flux = excess * 4.0376e19;
        let run = Run::new(&format!(
            "time = {{ dt = 8e-9, steps = 1200 }}
             output = {{ average_from = 800 }}
             boltzmann_electrons = {{ density = 1e16, temperature_ev = {TEMPERATURE} }}
             species = [{{ name = 'Ar+', mass_u = 39.95, charge_e = 1, density = 1e16, drift = [4037.6, 0, 0], particles = 10000 }}]
             injection = [{{ species = 'Ar+', at = 'west', flux = {flux:e} }}]
             wall = [{} {{ at = 'east', potential = -20 }}] {}",
            sides(dimension, MIRROR),
            graded_box(dimension, 16.0).replacen("6.25e-4, max_elem_size = 2.5e-3", "3e-5, max_elem_size = 1.3e-3", 1)
        ));
        let impacts = Table::read(run.go(""), "impact_energy.csv").only("wall", "east");
        let [rate, from, to] = ["rate", "from_ev", "to_ev"].map(|name| impacts.column(name));
        let total: f64 = rate.iter().sum();
        let energy =
            (0..rate.len()).map(|i| rate[i] * (from[i] * to[i]).sqrt()).sum::<f64>() / total;
        assert_near("energy", energy, 23.38, 0.7);
        assert_near(
            "flux",
            total / LENGTHS[1..dimension].iter().product::<f64>(),
            flux,
            0.03 * flux,
        );
    }
}
