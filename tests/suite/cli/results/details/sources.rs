//! `replenish`, and values on the nodes from files.

use super::*;

/// A beam leaves by the east wall. In the steady state, what passes x has been made before it.
#[test]
fn a_replenishing_source_keeps_the_number_and_follows_its_shape() {
    for (dimension, shape, power) in [(1, "true", 1), (2, "'x1'", 2), (3, "true", 1)] {
        let run = run(&format!(
            "time = {{ dt = 1e-8, steps = 900 }}
            output = {{ average_from = 400 }}
            species = [
                {{ name = 'partner', mass_u = 1, charge_e = 0, weight = {:e} }},
                {{ name = 'p', mass_u = 1, charge_e = 0, density = 1e3, drift = [1e4, 0, 0], particles = 4000 }}]
            source = [{{ species = ['p', 'partner'], replenish = {shape} }}]
            {}",
            1e3 * GAP * area(dimension) / 4000.0,
            gap(dimension)
        ));
        assert!(history(&run, "count_p").iter().all(|&count| count == 4000.0));
        assert_eq!(history(&run, "injected_p"), history(&run, "absorbed_p"));
        assert_eq!(history(&run, "injected_p"), history(&run, "count_partner"));
        let profiles = Table::read(&run, "profiles.csv");
        let [places, densities] = ["x1", "density_p"].map(|name| profiles.column(name));
        for place in super::super::distinct(&places) {
            let plane = Vec::from_iter(
                (0..places.len()).filter(|&row| places[row] == place).map(|row| densities[row]),
            );
            assert_near(
                "density",
                mean(&plane),
                1e3 * f64::from(power + 1) * (place / GAP).powi(power),
                100.0,
            );
        }
    }
}

/// A linear function is what its values on the nodes give.
#[test]
fn a_file_of_values_on_the_nodes_acts_as_its_formula() {
    for dimension in 1..=3 {
        let deck = |[density, temperature, drift, magnetic]: [&str; 4]| {
            format!(
                "time = {{ dt = 1e-8, steps = 8 }}
                magnetic_field = {magnetic}
                species = [{{ name = 'p', mass_u = 1, charge_e = 1, density = {density}, temperature = {temperature}, drift = {drift}, particles = 2000 }}]
                {}",
                gap(dimension)
            )
        };
        let last = AXES[dimension - 1];
        let exact = run(&deck([
            &format!("'5 + 900 * {last}'"),
            "'1e6 * x1'",
            "[100, '1e6 * x1', -3]",
            "[0, 0.1, '20 * x1']",
        ]));
        let nodes = exact.rows("profiles.csv");
        let column = |row: &dyn Fn(f64, f64) -> String| {
            String::from_iter(nodes.iter().map(|node| row(node["x1"], node[last])))
        };
        let run = Run::new(&deck([
            "{ file = 'n.dat' }",
            "{ file = 't.dat' }",
            "{ file = 'u.csv' }",
            "{ file = 'b.dat' }",
        ]));
        run.beside_deck("n.dat", column(&|_, y| format!("{}\n", 5.0 + 900.0 * y)))
            .beside_deck(
                "t.dat",
                "\u{feff}# in K\r\n".to_string() + &column(&|x, _| format!("  {:E}\r\n", 1e6 * x)),
            )
            .beside_deck(
                "u.csv",
                "ux,uy,uz\n".to_string() + &column(&|x, _| format!("100,{},-3\n", 1e6 * x)),
            )
            .beside_deck("b.dat", column(&|x, _| format!("0\t1.0D-1\t{}\n\n", 20.0 * x)));
        for (found, exact) in run.go("").rows("profiles.csv").iter().zip(&nodes) {
            for name in ["density_p", "flow_x1_p", "flow_x3_p", "temperature_ev_p"] {
                assert_within(name, found[name], exact[name], 1e-6);
            }
        }
        run.beside_deck("n.dat", column(&|_, y| format!("{}\n", 5.0 + 901.0 * y)));
        assert!(run.refusal("--resume").contains("made with another deck"));
    }
}

#[test]
fn a_file_that_does_not_fit_the_nodes_is_refused() {
    let run = Run::new(&format!(
        "background = {{ density = {{ file = 'n.dat' }}, charge_e = 1 }}{}",
        ring(1)
    ));
    for (content, cause) in [
        ("1\n1\n1\n1\n", "has 4 rows, but the mesh has 5 nodes"),
        ("1\n1\n1\n1\n1\n1\n", "has 6 rows, but the mesh has 5 nodes"),
        ("1\n1 2\n", "n.dat:2: has 2 columns, but needs 1"),
        ("1\n-1\n", "n.dat:2: -1 must be from 0"),
        ("NaN\n1\n", "n.dat:1: NaN must be from 0"),
        ("#N/A\n1\n", "n.dat:1: \"#N/A\" is not a number"),
        ("title\n", "has no rows"),
    ] {
        let message = run.beside_deck("n.dat", content).refusal("");
        assert!(message.contains(cause), "{message}");
    }
}
