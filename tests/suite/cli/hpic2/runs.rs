use super::*;
use crate::cli::results::Table;

const CHARGE: f64 = 1.602_176_634e-19;
const KELVIN_PER_EV: f64 = CHARGE / 1.380_649e-23;

fn assert_within(found: f64, exact: f64, share: f64) {
    assert!((found / exact - 1.0).abs() <= share, "{found:e} is not {exact:e}");
}

fn mean(run: &Run, column: &str) -> f64 {
    let values = Table::read(run, "profiles.csv").column(column);
    values.iter().sum::<f64>() / values.len() as f64
}

#[test]
fn frequencies_are_angular_and_outputs_come_when_they_are_asked_for() {
    let run = gap(&[("hpic_mode", "start_mode")]);
    let rows = run.go("").rows("history.csv");
    assert_eq!(rows.len(), 11);
    for row in &rows {
        assert_within(1.0 + row["time"], 1.0 + 1e-10 * row["step"], 1e-15);
        assert_within(row["potential_middle"], 5.0 * (2e9 * row["time"] + 0.5).sin() - 1.0, 1e-3);
        assert_eq!(row["count_e-"], 20000.0 + row["count_Ar"] + row["absorbed_Ar"]);
    }
    let names = |folder: &str| std::fs::read_dir(run.file(folder)).unwrap().count();
    assert!(
        names("fields") == 4
            && names("particles") == 1
            && run.file("particles/step_20.h5").exists()
    );
}

/// An electron that has collided is too slow to ionise again, and with the others its rate does not depend on its speed.
#[test]
fn energies_are_in_joules_for_every_kind_of_cross_section() {
    let energy = 0.5 * 9.11e-31 * 9e12;
    let threshold = 20.0 * CHARGE;
    let ratio: f64 = energy / threshold;
    let bell = (3e-55 * ratio.ln() - 1e-55 * (1.0 - 1.0 / ratio)
        + 2e-55 * (1.0 - 1.0 / ratio).powi(2))
        / (energy * threshold);
    let table =
        "cross_section = \"from_file\"\ncross_section_params = { filename = \"ionization.dat\" }";
    for (keys, cross_section) in [
        (table, 1e-20 * (energy / CHARGE - 20.0) / 10.0),
        (
            "cross_section = 'maxwell'\ncross_section_params = { reference_cross_section = 3e-14 }",
            3e-14 / 3e6,
        ),
        (
            "cross_section = 'bell'\ncross_section_params = { A = [3e-55], B = [[-1e-55, 2e-55]], I = [3.204353268e-18] }",
            bell,
        ),
    ] {
        let run = gap(&[(table, keys), ("density = 1e21", "density = 1e22")]);
        let collisions = Table::read(run.go(""), "collisions.csv");
        assert_within(collisions.column("loss_ev")[0], 20.0, 1e-9);
        assert_within(
            collisions.column("count")[0],
            20000.0 * (1.0 - (-1e22 * cross_section * 3e6 * 2e-9).exp()),
            0.04,
        );
    }
    let ionization = "effect = \"kinetic_ionization\"\neffect_params = { heat_of_reaction = 3.204353268e-18, ion_species = \"Ar\" }";
    for (effect, heat, kind) in [
        ("isotropic", 0.0, "elastic"),
        ("isotropic", CHARGE, "excitation"),
        ("backward", 0.0, "backscatter"),
    ] {
        let run = gap(&[(
            ionization,
            &format!(
                "effect = '{effect}_scattering'\neffect_params = {{ heat_of_reaction = {heat:e} }}"
            ),
        )]);
        let collisions = Table::read(run.go(""), "collisions.csv");
        assert_eq!(
            (collisions.texts("type"), collisions.column("loss_ev")),
            (vec![kind], vec![heat / CHARGE])
        );
    }
}

