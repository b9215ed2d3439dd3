//! The flows, temperatures, currents and heat fluxes in `profiles.csv`.

use super::*;

struct Stream {
    density: f64,
    drift: [f64; 3],
    temperatures: [f64; 3],
}

/// One species is a mixture of two Maxwellians, the second of which a source adds in the first step. It fills a ring
/// of graded cells evenly, so every node has the mixture's moments, on the seams too.
#[test]
fn a_mixture_has_the_moments_of_its_parts() {
    let streams = [
        Stream { density: 3e3, drift: [2e4, -1e4, 0.0], temperatures: [1.0, 2.0, 0.5] },
        Stream { density: 1e3, drift: [-2e4, 3e4, 2e4], temperatures: [4.0, 1.0, 3.0] },
    ];
    let sum =
        |of: &dyn Fn(&Stream) -> f64| streams.iter().map(|own| own.density * of(own)).sum::<f64>();
    let mass = 2.0 * DALTON;
    let flow = [0, 1, 2].map(|a| sum(&|own| own.drift[a]) / 4e3);
    let slip = |own: &Stream, a: usize| own.drift[a] - flow[a];
    let temperatures = [0, 1, 2]
        .map(|a| sum(&|own| own.temperatures[a] + mass * slip(own, a).powi(2) / CHARGE) / 4e3);
    // Each part carries its energy, and does work with its pressure along the axis.
    let heat_flux = [0, 1, 2].map(|a| {
        sum(&|own| {
            let energy: f64 = (0..3)
                .map(|b| 0.5 * (mass * slip(own, b).powi(2) + CHARGE * own.temperatures[b]))
                .sum();
            (energy + CHARGE * own.temperatures[a]) * slip(own, a)
        })
    });
    for dimension in 1..=3 {
        let [first, second] = &streams;
        let run = run(&format!(
            "time = {{ dt = 1e-7, steps = 6 }}
            species = [{{ name = 'd', mass_u = 2, charge_e = -3, density = 3e3, drift = {:?}, temperature_ev = {:?}, particles = {} }}]
            source = [{{ species = 'd', rate = '1e10 * step(1e-7 - t)', drift = {:?}, temperature_ev = {:?} }}]
            {}",
            first.drift,
            first.temperatures,
            [30_000, 60_000, 150_000][dimension - 1],
            second.drift,
            second.temperatures,
            mesh(dimension, "{ submesh_type = 'arbitrary', length = 0.01, elem_sizes = [0.002, 0.003, 0.005] }", false)
        ));
        let profiles = Table::read(&run, "profiles.csv");
        let check = |name: String, exact: f64, scale: f64| {
            let values = profiles.column(&name);
            assert_near(&name, mean(&values), exact, 0.02 * scale);
            values.iter().for_each(|&value| assert_near(&name, value, exact, 0.1 * scale));
            assert_eq!(values[0], values[3], "{name} on the seam");
        };
        check("temperature_ev_d".into(), mean(&temperatures), mean(&temperatures));
        for (a, axis) in AXES.iter().enumerate() {
            check(format!("flow_{axis}_d"), flow[a], 1.5e4);
            check(format!("temperature_{axis}_ev_d"), temperatures[a], temperatures[a]);
            check(
                format!("current_{axis}_d"),
                -3.0 * CHARGE * 4e3 * flow[a],
                3.0 * CHARGE * 4e3 * 1.5e4,
            );
            check(format!("heat_flux_{axis}_d"), heat_flux[a], 1.5 * heat_flux[a].abs());
        }
    }
}

/// Leapfrog's own velocities would be half a step behind, and those of a subcycle further.
#[test]
fn flows_are_those_at_the_time_of_the_step() {
    // The first kick makes the particles far faster than they were.
    // A subcycle feels the field from the start, and a single step from its middle.
    for (keys, steps, time) in [("", 1, 0.5e-9), ("subcycle = 4,", 4, 4e-9)] {
        let run = run(&format!(
            "time = {{ dt = 1e-9, steps = {steps} }}
            output = {{ average_from = {} }}
            electric_field = [0, 'step(t - 1e-10) * 100', 0]
            species = [{{ name = 'p', mass_u = 1, charge_e = 1, density = 1, {keys} particles = 50, quiet = true }}]
            {}",
            steps - 1,
            ring(1)
        ));
        for flow in Table::read(&run, "profiles.csv").column("flow_x2_p") {
            assert_within("flow", flow, CHARGE / DALTON * 100.0 * time, 1e-9);
        }
    }
}

/// They are too thin to screen the wave, so their mean density is n I₀(V x / (L Te)).
#[test]
fn boltzmann_electrons_have_the_mean_of_their_density_and_not_that_of_the_mean_potential() {
    let bessel = |x: f64| {
        mean(&Vec::from_iter((0..100).map(|i| (x * (TAU * f64::from(i) / 100.0).cos()).exp())))
    };
    for (dimension, output, steps, share) in [
        (1, "", 60_000, 0.05),
        (1, "moments_every = 1", 32, 1e-6),
        (2, "moments_every = 1", 32, 1e-6),
        (3, "moments_every = 1", 32, 1e-6),
    ] {
        let run = run(&format!(
            "time = {{ dt = 1e-9, steps = {steps} }}
            boltzmann_electrons = {{ density = 10, temperature_ev = 2 }}
            wall = [{{ at = 'east', potential = {{ amplitude = 3, frequency = 31.25e6 }} }}]
            {}[output]\nhistory_every = 0\nfields_every = 0\ncheckpoint_every = 0\n{output}",
            gap(dimension)
        ));
        let profiles = Table::read(&run, "profiles.csv");
        for (x, density) in profiles.column("x1").iter().zip(profiles.column("boltzmann_density")) {
            assert_within("density", density, 10.0 * bessel(1.5 * x / GAP), share);
        }
    }
}

#[test]
fn a_node_that_no_particle_reaches_has_zeros_and_moments_can_be_left_out() {
    let deck = format!(
        "time = {{ dt = 1e-9, steps = 3 }}
        species = [{{ name = 'p', mass_u = 1, charge_e = 1, density = 'step(0.003 - x1)', temperature = 9, particles = 50 }}]
        {}",
        gap(1)
    );
    let with = run(&deck).text("profiles.csv");
    assert!(with.ends_with(&(",0.0".repeat(15) + "\n")), "{with}");
    let without = run(&(deck + "[output]\nmoments_every = 0")).text("profiles.csv");
    assert!(without.starts_with("node,x1,potential,density_p,per_cell_p\n"));
    assert!(with.lines().zip(without.lines()).all(|(long, short)| long.starts_with(short)));
}
