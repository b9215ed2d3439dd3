//! Energies and angles are those at the wall, wherever in a step a particle lands.

use super::*;

/// Protons from the west wall, with nothing to speak of for a charge.
fn protons(dimension: usize, dt: f64, drift: [f64; 3], rest: &str) -> Run {
    let weight = 1e7 * dt * LENGTHS[1..dimension].iter().product::<f64>() / 50.0;
    Run::new(&format!(
        "time = {{ dt = {dt:e}, steps = 60 }}
         species = [{{ name = 'p', mass_u = 1, charge_e = 1, drift = {drift:?}, weight = {weight:e} }}]
         injection = [{{ species = 'p', at = 'west', flux = 1e7 }}]
         {rest} {}",
        graded_box(dimension, 40.0)
    ))
}

/// The one bin that has all impacts on `wall`.
#[track_caller]
fn only_bin(run: &Run, wall: &str, file: &str, column: &str) -> f64 {
    let table = Table::read(run, file).only("wall", wall);
    assert!(
        table.column("count").len() == 1 && table.column("count")[0] > 500.0,
        "{}",
        run.text(file)
    );
    table.column(column)[0]
}

/// The bin from 100 to 104.71 eV is met 0.05% inside either end. The longest step is over the whole fall.
/// The magnetic field drives the ions into the side walls, which reflect them.
#[test]
fn ions_land_with_the_energy_of_their_fall() {
    for dimension in 1..=3 {
        for (dt, magnetic) in [(7.2e-9, 0.0), (1.44e-8, 0.0), (7.2e-9, 0.04), (1e-6, 0.0)] {
            for volts in [100.05, 104.66] {
                let rest = format!(
                    "magnetic_field = [{magnetic}, 0, {magnetic}]\nwall = [{} {{ at = 'east', potential = -{volts} }}]",
                    sides(dimension, MIRROR)
                );
                let run = protons(dimension, dt, [1.0, 0.0, 0.0], &rest);
                assert_eq!(only_bin(run.go(""), "east", "impact_energy.csv", "from_ev"), 100.0);
            }
        }
    }
}

/// On a circle of radius r, a proton meets the far wall at asin(L / r). A step turns it by up to 6°.
#[test]
fn a_magnetic_field_turns_ions_up_to_the_moment_of_impact() {
    let gyration = 1e5 * 31f64.to_radians().sin() / LENGTHS[0];
    for turn in [0.1, 0.03] {
        let rest = format!("magnetic_field = [0, 0, {}]", gyration * DALTON / CHARGE);
        let run = protons(1, turn / gyration, [1e5, 0.0, 0.0], &rest);
        assert_eq!(only_bin(run.go(""), "east", "impact_angle.csv", "from_degrees"), 30.0);
    }
}

/// They leave with 2.03 eV at 41°, and come back after 7e-9 s: within their first step, or after several.
#[test]
fn ions_that_are_turned_back_land_as_they_left() {
    for dt in [1e-9, 5e-9, 1e-7] {
        let rest = "wall = [{ at = 'east', potential = 444 }]";
        let run = protons(1, dt, [1.494e4, 1.299e4, 0.0], rest);
        assert_eq!(only_bin(run.go(""), "west", "impact_angle.csv", "from_degrees"), 40.0);
        assert_near("energy", only_bin(&run, "west", "impact_energy.csv", "from_ev"), 1.995, 1e-3);
    }
}

/// All of the fall is in the last twentieth of the gap, and ions cross the gap in a fraction of a step.
#[test]
fn ions_that_leap_a_sheath_gain_its_fall() {
    let rest = "background = { density = 3e17, charge_e = 1 }
                boltzmann_electrons = { density = 3e17, temperature_ev = 3 }
                wall = [{ at = 'east', potential = -50 }]";
    // They start with 51.8 eV.
    let run = protons(1, 1e-2, [1e5, 0.0, 0.0], rest);
    assert_eq!(only_bin(run.go(""), "east", "impact_energy.csv", "from_ev"), 100.0);
}

/// The corner node is at the mean of the two walls, and the electrode's last face is still at its own.
#[test]
fn ions_land_with_the_fall_to_an_electrode_beside_its_corner() {
    let rest = "wall = [{ at = 'east', potential = -50 }, { at = ['south', 'north'], particles = 'reflect' }]";
    let run = protons(2, 1e-2, [1e5, 0.0, 0.0], rest);
    assert_eq!(only_bin(run.go(""), "east", "impact_energy.csv", "from_ev"), 100.0);
}

/// They leave with 51.82 eV, and meet the east wall in 10.2 kV/m. The work of one step there is 7 eV.
#[test]
fn a_reflection_in_a_normal_field_gives_back_the_energy_of_the_fall() {
    let rest = "wall = [{ at = 'east', particles = 'reflect', potential = -102 }]
                output = { list_impacts = true }";
    let run = protons(1, 4e-9, [1e5, 0.0, 0.0], rest);
    let energies = Table::read(run.go(""), "impact_list.csv").column("energy_ev");
    assert!(energies.len() > 100);
    for energy in energies {
        assert_near("energy", energy, 51.821, 0.002);
    }
}
