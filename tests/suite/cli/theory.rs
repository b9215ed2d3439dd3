//! The example decks against theory, with fewer particles. `MBBL_PICTURES=folder` runs them whole, and
//! draws theory beside result there.

use super::decks::Run;
use super::results::Table;
use crate::support::Row;
use plotters::prelude::*;
use std::f64::consts::PI;

const CHARGE: f64 = 1.602_176_634e-19;
const EPSILON: f64 = mbbl::field::VACUUM_PERMITTIVITY;
/// Of electrons at 1e14 /m³.
const PLASMA_FREQUENCY: f64 = 5.641_460_2e8;

const ENERGY_GATHER: (&str, &str) = ("[mesh]", "gather = 'energy'\n[mesh]");

type Curve = Vec<(f64, f64)>;

fn runs_whole_decks() -> bool {
    std::env::var_os("MBBL_PICTURES").is_some()
}

fn run(name: &str, quick: &[(&str, &str)], always: &[(&str, &str)]) -> Run {
    let run = Run::example(name, &[if runs_whole_decks() { &[] } else { quick }, always].concat());
    run.go("");
    run
}

fn assert_close(name: &str, found: f64, theory: f64, tolerance: f64) {
    println!("{name}: {found:.4} against {theory}");
    assert!((found / theory - 1.0).abs() <= tolerance, "{name}: {found} against {theory}");
}

fn slope(points: &[(f64, f64)]) -> f64 {
    let mean = points.iter().map(|point| point.0).sum::<f64>() / points.len() as f64;
    points.iter().map(|(x, y)| (x - mean) * y).sum::<f64>()
        / points.iter().map(|(x, _)| (x - mean).powi(2)).sum::<f64>()
}

fn mean(rows: &[Row], name: &str) -> f64 {
    rows.iter().map(|row| row[name]).sum::<f64>() / rows.len() as f64
}

/// The logarithm of the field's amplitude, against ωp t.
fn amplitudes(run: &Run) -> Curve {
    let history = run.rows("history.csv");
    history
        .iter()
        .map(|row| {
            (
                row["time"] * PLASMA_FREQUENCY,
                0.5 * (row["field_energy"] / history[0]["field_energy"]).ln(),
            )
        })
        .collect()
}

fn draw(name: &str, [across, up]: [&str; 2], theory: Curve, result: &[(f64, f64)]) {
    let Some(folder) = std::env::var_os("MBBL_PICTURES") else { return };
    let path = std::path::Path::new(&folder).join(format!("{name}.svg"));
    let page = SVGBackend::new(&path, (640, 320)).into_drawing_area();
    let range = |of: fn(&(f64, f64)) -> f64| {
        result.iter().map(of).fold(f64::MAX, f64::min)
            ..result.iter().map(of).fold(f64::MIN, f64::max)
    };
    page.fill(&WHITE).unwrap();
    let mut chart =
        (ChartBuilder::on(&page).margin(16).x_label_area_size(42).y_label_area_size(60))
            .build_cartesian_2d(range(|p| p.0), range(|p| p.1))
            .unwrap();
    chart
        .configure_mesh()
        .max_light_lines(0)
        .label_style(("sans-serif", 15))
        .x_desc(across)
        .y_desc(up)
        .draw()
        .unwrap();
    let (orange, blue) = (RGBColor(230, 159, 0).stroke_width(3), RGBColor(0, 90, 160).filled());
    chart
        .draw_series(LineSeries::new(theory, orange))
        .unwrap()
        .label("theory")
        .legend(move |(x, y)| PathElement::new([(x, y), (x + 16, y)], orange));
    let dots =
        result.iter().step_by(result.len() / 450 + 1).map(|&point| Circle::new(point, 2, blue));
    chart
        .draw_series(dots)
        .unwrap()
        .label("mbbl")
        .legend(move |(x, y)| Circle::new((x + 8, y), 2, blue));
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::LowerMiddle)
        .label_font(("sans-serif", 15))
        .background_style(WHITE)
        .draw()
        .unwrap();
}

