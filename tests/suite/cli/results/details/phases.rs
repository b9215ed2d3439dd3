//! `phases.csv`.

use super::*;

/// A wall's wave gives the potential. Protons are shaken along x2 by an applied field of the same frequency.
#[test]
fn each_phase_has_the_means_of_its_steps() {
    let frequency = 2.5e7;
    let quiver = CHARGE / DALTON * 50.0 / (TAU * frequency);
    for dimension in 1..=3 {
        let run = run(&format!(
            "time = {{ dt = 1e-9, steps = 130 }}
            output = {{ average_from = 10, phases = 8, moments_every = 1 }}
            electric_field = [0, '50 * cos(2 * pi * 2.5e7 * t)', 0]
            boltzmann_electrons = {{ density = 10, temperature_ev = 2e-6 }}
            species = [{{ name = 'p', mass_u = 1, charge_e = 1, density = 1e-3, particles = 9000, quiet = true }}]
            wall = [{{ at = 'east', potential = {{ amplitude = 3e-6, frequency = {frequency}, phase = 1 }} }}]
            {}",
            gap(dimension)
        ));
        let nodes = Table::read(&run, "profiles.csv");
        for phase in 0..8 {
            let table = Table::read(&run, "phases.csv").only("phase", &phase.to_string());
            let over_steps = |of: &dyn Fn(f64) -> f64| {
                mean(&Vec::from_iter(
                    (5 * phase..5 * phase + 5).map(|step| of(TAU * f64::from(step) / 40.0)),
                ))
            };
            for name in ["node"].iter().chain(&AXES[..dimension]) {
                assert_eq!(table.column(name), nodes.column(name));
            }
            let check = |name: &str, exact: &dyn Fn(f64) -> f64, slack: f64| {
                for (x, value) in table.column("x1").iter().zip(table.column(name)) {
                    assert_near(name, value, exact(x / GAP), slack);
                }
            };
            check("from_degrees", &|_| 45.0 * f64::from(phase), 0.0);
            check("to_degrees", &|_| 45.0 * f64::from(phase + 1), 0.0);
            check("steps", &|_| 15.0, 0.0);
            check("potential", &|x| 3e-6 * x * over_steps(&|angle| (angle + 1.0).sin()), 1e-10);
            check(
                "boltzmann_density",
                &|x| 10.0 * over_steps(&|angle| (1.5 * x * (angle + 1.0).sin()).exp()),
                2e-3,
            );
            check("density_p", &|_| 1e-3, 4e-4);
            let flow = quiver * over_steps(&f64::sin);
            let variance = quiver * quiver * over_steps(&|angle| angle.sin().powi(2)) - flow * flow;
            check("flow_x2_p", &|_| flow, 0.005 * quiver);
            check(
                "temperature_x2_ev_p",
                &|_| DALTON * variance / CHARGE,
                0.02 * DALTON * variance / CHARGE,
            );
            // The other columns are written as those of the profiles are.
            assert_eq!(table.header[4 + dimension + 3..], nodes.header[dimension + 4..]);
        }
    }
}

#[test]
fn the_period_is_that_of_the_lowest_harmonic_or_the_one_that_is_given() {
    let walls = "wall = [{ at = 'west', potential = { amplitude = 1, frequency = 5e7 } }, { at = 'east', potential = { amplitude = 1, frequency = 2.5e7 } }]";
    for (key, steps) in [("", [5.0, 5.0]), ("phase_frequency = 1e7", [10.0, 0.0])] {
        let run = run(&format!(
            "time = {{ dt = 4e-9, steps = 10 }}\n{walls}{}[output]\nphases = 2\n{key}",
            gap(1)
        ));
        let found = ["0", "1"].map(|phase| {
            Table::read(&run, "phases.csv")
                .only("phase", phase)
                .column("steps")
                .first()
                .copied()
                .unwrap_or(0.0)
        });
        assert_eq!(found, steps);
    }
}
