//! A discharge with one of everything: its charge, and its bytes on any threads, back end and ranks, and after a resume.

use super::*;

const WEIGHT: f64 = 2e8;

/// The `fluid` is part of the settings of Boltzmann electrons, if there are any.
pub fn deck(dimension: usize, fluid: Option<&str>) -> String {
    let weight = WEIGHT * area(dimension);
    let fluid = fluid.map_or(String::new(), |own| {
        format!("boltzmann_electrons = {{ density = 1e13, temperature_ev = '2 + 1e7 * t', {own} }}")
    });
    format!(
        "time = {{ dt = 4e-10, steps = 22 }}
        output = {{ average_from = 4 }}
        electric_field = ['1e11 * t', 0, 300]
        magnetic_field = [0, '0.3 * x1', 1e-3]
        {fluid}
        species = [
            {{ name = 'e', mass = 9.11e-31, charge_e = -1, density = '2e15 * (0.015 - x1)', temperature_ev = 9, weight = {weight:e} }},
            {{ name = 'i', mass_u = 0.01, charge_e = 1, density = 2e13, temperature_ev = '400 * x1', weight = {weight:e}, subcycle = 3 }},
            {{ name = 'n', mass_u = 0.01, charge_e = -1, weight = {weight:e} }}]
        gas = [
            {{ name = 'a', mass_u = 0.01, density = '1e21 * (1 + 50 * x1)', temperature = 900 }},
            {{ name = 'b', mass_u = 1, pressure = 2, temperature = 300 }}]
        collision = [
            {{ species = 'e', gas = 'a', type = 'elastic', cross_section = 2e-20 }},
            {{ species = 'e', gas = 'a', type = 'ionization', cross_section = '1e-21 * energy', threshold_ev = 5, ion = 'i', sharing = 4 }},
            {{ species = 'e', gas = 'b', type = 'attachment', cross_section = 2e-20, ion = 'n' }},
            {{ species = 'e', gas = 'b', type = 'excitation', cross_section = 2e-20, threshold_ev = 2 }},
            {{ species = 'i', gas = 'a', type = 'backscatter', cross_section = 2e-19 }},
            {{ species = 'i', gas = 'b', type = 'ionization', cross_section = 2e-19, threshold_ev = 1, ion = 'i', electron = 'e' }}]
        source = [{{ species = 'i', rate = '3e21 * step(1e6 * t - x1)' }}, {{ species = 'e', rate = '3e21 * step(1e6 * t - x1)' }}]
        injection = [{{ species = 'n', at = 'east', flux = '1e27 * t', temperature_ev = 2 }}]
        wall = [
            {{ at = 'west', potential = '9 * sin(1e8 * t)', capacitance = {:e}, thermal = 'i', temperature_ev = 1 }},
            {{ at = 'east', potential = -5 }}]
        emission = [
            {{ at = 'all', on = 'e', species = 'e', yield = '0.03 * energy * (2 - cos(angle))', temperature_ev = 1 }},
            {{ at = 'east', on = ['i', 'n'], species = 'e', yield = 1.5, temperature_ev = 1 }}]
        {}",
        1e-8 * area(dimension),
        coated(dimension)
    )
}

pub fn decks() -> impl Iterator<Item = String> {
    let fluids = [None, Some("conserve_charge = true")];
    let plain = (1..=3).flat_map(move |dimension| fluids.map(|fluid| deck(dimension, fluid)));
    plain.chain((1..=3).map(move |dimension| resampled(dimension, fluids[dimension % 2])))
}

/// With the energy gather, `per_cell`, and a source of pairs.
pub fn resampled(dimension: usize, fluid: Option<&str>) -> String {
    let deck = deck(dimension, fluid)
        .replace("name = 'e',", "name = 'e', per_cell = 20, resample_every = 2,")
        .replace("name = 'i',", "name = 'i', per_cell = 16, resample_every = 2,")
        .replace("name = 'n',", "name = 'n', per_cell = 8,")
        .replace("source = [", "source = [{ species = ['n', 'i'], rate = 2e21 }, ");
    format!("gather = 'energy'\n{deck}")
}

#[track_caller]
pub fn assert_same(one: &Run, other: &Run) {
    let tables =
        ["history", "profiles", "collisions", "impact_flux", "impact_energy", "impact_angle"];
    for name in tables
        .map(|name| format!("{name}.csv"))
        .into_iter()
        .chain(["fields/step_000000022.vtu".into()])
    {
        assert!(one.text(&name) == other.text(&name), "{name} differs");
    }
}

