//! Mistakes in a deck that still runs. Each warning comes past its threshold and not before, and its remedy
//! silences it.

use super::decks::Run;
use crate::support::repository;
use mbbl::pic::Deck;

/// The Debye length is 1.29e-4 m.
const FLUID: &str = "
    time = { dt = 1e-9, steps = 100 }
    boltzmann_electrons = { density = 1e16, temperature_ev = 3 }
    species = [{ name = 'Ar+', mass_u = 40, charge_e = 1, density = 1e16, particles = 1000 }]
    wall = [
      { at = 'west', particles = 'reflect', potential = 'zero_field' },
      { at = 'east', name = 'plate', potential = -20 }]
    [mesh]
    domain_min_points = [0]
    x1_blocks = [{ submesh_type = 'maxBL', length = 0.02, min_elem_size = 5e-5, max_elem_size = 1e-3 }]";

/// The Debye length is 7.43e-4 m, and the cells are 1e-3 m.
const KINETIC: &str = "
    gather = 'nodal'
    time = { dt = 1e-10, steps = 100 }
    background = { density = 1e14, charge_e = 1 }
    wall = [{ at = 'all', particles = 'reflect' }]
    [[species]]
    name = 'e'
    mass = 9.11e-31
    charge_e = -1
    density = 1e14
    temperature_ev = 1
    particles = 1000
    perturbation = { amplitude = 0.1, wavenumber = [628.3, 100] }
    [mesh]
    domain_min_points = [0, 0]
    periodic = [true, false]
    x1_blocks = [{ submesh_type = 'uniform', length = 0.02, cells = 20 }]
    x2_blocks = [{ submesh_type = 'uniform', length = 0.005, cells = 10 }, { submesh_type = 'uniform', length = 0.004, cells = 8 }]";

fn warnings(deck: &str, changes: &[(&str, &str)]) -> Vec<String> {
    let deck = changes.iter().fold(deck.to_string(), |deck, (from, to)| {
        assert!(deck.contains(from), "{from}");
        deck.replace(from, to)
    });
    Deck::parse(&deck).unwrap().warnings()
}

#[track_caller]
fn assert_quiet(deck: &str, changes: &[(&str, &str)]) {
    assert_eq!(warnings(deck, changes), [""; 0]);
}

#[track_caller]
fn assert_warns(deck: &str, changes: &[(&str, &str)], phrases: &[&str]) {
    let found = warnings(deck, changes);
    assert!(found.iter().any(|text| phrases.iter().all(|part| text.contains(part))), "{found:#?}");
}

#[test]
fn sound_decks_and_the_examples_get_none() {
    assert_quiet(FLUID, &[]);
    assert_quiet(KINETIC, &[]);
    for name in
        ["landau", "two-stream", "diode", "sheath", "divertor", "argon", "dielectric", "graded"]
    {
        let deck = Deck::read(repository(&format!("examples/{name}.toml"))).unwrap();
        assert_eq!(deck.warnings(), [""; 0], "{name}");
    }
}

#[test]
fn boltzmann_electrons_at_a_wall_that_does_not_repel_them() {
    let grounded = (", potential = -20", "");
    let phrases = ["wall \"plate\" at up to 0.0 V", "\"floating\", or -9.0 V"];
    assert_warns(FLUID, &[grounded], &phrases);
    // The same fluid, stated at another potential.
    let restated = (
        "density = 1e16, temperature_ev",
        "density = 6.737947e13, potential = -15, temperature_ev",
    );
    assert_warns(FLUID, &[grounded, restated], &phrases);
    assert_quiet(FLUID, &[restated]);
    assert_warns(
        FLUID,
        &[("-20", "{ offset = -20, amplitude = 19, frequency = 1e6 }")],
        &["up to -1.0 V"],
    );
    assert_quiet(FLUID, &[("-20", "-9")]);
    assert_quiet(FLUID, &[("-20", "'floating'")]);
    // A hundred times the ions lift the plasma 14 V above a grounded wall.
    assert_quiet(
        FLUID,
        &[grounded, ("density = 1e16, temperature_ev", "density = 1e14, temperature_ev")],
    );
}

