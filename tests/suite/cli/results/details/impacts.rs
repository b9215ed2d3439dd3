//! `impact_energy_angle.csv` and `impact_list.csv`.

use super::*;

const FLUX: f64 = 1e10;

/// Protons leave the west wall with 52.9 eV, of which 1.04 eV is along it.
const DRIFT: [f64; 3] = [1e5, 1e4, -1e4];

fn beam(
    dimension: usize,
    dt: f64,
    steps: u32,
    per_step: f64,
    potential: &str,
    output: &str,
) -> Run {
    run(&format!(
        "time = {{ dt = {dt:e}, steps = {steps} }}
        output = {{ {output} }}
        species = [{{ name = 'other', mass_u = 1, charge_e = 1, weight = 1 }}, {{ name = 'p', mass_u = 1, charge_e = 1, drift = {DRIFT:?}, weight = {:e} }}]
        injection = [{{ species = 'p', at = 'west', flux = {FLUX} }}]
        wall = [{{ at = 'east', potential = {potential} }}]
        {}",
        FLUX * area(dimension) * dt / per_step,
        gap(dimension)
    ))
}

fn ev(squared_speed: f64) -> f64 {
    0.5 * DALTON * squared_speed / CHARGE
}

/// Each proton crosses within its step, so it gains the wall's potential of that moment. The energies of a sine have
/// the arcsine distribution, whose two peaks are 4 eV apart here, or within two of the usual bins.
#[test]
fn a_narrow_distribution_keeps_its_two_peaks() {
    let middle = ev(1.02e10) + 47.0;
    for dimension in 1..=3 {
        let output = format!(
            "energy_bins = {{ from = {}, to = {}, count = 12 }}, angle_bins = {{ to = 10, count = 2 }}",
            middle - 3.0,
            middle + 3.0
        );
        let run = beam(
            dimension,
            1e-2,
            400,
            5.0,
            "{ offset = -47, amplitude = 2, frequency = 0.25 }",
            &output,
        );
        let table =
            Table::read(&run, "impact_energy_angle.csv").only("wall", "east").only("species", "p");
        let [count, from, to, first, last, rate] =
            ["count", "from_ev", "to_ev", "from_degrees", "to_degrees", "rate"]
                .map(|name| table.column(name));
        assert_eq!(count.len(), 24);
        for row in 0..24 {
            let low = 0.5 * (row / 2) as f64 - 3.0;
            assert_near("from", from[row], middle + low, 1e-12);
            assert_near("to", to[row], middle + low + 0.5, 1e-12);
            assert_eq!([first[row], last[row]], [[0.0, 5.0], [5.0, 10.0]][row % 2]);
            // They land at 5.9°.
            let below = |energy: f64| (energy / 2.0).clamp(-1.0, 1.0).asin() / PI;
            let share = (row % 2) as f64 * (below(low + 0.5) - below(low));
            assert_near("count", count[row], 2000.0 * share, 16.0);
            assert_within("rate", rate[row], FLUX * area(dimension) * count[row] / 2000.0, 1e-12);
        }
        table.assert_all_seen();
        assert_eq!(Table::read(&run, "impact_energy.csv").column("count").len(), 2);
    }
}

#[test]
fn what_is_beyond_the_bins_gets_rows_of_its_own() {
    for (bins, rows) in [
        (
            "energy_bins = { from = 10, to = 20, count = 1 }",
            ["0,10.0,20.0,0.0,90.0", "50,20.0,inf,0.0,90.0"],
        ),
        (
            "energy_bins = { from = 200, to = 300, count = 1 }",
            ["50,0.0,200.0,0.0,90.0", "0,200.0,300.0,0.0,90.0"],
        ),
        (
            "angle_bins = { from = 1, to = 2, count = 1 }",
            ["0,0.0,inf,1.0,2.0", "50,0.0,inf,2.0,90.0"],
        ),
    ] {
        let text = beam(1, 1e-2, 10, 5.0, "-47", bins).text("impact_energy_angle.csv");
        assert_eq!(text.lines().count(), 3, "{text}");
        assert!(
            text.lines()
                .skip(1)
                .zip(rows)
                .all(|(line, row)| line.starts_with(&format!("east,p,{row},"))),
            "{text}"
        );
    }
}

/// Their paths are parabolas. Their steps are a seventh of the way, or longer than all of it.
#[test]
fn the_list_has_each_impact_as_it_happened() {
    let acceleration = CHARGE / DALTON * 47.0 / GAP;
    let arrival = (DRIFT[0].powi(2) + 2.0 * acceleration * GAP).sqrt();
    let crossing = (arrival - DRIFT[0]) / acceleration;
    for (dimension, dt) in [(1, 1.2e-8), (2, 1.2e-8), (3, 1.2e-8), (1, 2e-7)] {
        let run = beam(dimension, dt, 120, 20.0, "-47", "list_impacts = 'p', average_from = 10");
        let table = Table::read(&run, "impact_list.csv").only("wall", "east").only("species", "p");
        let absorbed = history(&run, "absorbed_p");
        let [step, time, id] = ["step", "time", "id"].map(|name| table.column(name));
        assert_eq!(step.len() as f64, absorbed[120] - absorbed[10]);
        assert!(step.iter().zip(&id).is_sorted());
        // Twenty are born in each step, at any time in it. A move is straight, which shifts the time a little.
        let mut waits = Vec::new();
        for row in 0..step.len() {
            assert_near("time", time[row] / dt, step[row] - 0.5, 0.5 + 1e-9);
            waits.push((time[row] - crossing) / dt - (id[row] / 20.0).floor());
            assert_near("birth", waits[row], 0.5, 0.6);
        }
        assert_near("births", mean(&waits), 0.5, 0.05);

        let squared = arrival * arrival + 2e8;
        for (name, exact) in [
            ("weight", FLUX * area(dimension) * dt / 20.0),
            ("energy_ev", ev(squared)),
            ("angle_degrees", (arrival / squared.sqrt()).acos().to_degrees()),
            ("x1", GAP),
            ("velocity_x1", arrival),
            ("velocity_x2", DRIFT[1]),
            ("velocity_x3", DRIFT[2]),
        ] {
            table
                .column(name)
                .into_iter()
                .for_each(|value| assert_within(name, value, exact, 1e-6));
        }
        let faces = Table::read(&run, "impact_flux.csv");
        for a in 1..dimension {
            let centres = faces.column(AXES[a]);
            for (face, x) in table.column("face").iter().zip(table.column(AXES[a])) {
                let row = faces.column("face").iter().position(|own| own == face).unwrap();
                assert_near("place", x, centres[row], LENGTHS[a] / 6.0);
            }
        }
        assert!(table.column("face").iter().all(|face| faces.column("face").contains(face)));
        table.assert_all_seen();
    }
}
