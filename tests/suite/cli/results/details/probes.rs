//! The columns of `[[probe]]`.

use super::*;

/// Nothing is dense enough to change the walls' field, or light enough to move in it.
#[test]
fn a_probe_reads_the_fields_and_densities_between_the_nodes() {
    for dimension in 1..=3 {
        let point = &[0.0037, 0.001, 0.0029][..dimension];
        let run = run(&format!(
            "time = {{ dt = 1e-9, steps = 9 }}
            output = {{ history_every = 2 }}
            boltzmann_electrons = {{ density = 10, temperature_ev = 2 }}
            species = [{{ name = 'd', mass = 1e-15, charge_e = 1, density = '1e4 * x1', particles = 100000, quiet = true }}]
            wall = [{{ at = 'east', potential = '1e9 * t' }}]
            probe = [{{ name = 'mid', at = {point:?} }}, {{ name = 'end', at = {:?} }}]
            {}",
            &LENGTHS[..dimension],
            gap(dimension)
        ));
        let rows = run.rows("history.csv");
        assert_eq!(rows.len(), 6);
        assert_eq!(rows[0].keys().filter(|name| name.ends_with("_mid")).count(), 3 + dimension);
        for row in rows {
            let volts = row["step"];
            assert_near("end", row["potential_end"], volts, 1e-9);
            assert_near("potential", row["potential_mid"], 0.37 * volts, 1e-7);
            for (a, axis) in AXES[..dimension].iter().enumerate() {
                let exact = if a == 0 { -volts / GAP } else { 0.0 };
                assert_near("field", row[&format!("electric_field_{axis}_mid")], exact, 1e-5);
            }
            assert_within("density", row["density_d_mid"], 37.0, 0.02);
            assert_within(
                "electrons",
                row["boltzmann_density_mid"],
                10.0 * (0.185 * volts).exp(),
                1e-7,
            );
        }
    }
}
