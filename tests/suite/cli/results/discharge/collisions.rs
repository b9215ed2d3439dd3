//! Swarms that are too thin to have a field.

use super::*;

const DENSITY: f64 = 1e20;

/// The cross section at which a particle has the same `frequency` at any speed.
fn maxwell_molecules(frequency: f64, mass: f64, gas_mass: f64) -> String {
    let reduced = mass * gas_mass / (mass + gas_mass);
    format!("'{:e} / sqrt(energy)'", frequency / DENSITY / (2.0 * CHARGE / reduced).sqrt())
}

#[test]
fn a_swarm_relaxes_to_the_temperature_of_the_gas() {
    let [mass, gas_mass] = [10.0 * DALTON, 30.0 * DALTON];
    let molecules = maxwell_molecules(1e7, mass, gas_mass);
    // A collision takes this share of the excess energy, on average.
    let isotropic = 2.0 * mass * gas_mass / (mass + gas_mass).powi(2);
    for (dimension, kind, cross_section, share, subcycle) in [
        (1, "elastic", &molecules[..], Some(isotropic), 1),
        (2, "elastic", &molecules, Some(isotropic), 4),
        (3, "backscatter", &molecules, Some(2.0 * isotropic), 1),
        (1, "elastic", "1e-16", None, 1),
    ] {
        let run = run(&format!(
            "time = {{ dt = {:e}, steps = {} }}
            output = {{ history_every = {subcycle} }}
            species = [{{ name = 'i', mass_u = 10, charge_e = 1, density = 1, temperature = 3000, particles = 10_000, quiet = true, subcycle = {subcycle} }}]
            gas = [{{ name = 'g', mass_u = 30, pressure = {}, temperature = 600 }}]
            collision = [{{ species = 'i', gas = 'g', type = '{kind}', cross_section = {cross_section} }}]
            {}",
            4e-9 / f64::from(subcycle),
            1000 * subcycle,
            DENSITY * BOLTZMANN * 600.0,
            ring(dimension)
        ));
        let per_kelvin = 1.5 * BOLTZMANN * GAP * area(dimension);
        assert_within(kind, late(&run, "kinetic_energy") / per_kelvin, 600.0, 0.015);
        let Some(share) = share else { continue };
        let exact = 600.0 + 2400.0 * (-share * 1e7 * 4e-9 * 50.0).exp();
        assert_within(kind, history(&run, "kinetic_energy")[50] / per_kelvin, exact, 0.03);
        assert_within(kind, last(&run, "collisions_i"), 1e7 * 4e-6 * 10_000.0, 0.025);
    }
}

#[test]
fn constant_ionisation_and_attachment_give_exponential_growth() {
    for (dimension, sharing) in [(1, "'equal'"), (2, "10"), (3, "'equal'")] {
        let weight = GAP * area(dimension) / 20_000.0;
        let [ionising, attaching] =
            [3e6, 1e6].map(|own| maxwell_molecules(own, ELECTRON, 4.0 * DALTON));
        let run = run(&format!(
            "time = {{ dt = 2e-9, steps = 300 }}
            species = [
                {{ name = 'e', mass = {ELECTRON:e}, charge_e = -1, density = 1, temperature_ev = 0.1, weight = {weight:e} }},
                {{ name = 'p', mass_u = 4, charge_e = 1, weight = {:e} }},
                {{ name = 'n', mass_u = 4, charge_e = -1, weight = {weight:e} }}]
            gas = [{{ name = 'g', mass_u = 4, density = {DENSITY:e}, temperature = 0 }}]
            collision = [
                {{ species = 'e', gas = 'g', type = 'ionization', threshold_ev = 0, ion = 'p', sharing = {sharing}, cross_section = {ionising} }},
                {{ species = 'e', gas = 'g', type = 'attachment', ion = 'n', cross_section = {attaching} }}]
            {}",
            7.0 * weight,
            ring(dimension)
        ));
        let growth = (2e6_f64 * 6e-7).exp();
        assert_within("electrons", last(&run, "count_e"), 20_000.0 * growth, 0.03);
        for row in run.rows("history.csv") {
            assert_eq!(row["count_e"] + row["count_n"] - row["count_p"], 20_000.0);
            assert_eq!(
                [row["injected_e"], row["attached_e"]],
                [row["injected_p"], row["injected_n"]]
            );
            assert_eq!(row["collisions_e"], row["count_p"] + row["count_n"]);
        }
        // What the deposit has been told of each birth and loss adds up, whatever the weights.
        let fields = Fields::read(&run, 300);
        let first_cells = |name: &str| fields.scalars(name).iter().sum::<f64>();
        let net = first_cells("density_e") + first_cells("density_n") - first_cells("density_p");
        assert_within("net density", net / fields.scalars("potential").len() as f64, 1.0, 0.03);

        let table = Table::read(&run, "collisions.csv");
        let mean_electrons = 20_000.0 * weight * (growth - 1.0) / 1.2;
        for (rate, frequency) in table.column("rate").into_iter().zip([3e6, 1e6]) {
            assert_within("rate", rate, frequency * mean_electrons, 0.035);
        }
        assert_eq!(table.column("count"), [last(&run, "count_p"), last(&run, "count_n")]);
        let texts = ["species", "gas", "type", "reaction", "loss_ev"]
            .map(|name| table.texts(name).join(" "));
        assert_eq!(texts, ["e e", "g g", "ionization attachment", " ", "0.0 0.0"]);
        table.assert_all_seen();
    }
}