#[test]
fn landau_damping() {
    damp(&[]);
}

#[test]
fn landau_damping_with_the_energy_gather() {
    damp(&[ENERGY_GATHER]);
}

fn damp(changes: &[(&str, &str)]) {
    let curve = amplitudes(&run("landau", &[("4_000_000", "500_000")], changes));
    // The first peak still holds faster modes.
    let is_peak = |three: &&[(f64, f64)]| {
        three[1].1 > three[0].1.max(three[2].1) && (4.0..17.0).contains(&three[1].0)
    };
    let peaks = Vec::from_iter(curve.windows(3).filter(is_peak).map(|three| {
        let [(before, a), (time, b), (_, c)] = [three[0], three[1], three[2]];
        (time + (time - before) * 0.5 * (a - c) / (a - 2.0 * b + c), b)
    }));
    assert_close(
        "Landau frequency",
        PI / slope(&Vec::from_iter(peaks.iter().zip(0..).map(|(peak, i)| (f64::from(i), peak.0)))),
        1.4157,
        0.01,
    );
    assert_close("Landau damping", slope(&peaks), -0.1534, 0.03);
    if !changes.is_empty() {
        return;
    }
    // The damped wave that has its peak at the first one.
    let wave = |&(t, _): &(f64, f64)| {
        let (sine, cosine) = (1.4157 * (t - peaks[0].0)).sin_cos();
        (t, peaks[0].1 - 0.1534 * (t - peaks[0].0) + (cosine + 0.1534 / 1.4157 * sine).abs().ln())
    };
    draw(
        "landau",
        ["ωp t", "ln of the field's amplitude"],
        curve.iter().map(wave).collect(),
        &curve,
    );
}

#[test]
fn two_stream_instability() {
    let curve = amplitudes(&run("two-stream", &[("128_000", "12_800")], &[]));
    let growing =
        Vec::from_iter(curve.iter().copied().filter(|point| (30.0..50.0).contains(&point.0)));
    assert_close("two-stream growth", slope(&growing), 0.2564, 0.03);
    let line = [10.0, 65.0].map(|t| (t, growing[0].1 + 0.2564 * (t - growing[0].0)));
    draw("two-stream", ["ωp t", "ln of the field's amplitude"], line.into(), &curve);
}

#[test]
fn child_langmuir_diode() {
    let run = run("diode", &[("weight = 6e8", "weight = 3e9")], &[]);
    assert_close(
        "diode current",
        mean(&run.rows("history.csv")[8000..], "current_collector"),
        38.79,
        0.01,
    );
    let curve = Vec::from_iter(
        run.rows("profiles.csv").iter().map(|row| (row["x1"] / 0.08, row["potential"] / -93e3)),
    );
    let worst = curve
        .iter()
        .filter(|point| point.0 > 0.05)
        .map(|(z, found)| (found / z.powf(4.0 / 3.0) - 1.0).abs())
        .fold(0.0, f64::max);
    println!("diode potential: within {worst:.4} on {} cells", curve.len() - 1);
    assert!(
        curve.len() <= 129
            && worst < 0.01
            && curve.iter().all(|(z, found)| (found - z.powf(4.0 / 3.0)).abs() < 0.002)
    );
    draw(
        "diode",
        ["z / d", "φ / V"],
        curve.iter().map(|&(z, _)| (z, z.powf(4.0 / 3.0))).collect(),
        &curve,
    );
}