/// Boltzmann electrons and two charge states in 2D, on graded cells.
const SHEATH: &str = r#"
input_mode = { start_mode = "pic", units = "si" }
time = { dt = 1e-9, termination_time = 3e-8 }
magnetic_field = { type = "from_file", type_params = { filename = "b.dat" } }

[mesh]
type = "pumi"
north_south_periodic = true
    [mesh.type_specification]
    domain_min_points = [0.0, 0.0]
    x2_blocks = [{ submesh_type = "uniform", length = 0.001, elem_size = 0.0005 }]
    [[mesh.type_specification.x1_blocks]]
    submesh_type = "arbitrary"
    length = 0.01
    elem_size_file = "sizes.txt"

[species]
electrons = { type = "boltzmann", type_params = { temperature = 23209.036, charge_conservation_scheme = "elias" } }
dust = { type = "uniform_background", mass = 1e-20, type_params = { charge_number = -100, density = 1e10 } }

[species.C]
mass = 2e-26
type = "boris_buneman"
    [species.C.type_params]
    initial_condition = "uniform_beam"
    boundary_conditions = [{ boundary = "west", type = "absorbing" }, { boundary = "east", type = "reflecting" }]
    volumetric_sources = [{ type = "minimum_mass", temperature = 300.0 }]
        [species.C.type_params.initial_condition_params]
        num_particles = 12000
        charge_states = [{ charge_number = 1, density = 1e13 }, { charge_number = 2, density = 2e13 }]
        temperature_1 = 1e5
        temperature_2 = 2e5
        temperature_3 = 3e5

[electric_potential]
poisson_solver = "hypre"
boundary_conditions = [
    { boundary = "west", type = "dirichlet", function = "constant", function_params = { value = -2.0 } },
    { boundary = "east", type = "dirichlet", function = "constant", function_params = { value = -2.0 } },
]

[output_diagnostics]
iead_output = { stride = 10, C = { max_energy_te = 30, num_energy_bins = 15, num_angle_bins = 9 } }
moment_output = { stride = 1, species = ["C"], rest_frame_moment_exponents = [[0, 0, 0], [0, 2, 0]] }
"#;

fn sheath(deck: &str) -> Run {
    let run = Run::new(deck);
    run.beside_deck("sizes.txt", "0.001\n0.002\n0.003\n0.004\n")
        .beside_deck("b.dat", "0 0 0.01\n".repeat(15));
    run
}

#[test]
fn charge_states_are_species_and_boltzmann_electrons_start_neutral() {
    let run = sheath(SHEATH);
    let rows = run.go("").rows("history.csv");
    assert_within(rows[0]["boltzmann_count"], (1e13 + 4e13 - 1e12) * 1e-5, 1e-8);
    assert!(rows.iter().all(|row| [row["count_C+1"], row["count_C+2"]] == [4000.0, 8000.0]));
    assert!(rows[30]["absorbed_C+1"] > 10.0 && rows[30]["potential_west"] == -2.0);
    assert_within(mean(&run, "temperature_x2_ev_C+2"), 2e5 / KELVIN_PER_EV, 0.06);
    assert_within(mean(&run, "temperature_x3_ev_C+1"), 3e5 / KELVIN_PER_EV, 0.08);
    let impacts = Table::read(&run, "impact_energy_angle.csv");
    assert!(impacts.texts("wall").iter().all(|&wall| wall == "west"));
    assert_within(impacts.column("to_ev")[0], 4.0, 1e-7);
    assert_eq!(impacts.column("to_degrees")[0], 10.0);
}

