//! `at = "rest"`, and decks with no `[time]`.

use super::*;

/// Three blocks along each axis, of which the middle one is inactive.
fn around_a_cube(dimension: usize) -> String {
    let mut mesh = format!("\n[mesh]\ndomain_min_points = {:?}\n", vec![0; dimension]);
    for axis in &AXES[..dimension] {
        mesh += &format!(
            "{axis}_blocks = [{}]\n",
            "{ submesh_type = 'uniform', length = 1, cells = 2 },".repeat(3)
        );
    }
    let picture = "['###', '#.#', '###']";
    let whole = "['###', '###', '###']";
    mesh + "active = "
        + &["'#.#'".into(), picture.into(), format!("[{whole}, {picture}, {whole}]")][dimension - 1]
        + "\n"
}

#[test]
fn the_rest_is_whatever_no_other_table_lists_before_or_after_it() {
    for dimension in 1..=3 {
        let cube = format!(
            "{{ at = {{ block = {:?} }}, name = 'cube', potential = -2 }}",
            vec![2; dimension]
        );
        let rest = "{ at = 'rest', potential = 5 }";
        for walls in [format!("{rest}, {cube}"), format!("{cube}, {rest}")] {
            let run = Run::new(&format!("wall = [{walls}]{}", around_a_cube(dimension)));
            assert!(!messages(&run).contains("warning"));
            let rows = run.rows("history.csv");
            assert_eq!((rows.len(), rows[0].len()), (1, 10));
            assert_eq!([rows[0]["potential_rest"], rows[0]["potential_cube"]], [5.0, -2.0]);
            for node in run.rows("profiles.csv") {
                let reach = AXES[..dimension]
                    .iter()
                    .map(|&axis| (node[axis] - 1.5).abs())
                    .fold(0.0, f64::max);
                match reach {
                    0.5 => assert_near("cube", node["potential"], -2.0, 1e-9),
                    1.5 => assert_near("box", node["potential"], 5.0, 1e-9),
                    _ => assert_near(
                        "between",
                        node["potential"],
                        1.5,
                        if dimension == 1 { 1e-9 } else { 3.4 },
                    ),
                }
            }
        }
    }
}

#[test]
fn a_deck_with_no_time_is_one_solve_and_takes_no_steps() {
    for dimension in 1..=3 {
        let run = run(&format!("wall = [{{ at = 'east', potential = 8 }}]{}", gap(dimension)));
        let energy = 0.5 * super::super::EPSILON * 64.0 / GAP * area(dimension);
        assert_within("energy", history(&run, "field_energy")[0], energy, 1e-9);
        let profiles = run.text("profiles.csv");
        assert!(
            run.file("fields/step_000000000.vtu").exists() && !run.file("impact_flux.csv").exists()
        );
        assert!(run.refusal("--overwrite --steps 3").contains("has no [time]"));
        assert_eq!(run.go("--resume").text("profiles.csv"), profiles);
    }
}
