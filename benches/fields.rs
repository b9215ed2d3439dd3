//! The field solvers beside SciPy's `splu` and PyAMG, on the same matrices in one run, and the assembly beside
//! scikit-fem's.
//!
//! It needs a `python3` with `scipy`, `pyamg` and `scikit-fem`. Name cases to run only those: `-- repeated 2d 3d assembly`.

use mbbl::blocks::Region;
use mbbl::field::{Diffusion, Grid, Method, Poisson, Problem, Scheme, Shape, SolveOptions};
use mbbl::ranks::Ranks;
use mbbl::{AnyMesh, Block, Mesh, Philox};
use mbbl_field::{Matrix, Solver};
use std::error::Error;
use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Instant;

type Outcome<T> = Result<T, Box<dyn Error>>;

fn seconds<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let start = Instant::now();
    let result = work();
    (start.elapsed().as_secs_f64(), result)
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

/// A noisy charge density, as particles give.
fn charge<const D: usize>(poisson: &mut Poisson<D>, seed: u64) -> Vec<f64> {
    let mut random = Philox::new(seed, 0, 0);
    let load: Vec<f64> = poisson
        .problem()
        .grid()
        .dual_volumes()
        .iter()
        .map(|volume| 1e-9 * volume * random.uniform())
        .collect();
    poisson.problem_mut().load_mut().copy_from_slice(&load);
    load
}

/// The peers' seconds, in the order that `fields.py` documents.
fn peers(case: &str, matrix: &Matrix, load: &[f64]) -> Outcome<Vec<f64>> {
    let sizes = [matrix.len(), matrix.values.len()]
        .into_iter()
        .chain(matrix.starts.iter().copied())
        .map(|n| n as u64);
    let words = sizes
        .chain(matrix.columns.iter().map(|&column| column.into()))
        .chain(matrix.values.iter().chain(load).map(|x| x.to_bits()));
    ask_python(case, words)
}

fn ask_python(case: &str, words: impl Iterator<Item = u64>) -> Outcome<Vec<f64>> {
    let mut python = Command::new("python3")
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/fields.py"))
        .arg(case)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let mut input = std::io::BufWriter::new(python.stdin.take().ok_or("no pipe")?);
    for word in words {
        input.write_all(&word.to_le_bytes())?;
    }
    drop(input);
    let output = python.wait_with_output()?;
    let times = String::from_utf8(output.stdout)?
        .split_whitespace()
        .map(str::parse)
        .collect::<Result<_, _>>()?;
    if output.status.success() { Ok(times) } else { Err("the peers failed".into()) }
}

fn repeated() -> Outcome<()> {
    let mut poisson = Poisson::new(
        &AnyMesh::parse(include_str!("../src/cli/bench/mesh.toml"))?.into_dimension::<2>()?,
    )?;
    let mut times = Vec::new();
    for seed in 0..101 {
        charge(&mut poisson, seed);
        let (time, report) = seconds(|| poisson.problem_mut().solve());
        times.push(report.map(|_| time)?);
    }
    let first = times[0];
    let own = median(times);
    let load = charge(&mut poisson, 0);
    let [splu, amg] = peers("repeated", poisson.problem().matrix().ok_or("no matrix")?, &load)?[..]
    else {
        return Err("no times".into());
    };
    println!(
        "repeated solve: mbbl {:.2} ms (the first {first:.2} s), splu {:.2} ms, PyAMG {:.0} ms",
        1e3 * own,
        1e3 * splu,
        1e3 * amg
    );
    println!("  {:.1} times as fast as the better", splu.min(amg) / own);
    Ok(())
}

/// A cube of about `cells` a side, graded 100 to 1 at its outer walls, with a hole.
fn graded<const D: usize>(cells: f64) -> Outcome<Mesh<D>> {
    let largest = 4.65 / (0.45 * cells);
    let side = [
        Block::min_bl(1.0, largest / 100.0, largest),
        Block::uniform(0.1 * cells * largest, (0.1 * cells) as u64),
        Block::max_bl(1.0, largest / 100.0, largest),
    ];
    Ok((0..D)
        .fold(Mesh::builder([0.0; D]), |builder, a| builder.axis(a, side.clone()))
        .inactive([[2; D]])
        .build()?)
}