/// The potential in Te/e against the Debye lengths from the wall, from the first integral of Poisson's
/// equation for the beam and the cut-off Maxwellian.
fn sheath_theory() -> Curve {
    const WALL: f64 = -0.799;
    let below = |speed: f64| {
        (0..400)
            .map(|i| (-0.5 * (speed * (f64::from(i) + 0.5) / 400.0).powi(2)).exp() * speed / 400.0)
            .sum::<f64>()
    };
    let electrons = |phi: f64| phi.exp() * ((PI / 2.0).sqrt() + below((2.0 * (phi - WALL)).sqrt()));
    let charge =
        |phi: f64| (1.0 - 2.0 * phi / (1836.0 * 0.04)).powf(-0.5) - electrons(phi) / electrons(0.0);
    let levels = Vec::from_iter((0..=2000).map(|i| WALL * (-f64::from(2000 - i) / 200.0).exp()));
    let mut squared = -levels[0] * charge(levels[0]);
    let widths = Vec::from_iter(levels.windows(2).map(|pair| {
        let (before, fall) = (squared, pair[0] - pair[1]);
        squared += 2.0 * charge(pair[0].midpoint(pair[1])) * fall;
        fall / before.sqrt().midpoint(squared.sqrt())
    }));
    (0..levels.len()).rev().map(|i| (widths[i..].iter().sum(), levels[i])).collect()
}