#[test]
fn a_wall_cell_of_many_debye_lengths() {
    let coarse_at_the_plate = ("maxBL", "minBL");
    assert_warns(
        FLUID,
        &[coarse_at_the_plate],
        &["at wall \"plate\" are up to 7.", "3.22e-5 m or less"],
    );
    assert_quiet(FLUID, &[("5e-5", "2.5e-4"), ("density = 1e16", "density = 2.5e15")]);
    let absorbing = ("particles = 'reflect', ", "");
    assert_warns(FLUID, &[absorbing], &["at wall \"west\" are", "cannot resolve a sheath"]);
}

#[test]
fn a_wall_that_supplies_the_plasma_needs_no_sheath_but_one_that_sputters_does() {
    let grounded_and_coarse = [("maxBL", "minBL"), (", potential = -20", "")];
    let with_flux = |flux: &str| {
        let table = format!(
            "injection = [{{ species = 'Ar+', at = 'east', drift = [-3000, 0, 0], flux = {flux} }}]\nwall"
        );
        warnings(
            FLUID,
            &[&grounded_and_coarse[..], &[("wall", &table), ("1e-9", "5e-9"), ("1000 }", "1e9 }")]]
                .concat(),
        )
    };
    assert_eq!(with_flux("3e19"), [""; 0]);
    let found = with_flux("3e15").join("\n");
    assert!(found.contains("cannot resolve a sheath") && found.contains("repel"), "{found}");
}

#[test]
fn cold_negative_ions_are_not_taken_for_electrons() {
    let ions = "species = [{ name = 'O-', mass_u = 16, charge_e = -1, density = 3e15, temperature = 300, particles = 1000 }, ";
    assert_quiet(FLUID, &[("species = [", ions)]);
}

#[test]
fn neighbouring_cells_of_very_different_sizes() {
    assert_warns(
        KINETIC,
        &[("cells = 8", "cells = 4")],
        &["x2 = 5.000e-3 m", "ratio of 2.00", "below 1.3"],
    );
    assert_quiet(KINETIC, &[("cells = 8", "cells = 10")]);
    assert_warns(FLUID, &[("length = 0.02", "length = 0.003")], &["x1 = ", "ratio of 1.45"]);
    let graded = (
        "'uniform', length = 0.02, cells = 20",
        "'minBL', length = 0.02, min_elem_size = 5e-4, max_elem_size = 1e-3",
    );
    assert_warns(KINETIC, &[graded], &["x1 = 2.000e-2 m"]);
    // Cells with a wall between them are not neighbours.
    assert_quiet(KINETIC, &[graded, ("[true, false]", "[false, false]")]);
    assert_quiet(
        KINETIC,
        &[("cells = 8", "cells = 1"), ("periodic", "active = ['.', '#']\nperiodic")],
    );
}

#[test]
fn a_wave_that_does_not_fit_a_periodic_axis() {
    assert_warns(
        KINETIC,
        &[("628.3", "700")],
        &["2.228 wavelengths along the periodic x1", "6.283185e2"],
    );
    assert_quiet(KINETIC, &[("628.3", "6.283185e2")]);
    assert_quiet(KINETIC, &[("628.3", "0")]);
    assert_quiet(KINETIC, &[("628.3", "700"), ("[true, false]", "[false, false]")]);
}

#[test]
fn the_energy_gather_allows_large_cells_unless_electrons_drift_fast() {
    let coarse = ("cells = 20", "cells = 2");
    let energy = ("'nodal'", "'energy'");
    assert_warns(KINETIC, &[coarse], &["will heat", "gather = \"energy\""]);
    assert_quiet(KINETIC, &[coarse, energy, ("cells = 8", "cells = 2")]);
    let fast = ("particles = 1000", "particles = 1000\ndrift = [8.4e5, 0, 0]");
    assert_warns(KINETIC, &[coarse, energy, fast], &["drags on them", "at most 1.49e-3 m"]);
    assert_quiet(KINETIC, &[energy, fast]);
    for drift in ["[4e5, 0, 0]", "[0, 0, 8.4e5]"] {
        assert_quiet(KINETIC, &[coarse, energy, fast, ("[8.4e5, 0, 0]", drift)]);
    }
}