#[test]
fn a_start_and_a_source_may_come_from_files_that_are_too_short_or_too_long() {
    let start = SHEATH.split_once("num_particles").unwrap().1.split_once("\n\n").unwrap().0;
    let files = "flow_velocity_filename = 'u.dat', temperature_filename = 't.dat'";
    let deck = SHEATH
        .replace("uniform_beam", "from_file")
        .replace(
            start,
            &format!(
                " = 9000\ncharge_number = 1\ndensity_filename = 'n.dat'\n{}",
                files.replace(", ", "\n")
            ),
        )
        .replace(
            "\"minimum_mass\", temperature = 300.0",
            &format!("'minimum_mass_from_file', profile_filename = 'n.dat', {files}"),
        );
    let run = sheath(&deck);
    run.beside_deck("n.dat", "4e13\n".repeat(10))
        .beside_deck("u.dat", "-9e3 0 7e3\n".repeat(16))
        .beside_deck("t.dat", "0\n".repeat(15));
    let message = String::from_utf8(run.command("").output().unwrap().stderr).unwrap();
    assert!(
        message.contains("has 10 rows, and the mesh 15 nodes")
            && message.contains("other rows are not used"),
        "{message}"
    );
    let rows = run.rows("history.csv");
    // The last of three rows of nodes has no ions.
    assert_within(rows[0]["boltzmann_count"], (3e13 - 1e12) * 1e-5, 1e-8);
    assert!(rows[30]["count_C"] == 9000.0 && rows[30]["injected_C"] > 100.0);
    assert_within(mean(&run, "flow_x3_C"), 7e3, 1e-9);
}

#[test]
fn a_converted_deck_gives_the_same_bytes() {
    for (original, converted) in [(gap(&[]), gap(&[])), (sheath(SHEATH), sheath(SHEATH))] {
        converted.set_deck(stdout(mbbl!("convert", original.deck())));
        let [one, other] = [&original, &converted].map(|run| {
            ["history.csv", "profiles.csv"].map(|name| run.go("--overwrite").text(name))
        });
        assert!(one == other);
        assert!(
            crate::cli::refusal(mbbl!("convert", converted.deck())).contains("is no deck of hPIC2")
        );
        assert_eq!(
            stdout(mbbl!("mesh", original.deck(), "--nodes")),
            stdout(mbbl!("mesh", converted.deck(), "--nodes"))
        );
    }
}

#[test]
fn the_deck_names_the_folder_and_options_override_it_and_the_start_of_the_averages() {
    let run = gap(&[]);
    let folder = tempfile::tempdir().unwrap();
    stdout(command(&[&"run", &run.deck()]).current_dir(&folder).output().unwrap());
    assert!(folder.path().join("gap_out/history.csv").exists());
    let last = run.go("--average-from 19").rows("profiles.csv").pop().unwrap();
    assert_within(last["potential"], 5.0 * 4.5f64.sin() - 1.0, 1e-12);

    let ours = Run::example("landau", &[]);
    assert!(crate::cli::refusal(mbbl!("run", ours.deck())).contains("give one with --out"));
}

#[test]
fn a_wave_may_run_backwards_and_a_trace_may_start_empty() {
    let trace = "{ num_particles = 100, charge_states = [{ charge_number = 1, density = 1e6 }, { charge_number = 2, density = 1 }] }";
    let run = gap(&[
        ("angular_frequency = 2e9", "angular_frequency = -2e9"),
        ("{ num_particles = 0, charge_states = [] }", trace),
    ]);
    let rows = run.go("").rows("history.csv");
    assert_eq!([rows[0]["count_Ar+1"], rows[0]["count_Ar+2"]], [100.0, 0.0]);
    for row in rows {
        assert!(
            (row["potential_east"] + 1.0 - 5.0 * (0.5 - 2e9 * row["time"]).sin()).abs() < 1e-12
        );
    }
}

#[test]
fn a_long_stride_of_moments_takes_no_samples_away() {
    let with = |stride: u64| {
        let table = format!(
            "moment_output = {{ stride = {stride}, species = ['e-'], lab_frame_moment_exponents = [[0, 1, 0]], lab_frame_directional_moment_exponents = [] }}"
        );
        gap(&[("field_output = { stride = 8 }", &table)]).go("").text("profiles.csv")
    };
    assert!(with(500) == gap(&[]).go("").text("profiles.csv") && with(500) != with(10));
}
