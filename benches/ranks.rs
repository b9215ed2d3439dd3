//! Two ranks beside one, each with one thread, and a model of the halos of 1,024.
//!
//! `cargo bench --features mpi --bench ranks` starts `mpirun` itself, for one rank and two in turn.

use mbbl::pic::{Deck, FieldSolve, Simulation};
use mbbl::ranks::{Partition, Ranks};
use mbbl::{Block, CellId, Cpu, CpuOptions, Mesh};
use std::collections::BTreeSet;
use std::process::Command;
use std::time::Instant;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

const STEPS: u32 = 40;

/// Electrons on the benchmark's mesh that move about as its cold particles do.
const PLASMA: &str = "
time = { dt = 4.77e-8, steps = 0 }
background = { density = 1e8, charge_e = 1 }
species = [{ name = 'e', mass = 9.109e-31, charge_e = -1, density = 1e8, temperature_ev = 1, particles = 20_000_000 }]
wall = [{ at = 'all', particles = 'reflect' }]
";

/// Prints the seconds of a whole PIC step: particles, migration, sums and the solve.
fn time_steps(ranks: Ranks) -> Result<()> {
    let deck = Deck::parse(&[PLASMA, include_str!("../src/cli/bench/mesh.toml")].concat())?;
    let cpu = Cpu::<2>::with_options(
        &deck.mesh().clone().into_dimension()?,
        CpuOptions::default().threads(1),
    )?;
    cpu.install(|| {
        let mut simulation = Simulation::on_ranks(&deck, &cpu, &ranks, FieldSolve::Repeated)?;
        simulation.advance()?;
        let start = Instant::now();
        for _ in 0..STEPS {
            simulation.advance().map(drop)?;
        }
        if ranks.rank() == 0 {
            println!("{}", start.elapsed().as_secs_f64() / f64::from(STEPS));
        }
        Ok(())
    })
}

fn launch(ranks: &str) -> Result<f64> {
    let mut mpirun = Command::new("mpirun");
    let output = mpirun.args(["-n", ranks]).arg(std::env::current_exe()?).arg("--rank").output()?;
    let seconds = String::from_utf8(output.stdout)?.trim().parse();
    Ok(seconds
        .map_err(|_| format!("mpirun failed: {}", String::from_utf8_lossy(&output.stderr)))?)
}

/// Counts what the real partitioner gives 1,024 ranks to exchange, at one `f64` for each cell.
fn model<const D: usize>(cells: u64) -> Result<()> {
    const RANKS: usize = 1024;
    let side = [Block::uniform(1.0, cells), Block::uniform(1.0, cells), Block::uniform(1.0, cells)];
    let builder = (0..D).fold(Mesh::builder([0.0; D]), |builder, a| builder.axis(a, side.clone()));
    let mesh = builder.inactive([[2; D]]).build()?;
    let partition = Partition::weighted(&Ranks::single(), &mesh, RANKS, []);
    let counts = |rank: usize| {
        let halo: Vec<CellId> = partition.halo(rank);
        let owners: BTreeSet<usize> = halo
            .iter()
            .filter_map(|&id| mesh.cell_index(id))
            .map(|cell| partition.owner(cell))
            .collect();
        [partition.cells(rank).count(), 8 * halo.len(), owners.len()]
    };
    let all: Vec<[usize; 3]> = (0..RANKS).map(counts).collect();
    println!("{D}D, {} cells on {RANKS} ranks:", mesh.cell_count());
    for (k, name) in ["cells", "halo bytes", "messages"].into_iter().enumerate() {
        let column = || all.iter().map(|rank| rank[k]);
        println!(
            "  {name}: mean {:.1}, most {}",
            column().sum::<usize>() as f64 / RANKS as f64,
            column().max().unwrap_or(0)
        );
    }
    Ok(())
}

fn main() -> Result<()> {
    if std::env::args().any(|argument| argument == "--rank") {
        return Ranks::launch(time_steps);
    }
    for _ in 0..3 {
        let one = launch("1")?;
        let two = launch("2")?;
        println!(
            "a step takes {:.1} ms on one rank and {:.1} ms on two: {:.2} times",
            1e3 * one,
            1e3 * two,
            one / two
        );
    }
    model::<2>(1400)?;
    model::<3>(85)
}