#[test]
fn every_charge_is_in_the_plasma_on_a_wall_on_the_dielectric_or_in_the_capacitor() {
    for dimension in 1..=3 {
        let unit = CHARGE * WEIGHT * area(dimension);
        // Sources of their own would bring the ions a subcycle sooner than the electrons.
        let apart = "'i', rate = '3e21 * step(1e6 * t - x1)' }, { species = 'e',";
        let run = run(&deck(dimension, None).replace(apart, "['i', 'e'],"));
        let rows = run.rows("history.csv");
        let total = |row: &crate::support::Row| {
            row["count_i"] - row["count_e"] - row["count_n"]
                + (row["charge_west"] + row["charge_dielectric"]) / unit
        };
        for (row, before) in rows[1..].iter().zip(&rows) {
            assert_near("total", total(row), total(&rows[0]), 1e-9);
            for wall in ["west", "dielectric"] {
                let gain = row[&format!("charge_{wall}")] - before[&format!("charge_{wall}")];
                assert_near("current", row[&format!("current_{wall}")] * 4e-10, gain, 1e-9 * unit);
            }
        }
        assert!(
            Table::read(&run, "collisions.csv").column("count").iter().all(|&count| count > 5.0)
        );
        assert!(rows[22]["absorbed_i"] > 5.0 && rows[22]["charge_dielectric"].abs() > 5.0 * unit);
        if dimension == 1 {
            // Gauss's law for the whole: the grounded side of the capacitor and the far electrode hold the opposite.
            let row = &rows[22];
            let on_capacitor = 1e-8 * (row["potential_west"] - 9.0 * (1e8 * row["time"]).sin());
            let on_electrode = 4.0 * EPSILON / 0.002 * (row["potential_dielectric"] + 5.0);
            assert_near("induced", (on_capacitor + on_electrode) / unit, total(row), 1e-6);
        }
    }
}

#[test]
fn on_any_threads_and_instructions_and_after_a_resume() {
    let many = deck(2, None).replace(&format!("{:e}", WEIGHT * area(2)), "1e4");
    let crowded = resampled(2, None).replace("per_cell = 20", "per_cell = 900");
    for deck in decks().chain([deck(1, Some("potential = 20")), many, crowded]) {
        let [whole, parts] = [(); 2].map(|()| Run::new(&deck));
        whole.go("--threads 1");
        parts
            .go("--steps 7 --threads 3")
            .go("--resume --steps 14 --simd portable")
            .go("--resume --threads 2");
        assert_same(&whole, &parts);
    }
}

#[test]
fn a_shorter_history_has_mean_currents_and_changes_nothing_else() {
    for dimension in 1..=3 {
        let deck =
            deck(dimension, None).replace("electric_field", "#").replace("magnetic_field", "#");
        let [all, some] = [1, 5].map(|every| {
            run(&deck.replace("average_from", &format!("history_every = {every}, average_from")))
        });
        let rows = all.rows("history.csv");
        assert_eq!(history(&some, "step"), [0.0, 5.0, 10.0, 15.0, 20.0, 22.0]);
        for pair in some.rows("history.csv").windows(2) {
            let [before, step] = [0, 1].map(|end| pair[end]["step"] as usize);
            for (name, &value) in &pair[1] {
                if name.starts_with("current_") {
                    let each = Vec::from_iter(rows[before + 1..=step].iter().map(|row| row[name]));
                    let size: f64 = each.iter().map(|own| own.abs()).sum();
                    assert_near(name, value, mean(&each), 1e-14 * size);
                } else {
                    assert_eq!(value, rows[step][name], "{name}");
                }
            }
        }
        let resumed = Run::new(&deck.replace("average_from", "history_every = 5, average_from"));
        assert_same(resumed.go("--steps 7").go("--resume"), &some);
        assert!(all.text("profiles.csv") == some.text("profiles.csv"));
    }
}

#[cfg(feature = "cuda")]
#[test]
fn with_cuda() {
    for deck in decks().map(|deck| format!("solver = 'iterative'\n{deck}")) {
        assert_same(Run::new(&deck).go(""), &crate::cli::cuda::run_on_device(&deck, 7, ""));
    }
}

#[test]
fn a_resume_with_any_other_setting_is_refused() {
    let deck = deck(1, Some("conserve_charge = true"));
    let run = Run::new(&deck);
    run.go("--steps 2");
    for (from, to) in [
        ("'1e11 * t'", "'2e11 * t'"),
        ("1e7 * t", "2e7 * t"),
        ("= true", "= false"),
        ("subcycle = 3", "subcycle = 2"),
        ("400 * x1", "401 * x1"),
        ("pressure = 2", "pressure = 3"),
        ("1e-21 * energy", "2e-21 * energy"),
        ("sharing = 4", "sharing = 5"),
        ("1e27 * t", "2e27 * t"),
        ("9 * sin", "8 * sin"),
        ("capacitance = 1e-8", "capacitance = 2e-8"),
        ("thermal = 'i'", "thermal = 'n'"),
        ("yield = 1.5", "yield = 1.4"),
        ("permittivity = 4", "permittivity = 5"),
        ("time = ", "gather = 'energy'\ntime = "),
        ("name = 'n',", "name = 'n', per_cell = 8,"),
    ] {
        run.set_deck(deck.replace(from, to));
        assert!(run.refusal("--resume").contains("made with another deck"), "{from}");
    }
    run.set_deck(deck.replace("9 * sin", "9*SIN").replace("steps = 22", "steps = 5"));
    run.go("--resume");
}
