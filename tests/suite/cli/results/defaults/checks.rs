//! What a run watches as it goes: its energy, its step, and its speeds.

use super::*;

pub fn small() -> Vec<(String, u32)> {
    vec![(resting(200), 12), (growing(1e10), 210)]
}

/// A plasma at rest for 2000 / ωp, in cells that grow from 0.2 to 20 Debye lengths.
fn resting(particles: u32) -> String {
    let sizes = "length = 3.71697e-2, min_elem_size = 1.48679e-5, max_elem_size = 1.48679e-3";
    let plasma =
        format!("density = 1e16, temperature_ev = 1, particles = {particles}, quiet = true");
    format!(
        "time = {{ dt = 3.54518e-11, steps = 10_000 }}
        output = {{ fields_every = 0, history_every = 100 }}
        species = [
            {{ name = 'e', mass = {ELECTRON:e}, charge_e = -1, {plasma} }},
            {{ name = 'i', mass = {:e}, charge_e = 1, {plasma} }}]
        wall = [{{ at = 'all', {MIRROR} }}]
        {}",
        100.0 * ELECTRON,
        mesh(
            1,
            &format!(
                "{{ submesh_type = 'minBL', {sizes} }}, {{ submesh_type = 'maxBL', {sizes} }}"
            ),
            true
        )
    )
}

#[test]
fn large_cells_do_not_heat_and_the_ledger_shows_what_the_nodal_gather_adds() {
    let rise = |run: &Run| last(run, "total_energy") - history(run, "total_energy")[0];
    // 1.5 eV for each of 2e16 particles per m³.
    let energy = 3e16 * CHARGE * 2.0 * 3.71697e-2;
    let by_default = Run::new(&resting(20_000));
    let text = messages(&by_default);
    assert!(text.contains("from step 0, the energy gather moves \"e\" and \"i\""), "{text}");
    assert!(!text.contains("warning"), "{text}");
    assert_near("rise", rise(&by_default), 0.0, 0.02 * energy);
    assert_near("error", last(&by_default, "energy_error"), rise(&by_default), 1e-3 * energy);

    let nodal = Run::new(&format!("gather = 'nodal'\n{}", resting(20_000)));
    let text = messages(&nodal);
    assert!(text.contains("energy_error has reached") && text.contains("heated"), "{text}");
    assert!(rise(&nodal) > 0.5 * energy);
    assert_within("error", last(&nodal, "energy_error"), rise(&nodal), 0.03);
}

/// An empty box, in which pairs of 1 eV are born until the cells are 15 Debye lengths.
fn growing(weight: f64) -> String {
    let own = format!("temperature_ev = 1, weight = {weight:e}");
    format!(
        "time = {{ dt = 3.5e-11, steps = 6000 }}
        output = {{ fields_every = 0, history_every = 100 }}
        species = [
            {{ name = 'e', mass = {ELECTRON:e}, charge_e = -1, {own} }},
            {{ name = 'i', mass = {:e}, charge_e = 1, {own} }}]
        source = [{{ species = ['e', 'i'], rate = 4.762e22 }}]
        wall = [{{ at = 'all', {MIRROR} }}]
        {}",
        100.0 * ELECTRON,
        line(0.0223, 20)
    )
}

#[test]
fn a_plasma_that_only_grows_dense_keeps_the_energy_of_its_source() {
    let given = 3.0 * CHARGE * 1e16 * 0.0223;
    let by_default = Run::new(&growing(2e10));
    let text = messages(&by_default);
    assert!(text.contains("00, the energy gather moves") && !text.contains("warning"), "{text}");
    assert_within("energy", last(&by_default, "total_energy"), given, 0.025);
    let nodal = run(&format!("gather = 'nodal'\n{}", growing(2e10)));
    assert!(last(&nodal, "total_energy") > 1.1 * given);
}