#[test]
fn graded_cells_resolve_a_sheath_that_as_many_equal_cells_do_not() {
    let theory = sheath_theory();
    let debye = (EPSILON / (1e16 * CHARGE)).sqrt();
    let graded = r#"submesh_type = "maxBL", length = 4.4604e-3, min_elem_size = 7.434e-6, max_elem_size = 2.23e-4"#;
    let equal = |cells| format!(r#"submesh_type = "uniform", length = 4.4604e-3, cells = {cells}"#);
    let nodal = ("[mesh]", "[mesh]");
    let cases = [
        (graded.into(), nodal),
        (graded.into(), ENERGY_GATHER),
        (equal(70), nodal),
        (equal(700), nodal),
    ];
    let [few, with_energy, control, many] = cases.map(|(block, gather): (String, _)| {
        let run = run("sheath", &[("200_000", "40_000")], &[(graded, &block), gather]);
        let profile = run.rows("profiles.csv");
        let place = |row: &Row| ((4.4604e-3 - row["x1"]) / debye, row["potential"]);
        let curve = Vec::from_iter(profile.iter().rev().map(place));
        // Between the nodes too, where particles are.
        let error = |&(x, exact): &(f64, f64)| {
            let above = curve.partition_point(|point| point.0 <= x).max(1);
            let [(x0, low), (x1, high)] = [curve[above - 1], curve[above]];
            (low + (high - low) * (x - x0) / (x1 - x0) - exact).abs()
        };
        let worst = theory.iter().filter(|point| point.0 < 10.0).map(error).fold(0.0, f64::max);
        println!("{block}: the wall is at {:.4}, and the sheath within {worst:.4}", curve[0].1);
        (worst, curve)
    });
    // On 700 cells the whole deck's error is 0.020, with a deviation of 0.003 from seed to seed.
    let limit_on_many = if runs_whole_decks() { 0.03 } else { 0.025 };
    for ((worst, curve), limit) in [(&few, 0.025), (&with_energy, 0.025), (&many, limit_on_many)] {
        assert_close("wall potential", curve[0].1, -0.799, 0.02);
        assert!(*worst < limit, "{worst}");
    }
    assert!(few.1.len() == control.1.len() && control.0 > 4.0 * few.0);
    let near = |curve: &Curve| Vec::from_iter(curve.iter().copied().filter(|point| point.0 < 10.0));
    draw("sheath", ["distance from the wall / λD", "e φ / Te"], near(&theory), &near(&few.1));
}

#[test]
fn divertor_ions_gain_the_fall_to_the_tiles_and_shadow_their_gaps() {
    let quick = [
        ("weight = 4e6", "weight = 5e7"),
        ("e-6, max", "0e-7, max"),
        ("150e-7", "40e-6"),
        ("18e-6", "45e-6"),
        ("1500", "1000"),
    ];
    let run = run("divertor", &quick, &[]);
    let history = run.rows("history.csv");
    assert!(history.iter().all(|row| row["injected_D+"] == row["count_D+"] + row["absorbed_D+"]));
    // In the steady state no net current reaches the tiles, while the ions bring nearly all that is injected.
    let (current, ions) = (mean(&history[700..], "current_tiles"), 2.17e21 * CHARGE * 6e-3);
    assert!(current.abs() < 0.02 * ions, "{current} of {ions}");
    // The magnetic field does no work, so ions land with the energy of their injection plus the fall.
    let potential = mean(&history[700..], "potential_tiles");
    let impacts = Table::read(&run, "impact_energy.csv").only("wall", "tiles");
    let [count, from, to] = ["count", "from_ev", "to_ev"].map(|name| impacts.column(name));
    let landed = (0..count.len()).map(|i| count[i] * (from[i] * to[i]).sqrt()).sum::<f64>()
        / count.iter().sum::<f64>();
    let thermal = (5.0 * CHARGE / (2.014 * 1.660_539e-27)).sqrt();
    let [u1, u2, u3] = [21668.0, 21668.0, 4179.0].map(|drift: f64| drift / thermal);
    let moment = |power| {
        let speeds = (0..2000).map(|i| (f64::from(i) + 0.5) / 200.0);
        speeds.map(|s: f64| s.powi(power) * (-0.5 * (s - u2).powi(2)).exp()).sum::<f64>()
    };
    let injected = 2.5 * (u1 * u1 + u3 * u3 + 2.0 + moment(3) / moment(1));
    println!("divertor: ions start with {injected:.2} eV and the tiles are at {potential:.2} V");
    assert_close("ion energy at the tiles", landed, injected - potential, 0.02);
    // Ions stream towards +x1, so in the first gap they strike the far side.
    let side = |x: f64| {
        let flux = run.text("impact_flux.csv");
        let faces = flux.lines().skip(1).map(|line| {
            Vec::from_iter(line.split(',').skip(2).map(|field| field.parse::<f64>().unwrap()))
        });
        faces
            .filter(|face| (face[2] - x).abs() < 1e-9 && face[3] < 0.0)
            .map(|face| face[0])
            .sum::<f64>()
    };
    assert!(side(1.9e-3) > 2.0 * side(1.0e-3));
}

/// Cold ions born evenly among Boltzmann electrons, 1,350 Debye lengths from a floating wall (Tonks and
/// Langmuir). Where the potential has fallen by η Te / e, their flux is (√8 / π) F(√η) n √(Te / m), with
/// Dawson's integral F and the density n in the middle. The plasma ends at the greatest F, 0.541.
#[test]
fn tonks_langmuir_discharge() {
    let run = Run::new(
        "time = { dt = 1.25e-8, steps = 20000 }
         output = { average_from = 12000, fields_every = 0, checkpoint_every = 0 }
         boltzmann_electrons = { density = 1e16, temperature_ev = 1 }
         species = [{ name = 'Ar+', mass_u = 40, charge_e = 1, density = 8e15, particles = 10000, quiet = true }]
         source = [{ species = 'Ar+', rate = 7.5e19 }]
         wall = [{ at = 'west', particles = 'reflect', potential = 'zero_field' }, { at = 'east', potential = 'floating' }]
         [mesh]
         domain_min_points = [0]
         x1_blocks = [{ submesh_type = 'maxBL', length = 0.1, min_elem_size = 2e-5, max_elem_size = 4e-3 }]",
    );
    let profile = run.go("").rows("profiles.csv");
    // Over the inner quarter, the density is on average 0.6% below that in the middle.
    let inner = &profile[..profile.partition_point(|row| row["x1"] < 0.026)];
    let ions = |pair: &[Row]| mean(pair, "density_Ar+") * (pair[1]["x1"] - pair[0]["x1"]);
    let middle = inner.windows(2).map(ions).sum::<f64>() / inner[inner.len() - 1]["x1"] / 0.994;
    let flux = Table::read(&run, "impact_flux.csv").column("flux")[0];
    let sound = (CHARGE / (40.0 * 1.660_539e-27)).sqrt();
    assert_close("Tonks-Langmuir flux", flux / (middle * sound), 0.487, 0.04);
}

/// The rise of the electrons' energy in a plasma at rest, over 2,000 / ωp, in cells that grow from 0.2
/// Debye lengths to this many.
fn heating(largest: f64) -> f64 {
    let debye = 7.433_94e-5;
    let sizes = format!(
        "length = {:e}, min_elem_size = {:e}, max_elem_size = {:e}",
        500.0 * debye,
        0.2 * debye,
        largest * debye
    );
    let plasma = "density = 1e16, temperature_ev = 1, particles = 20000, quiet = true";
    let run = Run::new(&format!(
        "gather = 'nodal'
         time = {{ dt = 3.54518e-11, steps = 10000 }}
         output = {{ fields_every = 0, checkpoint_every = 0 }}
         species = [
           {{ name = 'e', mass = 9.1093837139e-31, charge_e = -1, {plasma} }},
           {{ name = 'i', mass = 9.1093837139e-29, charge_e = 1, {plasma} }}]
         wall = [{{ at = 'all', particles = 'reflect', potential = 'zero_field' }}]
         [mesh]
         domain_min_points = [0]
         x1_blocks = [{{ submesh_type = 'minBL', {sizes} }}, {{ submesh_type = 'maxBL', {sizes} }}]"
    ));
    let history = run.go("").rows("history.csv");
    mean(&history[9900..], "kinetic_energy_e") / history[0]["kinetic_energy_e"] - 1.0
}

#[test]
fn cells_of_a_few_debye_lengths_heat_electrons_that_must_keep_the_nodal_gather() {
    let is_whole = std::env::var_os("MBBL_PICTURES").is_some();
    let sizes: &[f64] = if is_whole { &[1.0, 2.0, 3.0, 20.0] } else { &[3.0] };
    for &largest in sizes {
        let rise = heating(largest);
        println!("cells of up to {largest} Debye lengths heat the electrons by {rise:.4}");
        assert_eq!(rise > 0.035, largest >= 3.0);
    }
}

#[test]
fn a_particle_feels_its_own_field_on_graded_cells_and_beside_walls() {
    use mbbl::field::{Condition, Poisson};
    use mbbl::{Backend, Block, Cpu, Deposit, FacetId, Mesh, Particle, Particles};
    for (ratio, is_mirror) in [(1.0f64, false), (1.05, true), (1.2, false), (1.3, true)] {
        let sizes = Vec::from_iter((0..30).map(|i| ratio.powi(i)));
        let length: f64 = sizes.iter().sum();
        let mesh = Mesh::builder([0.0]).axis(0, [Block::arbitrary(length, sizes)]).build().unwrap();
        let cpu = Cpu::new(&mesh);
        let mut deposit = Deposit::new(&mesh).unwrap();
        let mut poisson = Poisson::new(&mesh).unwrap();
        if is_mirror {
            poisson.problem_mut().set_boundary(FacetId(0), Condition::Neumann(0.0.into())).unwrap();
        }
        // In units of the sheet's own field, σ / 2ε₀. Its images in the walls give the right force.
        let mut error = |x: f64| {
            let mut sheet = Particles::new::<1>();
            sheet.push(Particle::new(0, [x], [], 1.0));
            cpu.deposit(&cpu.upload(sheet).unwrap(), &mut deposit).unwrap();
            poisson.solve(&[(&deposit, 2.0 * EPSILON)]).unwrap();
            let electric = poisson.electric_field(&cpu).unwrap();
            let felt = mesh.gather(&mesh.locate([x]).unwrap(), |node| electric[node.index()][0]);
            (felt - if is_mirror { 1.0 } else { 2.0 * x / length - 1.0 }).abs()
        };
        for (cell, ends) in mesh.axes()[0].nodes().windows(2).enumerate() {
            let places = (0..=10).map(|i| ends[0] + 0.1 * f64::from(i) * (ends[1] - ends[0]));
            let worst = places.map(|x| error(x.min(ends[1]))).fold(0.0, f64::max);
            let bound = if cell == 0 || cell == 29 { 1.0 } else { (ratio - 1.0) / (ratio + 1.0) };
            assert!((worst - bound).abs() < 1e-9, "ratio {ratio}, cell {cell}: {worst}");
        }
    }
}
