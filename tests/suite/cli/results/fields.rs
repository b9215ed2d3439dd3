//! The arrays of the field files, and the potentials of the walls.

use super::*;
use std::f64::consts::{PI, TAU};

/// A fixed background and heavy ions at rest fill the gap evenly, and the east wall swings.
#[test]
fn a_charged_slab_has_a_parabola_of_potential_at_every_written_time() {
    for dimension in 1..=3 {
        for dt in [1e-9, 2.5e-10] {
            let run = Run::new(&format!(
                "time = {{ dt = {dt:e}, steps = 4 }}
                 output = {{ fields_every = 2 }}
                 background = {{ density = 1e13, charge_e = 1 }}
                 species = [{{ name = 'heavy', mass = 1e-10, charge_e = 1, density = 2e13, particles = 200000, quiet = true }}]
                 wall = [{} {{ at = 'east', potential = {{ offset = -3, amplitude = 5, frequency = 1e8, phase = 0.5 }} }}] {}",
                sides(dimension, MIRROR),
                graded_box(dimension, 40.0)
            ));
            let series = run.go("").text("fields.pvd");
            let energies = Table::read(&run, "history.csv").column("field_energy");
            let curvature = 3e13 * CHARGE / EPSILON;
            let length = LENGTHS[0];
            for step in [0, 2, 4] {
                let time = step as f64 * dt;
                assert!(series.contains(&format!(
                    "timestep=\"{time:?}\" file=\"fields/step_00000000{step}.vtu\""
                )));
                let slope = (-3.0 + 5.0 * (TAU * 1e8 * time + 0.5).sin()) / length;
                let fields = Fields::read(&run, step);
                assert_eq!(fields.names(), ["potential", "electric_field", "density_heavy"]);
                let [potential, density] =
                    ["potential", "density_heavy"].map(|name| fields.scalars(name));
                let electric = fields.vectors("electric_field");
                for (node, [x, ..]) in fields.vectors("position").into_iter().enumerate() {
                    let exact = slope * x + 0.5 * curvature * x * (length - x);
                    assert_near("potential", potential[node], exact, 3e-3);
                    let exact = [curvature * (x - 0.5 * length) - slope, 0.0, 0.0];
                    (0..3).for_each(|a| assert_near("field", electric[node][a], exact[a], 15.0));
                    assert_near(
                        "density",
                        density[node],
                        2e13,
                        [1e-5, 0.02, 0.25][dimension - 1] * 2e13,
                    );
                }
                let volume: f64 = LENGTHS[..dimension].iter().product();
                let exact =
                    0.5 * EPSILON * volume * (slope * slope + (curvature * length).powi(2) / 12.0);
                assert_near("field energy", energies[step as usize], exact, 0.015 * exact);
            }
        }
    }
}

/// Before a wall at ψ = φ / T, the field is E λD / T = √(2 (exp ψ − 1 − ψ)) at every point.
#[test]
fn a_sheath_of_boltzmann_electrons_has_the_field_of_its_first_integral() {
    let debye = (EPSILON * 3.0 / (5e14 * CHARGE)).sqrt();
    for (dimension, dt) in [(1, 1e-9), (2, 1e-9), (2, 1e-8), (3, 1e-9)] {
        let run = Run::new(&format!(
            "time = {{ dt = {dt:e}, steps = 1 }}
             background = {{ density = 5e14, charge_e = 1 }}
             boltzmann_electrons = {{ density = 5e14, temperature_ev = 3 }}
             wall = [{} {{ at = 'east', potential = -6 }}] {}",
            sides(dimension, MIRROR),
            graded_box(dimension, 200.0)
        ));
        let fields = Fields::read(run.go(""), 1);
        assert_eq!(fields.names(), ["potential", "electric_field", "boltzmann_density"]);
        let [potential, density] =
            ["potential", "boltzmann_density"].map(|name| fields.scalars(name));
        for (node, electric) in fields.vectors("electric_field").into_iter().enumerate() {
            let psi = potential[node] / 3.0;
            assert_near("density", density[node], 5e14 * psi.exp(), 1e3);
            let exact = (2.0 * (psi.exp_m1() - psi)).sqrt();
            assert_near("field", electric[0] * debye / 3.0, exact, 2e-3);
        }
    }
}

#[test]
fn walls_report_their_own_potentials_and_the_box_has_the_series_solution() {
    for dimension in [2, 3] {
        let run = Run::new(&format!(
            "time = {{ dt = 1, steps = 1 }}
             wall = [{} {{ at = 'east', potential = 400 }}] {}",
            sides(dimension, "potential = 0")
                .replace("m', potential = 0", &format!("m', {MIRROR}"))
                .replace("p', potential = 0", &format!("p', {MIRROR}")),
            graded_box(dimension, 100.0).replace(
                "min_elem_size = 2.5e-4, max_elem_size = 1e-3",
                "min_elem_size = 1e-4, max_elem_size = 2e-4"
            )
        ));
        let history = Table::read(run.go(""), "history.csv");
        for (wall, volts) in [("east", 400.0), ("north", 0.0), ("south", 0.0), ("west", 0.0)] {
            assert_eq!(history.column(&format!("potential_{wall}")), [volts; 2]);
        }
        let fields = Fields::read(&run, 1);
        let potential = fields.scalars("potential");
        let electric = fields.vectors("electric_field");
        let [length, height, _] = LENGTHS;
        // Half a millimetre from the two singular corners, and up to both grounded walls.
        for (node, [x, y, _]) in fields.vectors("position").into_iter().enumerate() {
            let (mut exact, mut across) = (0.0, 0.0);
            for n in (1..200).step_by(2).map(f64::from) {
                let k = n * PI / height;
                let decay = (k * (x - length)).exp() * (-2.0 * k * x).exp_m1()
                    / (-2.0 * k * length).exp_m1();
                exact += 1600.0 / (n * PI) * decay * (k * y).sin();
                across -= 1600.0 / height * decay * (k * y).cos();
            }
            if x < length - 1e-3 {
                assert_near("potential", potential[node], exact, 1.0);
                assert_near("field", electric[node][1], across, 0.03 * across.abs() + 400.0);
            }
        }
    }
}

/// Charge fills the half cell beside a plane of symmetry. By Gauss's law the field rises from zero to σ / ε₀,
/// and the first node has 7/8 of that, since it holds a quarter of the charge.
#[test]
fn a_plane_of_symmetry_has_no_normal_field() {
    let run = Run::new(&format!(
        "time = {{ dt = 1e-15, steps = 1 }}
         species = [{{ name = 'p', mass_u = 1, charge_e = 1, weight = 1e7 }}]
         source = [{{ species = 'p', rate = 1e30, max = [0.0005] }}]
         wall = [{{ at = 'west', {MIRROR} }}]
         mesh = {{ domain_min_points = [0], x1_blocks = [{{ submesh_type = 'uniform', length = 0.01, cells = 10 }}] }}"
    ));
    let electric = Fields::read(run.go(""), 1).vectors("electric_field");
    assert_eq!(electric[0], [0.0; 3]);
    assert_near("first node", electric[1][0], 7917.0, 15.0);
    assert_near("second node", electric[2][0], 9048.0, 1.0);
}