#[test]
fn the_ledger_of_a_discharge_with_walls_circuits_and_collisions_balances() {
    for dimension in 1..=3 {
        let weight = 2e7 * super::discharge::area(dimension);
        let run = run(&format!(
            "gather = 'energy'
            time = {{ dt = 5e-11, steps = 600 }}
            species = [
                {{ name = 'e', mass = {ELECTRON:e}, charge_e = -1, density = 2e13, temperature_ev = 9, weight = {weight:e} }},
                {{ name = 'i', mass_u = 0.01, charge_e = 1, density = 2e13, temperature_ev = 1, weight = {weight:e} }}]
            gas = [{{ name = 'g', mass_u = 0.01, density = 1e21, temperature = 900 }}]
            collision = [
                {{ species = 'e', gas = 'g', type = 'ionization', cross_section = 2e-20, threshold_ev = 5, ion = 'i' }},
                {{ species = 'i', gas = 'g', type = 'backscatter', cross_section = 2e-19 }}]
            source = [{{ species = ['e', 'i'], rate = 1e21 }}]
            wall = [{{ at = 'west', potential = '30 * sin(3e8 * t)', capacitance = {:e} }}]
            emission = [{{ at = 'all', on = 'i', species = 'e', yield = 0.5, temperature_ev = 1 }}]
            {}",
            1e-8 * super::discharge::area(dimension),
            super::discharge::coated(dimension)
        ));
        let [least, most] = extremes(&history(&run, "total_energy"));
        assert!(most > 2.0 * least && last(&run, "absorbed_e") > 5000.0);
        for error in history(&run, "energy_error") {
            assert_near("error", error, 0.0, 0.005 * most);
        }
    }
}

/// The mean density would allow a step of ten times the peak's.
fn peaked(dt: f64, particles: u32) -> String {
    let plasma = format!(
        "density = '1e16 * exp(-((x1 - 0.1) / 0.001)^2)', particles = {particles}, quiet = true"
    );
    format!(
        "time = {{ dt = {dt:e}, steps = 326 }}
        output = {{ fields_every = 0 }}
        species = [
            {{ name = 'e', mass = {ELECTRON:e}, charge_e = -1, temperature_ev = 1, {plasma} }},
            {{ name = 'i', mass_u = 1e4, charge_e = 1, {plasma} }}]
        {}",
        mesh(1, "{ submesh_type = 'uniform', length = 0.2, cells = 4000 }", false)
    )
}

/// Electrons that fall through so many `volts`.
fn gun(volts: f64) -> String {
    format!(
        "time = {{ dt = 5e-13, steps = 1000 }}
        species = [{{ name = 'e', mass = {ELECTRON:e}, charge_e = -1, drift = [1e6, 0, 0], weight = 1 }}]
        injection = [{{ species = 'e', at = 'west', flux = 1e12 }}]
        wall = [{{ at = 'east', potential = {volts} }}]
        {}",
        line(0.01, 50)
    )
}

fn assert_stops(flags: &str) {
    let text = Run::new(&peaked(4.3e-10, 5000)).refusal(flags);
    assert!(
        text.contains("at step 0, the plasma is so dense that a step is at least 2."),
        "{text}"
    );
    let text = Run::new(&gun(5e5)).refusal(flags);
    assert!(
        text.contains("at step 100,") && text.contains("\"e\" is in particles beyond 0.3"),
        "{text}"
    );
}

#[test]
fn an_unstable_step_and_a_relativistic_speed_stop_the_run() {
    assert_stops("");
    // A source takes it there.
    let text = Run::new(&growing(2e10).replace("dt = 3.5e-11", "dt = 2e-10")).refusal("");
    assert!(text.contains("00, the plasma is so dense"), "{text}");
}

#[cfg(feature = "cuda")]
#[test]
fn they_stop_it_with_cuda() {
    assert_stops("--backend cuda");
}

#[test]
fn a_stable_step_the_noise_of_few_particles_and_20_kv_do_not() {
    let resolved = run(&peaked(3.5e-11, 5000));
    let energies = history(&resolved, "total_energy");
    assert_within("energy", energies[326], energies[0], 0.002);
    // A particle alone has ωp dt = 2.3 in its cell.
    let sparse =
        peaked(1e-10, 3).replace("length = 0.2, cells = 4000", "length = 0.2, cells = 6000");
    assert_eq!(last(&run(&sparse), "step"), 326.0);
    // 0.3 c is 23 keV.
    assert!(last(&run(&gun(2e4)), "absorbed_e") > 100.0);
}