fn large<const D: usize>(cells: f64) -> Outcome<()> {
    let mut costs = Vec::new();
    for cells in [cells / 10f64.powf(1.0 / D as f64), cells] {
        let mesh = graded::<D>(cells)?;
        let (whole, solved) = seconds(|| -> Outcome<_> {
            let mut poisson = Poisson::new(&mesh)?;
            let load = charge(&mut poisson, 0);
            let report = poisson
                .problem_mut()
                .set_options(SolveOptions::default().method(Method::Iterative))
                .solve()?;
            Ok((poisson, load, report))
        });
        let (poisson, load, report) = solved?;
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let peak =
            status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap_or("unknown").trim();
        let matrix = poisson.problem().matrix().ok_or("no matrix")?.clone();
        drop(poisson);
        // A given potential has a row of its own, and no load.
        let load: Vec<f64> = load
            .iter()
            .enumerate()
            .map(|(row, &load)| if matrix.row(row).count() > 1 { load } else { 0.0 })
            .collect();
        let target = 1e-10 * load.iter().map(|x| x * x).sum::<f64>().sqrt();
        let solve = || {
            Solver::new(matrix.clone(), Method::Iterative, Ranks::single(), None)
                .is_ok_and(|mut solver| solver.solve(&load, &mut load.clone(), target, 200).is_ok())
        };
        let own = median(
            (0..3)
                .map(|_| seconds(solve))
                .map(|(time, solved)| if solved { time } else { f64::NAN })
                .collect(),
        );
        let amg = peers("once", &matrix, &load)?[0];
        println!(
            "{:?} cells: mbbl {own:.2} s ({whole:.2} s from the mesh, {} iterations, residual {:.1e}, peak {peak}), PyAMG {amg:.2} s",
            mesh.axes().map(|axis| axis.cell_count()),
            report.linear_iterations,
            report.residual
        );
        costs.push(own / matrix.len() as f64);
    }
    println!("  ten times the nodes cost {:.1} times the time", 10.0 * costs[1] / costs[0]);
    Ok(())
}

/// So many `cubes` a side, each of six tetrahedra, with the nodes moved at random.
fn tetrahedra(cubes: i32) -> (Vec<[f64; 3]>, Vec<u32>) {
    let mut random = Philox::new(1, 0, 0);
    let lattice = Region::sized([cubes; 3]);
    let nodes = lattice.nodes().indices();
    let points = nodes.map(|node| node.map(|i| f64::from(i) + 0.2 * random.uniform())).collect();
    let [x, y, z] = [0, 1, 2].map(|a| (cubes + 1).pow(a));
    let mut cells = Vec::new();
    for [i, j, k] in lattice.indices() {
        for [u, v, w] in [[x, y, z], [y, z, x], [z, x, y]] {
            let corners = [0, u, u + v, u + v + w, 0, u + w, u, u + v + w];
            cells.extend(corners.map(|step| (i * x + j * y + k * z + step) as u32));
        }
    }
    (points, cells)
}

fn assembly() -> Outcome<()> {
    let (points, cells) = tetrahedra(56);
    let mut first = Vec::new();
    let mut again = Vec::new();
    let mut squares = 0.0;
    for _ in 0..3 {
        let builder = Grid::builder(points.clone()).cells(Shape::Tet4, cells.clone());
        let (time, problem) = seconds(|| -> Outcome<_> {
            let mut problem = Problem::new(builder.build()?, Scheme::Cvfem);
            problem.add(Diffusion::new(1.0)).assemble();
            Ok(problem)
        });
        let mut problem = problem?;
        let (repeat, matrix) = seconds(|| problem.assemble());
        squares = matrix.values.iter().map(|x| x * x).sum();
        first.push(time);
        again.push(repeat);
    }
    let coordinates = points.as_flattened().iter().map(|x| x.to_bits());
    let words = [points.len() as u64].into_iter().chain(coordinates);
    let peer = ask_python("assemble", words.chain(cells.iter().map(|&node| node.into())))?;
    // On tetrahedra both methods give the same matrix.
    if peer.get(2).is_none_or(|theirs| (theirs / squares - 1.0).abs() > 1e-10) {
        return Err("scikit-fem's matrix is another".into());
    }
    println!("the Laplacian on {} tetrahedra", cells.len() / 4);
    for (name, own, peer) in [("from the cells", first, peer[0]), ("once more", again, peer[1])] {
        let own = median(own);
        println!(
            "  {name}: mbbl {own:.3} s, scikit-fem {peer:.3} s, {:.1} times as fast",
            peer / own
        );
    }
    Ok(())
}

fn main() -> Outcome<()> {
    let named: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    type Case = (&'static str, fn() -> Outcome<()>);
    let cases: [Case; 4] = [
        ("repeated", repeated),
        ("2d", || large::<2>(1002.0)),
        ("3d", || large::<3>(102.0)),
        ("assembly", assembly),
    ];
    for (_, run) in
        cases.iter().filter(|(name, _)| named.is_empty() || named.iter().any(|own| own == name))
    {
        rayon::scope(|_| run().map_err(|fault| fault.to_string()))?;
    }
    Ok(())
}