/// Electrons of one `energy` in eV, in a cold gas that is too heavy to recoil.
fn beam(energy: f64, dt: f64, steps: u32, collision: &str) -> String {
    let speed = (2.0 * energy * CHARGE / ELECTRON).sqrt();
    format!(
        "time = {{ dt = {dt:e}, steps = {steps} }}
        species = [
            {{ name = 'e', mass = {ELECTRON:e}, charge_e = -1, density = 1e-3, drift = [0, {speed:e}, 0], particles = 40_000 }},
            {{ name = 'p', mass_u = 1e9, charge_e = 1, weight = 2.5e-10 }}]
        gas = [{{ name = 'g', mass_u = 1e9, density = {DENSITY:e}, temperature = 0 }}]
        collision = [{{ species = 'e', gas = 'g', {collision} }}]
        {}",
        ring(1)
    )
}

#[test]
fn each_inelastic_collision_takes_its_threshold_and_none_happens_below() {
    let in_ev = |run: &Run| last(run, "kinetic_energy") / (1e-3 * GAP * CHARGE);
    let excited = run(&beam(
        30.0,
        1e-9,
        200,
        "type = 'excitation', threshold_ev = 12, cross_section = 1e-18",
    ));
    assert_eq!(last(&excited, "collisions_e"), 80_000.0);
    assert_within("energy", in_ev(&excited), 6.0, 1e-8);
    assert_eq!(Table::read(&excited, "collisions.csv").column("loss_ev"), [12.0]);
    // Equal shares leave 19 eV, and then 3.5.
    let ionised = run(&beam(
        50.0,
        1e-9,
        200,
        "type = 'ionization', threshold_ev = 12, ion = 'p', cross_section = 1e-18",
    ));
    assert_eq!(last(&ionised, "count_e"), 160_000.0);
    assert_within("energy", in_ev(&ionised), 4.0 * 3.5, 1e-8);
}

#[test]
fn the_bound_holds_on_a_narrow_resonance_and_beyond_both_ends_of_a_table() {
    let table = "0.5 4e-20\n2.0 1e-20\n2.0001 9e-18\n2.0002 1e-20\n7 1e-20\n7 5e-20\n40 2e-20\n";
    for (energy, cross_section) in
        [(1e-6, 4e-20), (1.0, 3e-20), (2.0001, 9e-18), (7.001, 5e-20), (2e4, 2e-20)]
    {
        let frequency = DENSITY * cross_section * (2.0 * energy * CHARGE / ELECTRON).sqrt();
        let run =
            Run::new(&beam(energy, 0.25 / frequency, 4, "type = 'attachment', file = 'table.txt'"));
        run.beside_deck("table.txt", table).go("");
        assert_within(
            &format!("{energy} eV"),
            last(&run, "count_e"),
            40_000.0 * (-1f64).exp(),
            0.02,
        );
    }
}

#[test]
fn the_bound_follows_particles_that_a_field_speeds_up() {
    // They start at rest, and fall two mean free paths.
    let field = 2.0 * 0.2 / 1e-14 * ELECTRON / CHARGE;
    let deck = beam(0.0, 1e-9, 100, "type = 'attachment', cross_section = 1e-19");
    let run = run(&format!("electric_field = [0, 0, {field:e}]\n{deck}"));
    assert_within("survivors", last(&run, "count_e"), 40_000.0 * (-2f64).exp(), 0.035);
}

#[test]
fn a_beam_is_weakened_by_the_column_density_of_each_gas() {
    for dimension in 1..=3 {
        let run = run(&format!(
            "time = {{ dt = 1e-9, steps = 400 }}
            output = {{ average_from = 110 }}
            species = [{{ name = 'b', mass_u = 1, charge = 0, drift = [1e5, 0, 0], weight = {:e} }}]
            injection = [{{ species = 'b', at = 'west', flux = 1e11 }}]
            gas = [
                {{ name = 'ramp', mass_u = 9, density = '2e22 * x1', temperature = '300 + 1e4 * x1' }},
                {{ name = 'flat', mass_u = 9, density = 1e20, temperature = 0 }}]
            collision = [
                {{ species = 'b', gas = 'ramp', type = 'attachment', cross_section = 1e-18 }},
                {{ species = 'b', gas = 'flat', type = 'attachment', cross_section = 5e-19 }}]
            {}",
            area(dimension),
            gap(dimension)
        ));
        let flux = mean(&Table::read(&run, "impact_flux.csv").column("flux"));
        assert_within("flux", flux, 1e11 * (-1.5f64).exp(), 0.035);
    }
}

#[test]
fn a_run_warns_once_of_too_many_collisions_in_a_step() {
    let frequency = DENSITY * 1e-19 * (2.0 * CHARGE / ELECTRON).sqrt();
    for (scattering, collisions, warning) in [
        ("synchronised", 0.45, None),
        (
            "synchronised",
            0.98,
            Some(
                "0.98 for \"e\", and above 0.5 drift and diffusion are over 2% too fast; divide dt by 2.0",
            ),
        ),
        ("mid_step", 0.09, None),
        (
            "mid_step",
            0.21,
            Some(
                "0.21 for \"e\", and above 0.1 scattering = \"mid_step\" misses over 5% of them; divide dt by 2.1",
            ),
        ),
    ] {
        let deck =
            beam(1.0, collisions / frequency, 201, "type = 'elastic', cross_section = 1e-19");
        let text = messages(&Run::new(&format!(
            "scattering = '{scattering}'\n{}",
            deck.replace("40_000", "100")
        )));
        assert_eq!(text.matches("warning").count(), usize::from(warning.is_some()), "{text}");
        assert!(text.contains(warning.unwrap_or("")), "{text}");
    }
}