#[test]
fn cold_ions_that_the_energy_gather_holds_back() {
    let energy = ("time = ", "gather = 'energy'\ntime = ");
    assert_warns(FLUID, &[energy], &["the cold ions \"Ar+\"", "gather = \"nodal\""]);
    assert_quiet(FLUID, &[energy, ("1000 }", "1000, gather = 'nodal' }")]);
    assert_quiet(FLUID, &[energy, ("1000 }", "1000, temperature_ev = 2 }")]);
    assert_quiet(FLUID, &[energy, ("1e-3 }", "5e-4 }")]);
}

#[test]
fn cells_that_heat_kinetic_electrons() {
    assert_warns(
        KINETIC,
        &[("cells = 20", "cells = 9")],
        &["3.0 times the Debye length", "at most 1.49e-3 m"],
    );
    assert_quiet(KINETIC, &[("cells = 20", "cells = 14")]);
    // A run then takes the other gather.
    assert_quiet(KINETIC, &[("cells = 20", "cells = 9"), ("gather = 'nodal'", "")]);
    // One periodic cell carries no field.
    let single = ("cells = 20", "cells = 1");
    assert_quiet(KINETIC, &[single]);
    let walled = ("[true, false]", "[false, false]");
    assert_warns(KINETIC, &[single, walled], &["will heat"]);
    assert_quiet(KINETIC, &[single, walled, ("'reflect'", "'reflect', potential = 'zero_field'")]);
}

#[test]
fn what_the_time_step_or_all_cells_fail_to_resolve() {
    assert_warns(KINETIC, &[("1e-10", "1e-9")], &["does not resolve the plasma frequency"]);
    assert_warns(
        KINETIC,
        &[("temperature_ev = 1", "temperature_ev = 0.1")],
        &["do not resolve the Debye length"],
    );
    assert_warns(
        KINETIC,
        &[("background", "magnetic_field = [0, 0, 1]\nbackground")],
        &["cyclotron"],
    );
    let fast = "{ offset = -50, amplitude = 1, frequency = 1e8 }";
    assert_warns(FLUID, &[("-20", fast)], &["the frequency of wall \"plate\""]);
}

#[test]
fn slips_of_unit_and_of_weight() {
    assert_warns(FLUID, &[("mass_u", "mass")], &["did you mean mass_u"]);
    let trickle = "source = [{ species = 'Ar+', rate = 1e10 }]\nwall";
    assert_warns(FLUID, &[("wall", trickle)], &["less than one particle"]);
}

#[test]
fn a_run_warns_once_of_what_the_deck_alone_does_not_show() {
    let run = Run::new(
        "time = { dt = 1e-9, steps = 300 }
         output = { average_from = 500 }
         species = [{ name = 'p', mass_u = 1, charge_e = 1, weight = 1e12 }]
         source = [{ species = 'p', rate = 2.5e23 }]
         wall = [{ at = 'all', particles = 'reflect' }]
         [mesh]
         domain_min_points = [0]
         x1_blocks = [{ submesh_type = 'uniform', length = 0.001, cells = 8 }]",
    );
    let messages = String::from_utf8(run.command("--resume").output().unwrap().stderr).unwrap();
    // At 5e16 protons per m³, ωp dt is 0.2955.
    let plasma = "step 200, dt does not resolve the plasma frequency: a step is 0.30 radians";
    for warning in
        [plasma, "no results to resume", "writes no profiles", "energy_error has reached"]
    {
        assert!(messages.contains(warning), "{messages}");
    }
    assert_eq!(messages.matches("warning").count(), 4, "{messages}");
}
