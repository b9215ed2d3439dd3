//! The example discharges, whole: `cargo test --release discharge::examples -- --ignored --nocapture`.

use super::*;

#[test]
#[ignore = "it takes 20 minutes in a release build"]
fn argon_has_the_published_density_ion_flux_and_ion_energy() {
    let run = Run::example("argon", &[]);
    run.go("");
    let density = mean(&Table::read(&run, "profiles.csv").column("density_electrons")[199..=200]);
    let flux = mean(&Table::read(&run, "impact_flux.csv").only("species", "ions").column("flux"));
    let impacts = Table::read(&run, "impact_energy.csv").only("species", "ions");
    let energy = mean_of_bins(&impacts, ["from_ev", "to_ev"]);
    for (name, found, published) in
        [("density", density, 7.42e15), ("flux", flux, 2.29e18), ("energy", energy, 33.4)]
    {
        println!("{name}: {found:.3e} against {published:.3e}");
        assert_within(name, found, published, 0.03);
    }
}

#[test]
#[ignore = "it takes two minutes in a release build"]
fn the_electrode_beside_the_quartz_takes_a_negative_bias_and_neither_takes_a_mean_current() {
    let run = Run::example("dielectric", &[]);
    let rows = run.go("").rows("history.csv");
    let averaged = &rows[3000..];
    let bias = mean(&Vec::from_iter(averaged[1..].iter().map(|row| row["potential_electrode"])));
    println!("self-bias: {bias:.1} V");
    assert!((-100.0..-20.0).contains(&bias), "{bias}");
    let [first, last] = [&averaged[0], &averaged[1000]];
    for wall in ["electrode", "quartz"] {
        let ions =
            Table::read(&run, "impact_energy.csv").only("wall", wall).only("species", "ions");
        let ion_current = CHARGE * ions.column("rate").iter().sum::<f64>();
        let charge = format!("charge_{wall}");
        let current = (last[&charge] - first[&charge]) / (last["time"] - first["time"]);
        println!("{wall}: {:.4} of the ion current", current / ion_current);
        assert_near(wall, current, 0.0, 0.05 * ion_current);
    }
}
