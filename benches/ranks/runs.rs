//! `mbbl run` of a whole deck: its time, memory, history and messages.

use super::{Result, launch};
use mbbl::AnyMesh;
use mbbl::field::Traffic;
use mbbl::ranks::{Partition, Ranks};
use std::fs;
use std::path::Path;
use std::time::Instant;

/// Runs the command line, and prints the most memory that it took, in kB.
pub fn be_a_rank() -> Result<()> {
    if mbbl::cli::main(std::env::args_os()) != 0 {
        return Err("the run failed".into());
    }
    let status = fs::read_to_string("/proc/self/status")?;
    let peak =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
    println!("{}", peak.ok_or("the system does not tell the peak of the memory")?);
    Ok(())
}

struct Outcome {
    seconds: f64,
    /// Of the largest rank.
    megabytes: f64,
    /// By row and column.
    history: Vec<Vec<f64>>,
}

fn run(deck: &Path, ranks: usize, settings: &[[&str; 2]], flags: &[&str]) -> Result<Outcome> {
    let folder = tempfile::tempdir()?;
    let [deck, out] = [deck, folder.path()].map(Path::to_string_lossy);
    let start = Instant::now();
    let peaks = launch(
        ranks,
        settings,
        &[&["run", &deck, "--out", &out, "--threads", "1"], flags].concat(),
    )?;
    let seconds = start.elapsed().as_secs_f64();
    let row = |line: &str| line.split(',').map(|field| field.parse().unwrap_or(f64::NAN)).collect();
    Ok(Outcome {
        seconds,
        megabytes: peaks.lines().filter_map(|line| line.parse().ok()).fold(0.0, f64::max) / 1000.0,
        history: fs::read_to_string(folder.path().join("history.csv"))?
            .lines()
            .skip(1)
            .map(row)
            .collect(),
    })
}

/// The greatest difference in any column, over the greatest value there.
fn difference(one: &[Vec<f64>], other: &[Vec<f64>]) -> f64 {
    let of_column = |column: usize| {
        let scale = one.iter().map(|row| row[column].abs()).fold(f64::MIN_POSITIVE, f64::max);
        one.iter()
            .zip(other)
            .map(|(a, b)| (a[column] - b[column]).abs() / scale)
            .fold(0.0, f64::max)
    };
    (0..one[0].len()).map(of_column).fold(0.0, f64::max)
}

/// Each against one rank with the whole solver.
pub fn compare(deck: &Path) -> Result<()> {
    println!(
        "| ranks | solver | seconds | times as fast | MB of the largest rank | share | difference of the history |"
    );
    let mut first = None;
    for (ranks, solve) in [(1, "auto"), (1, "hypre"), (2, "auto"), (3, "auto"), (4, "auto")] {
        let own = run(deck, ranks, &[], &["--solve", solve])?;
        let Outcome { seconds, megabytes, .. } = own;
        let history = own.history.clone();
        let first = first.get_or_insert(own);
        println!(
            "| {ranks} | {solve} | {seconds:.1} | {:.2} | {megabytes:.0} | {:.2} | {:.0e} |",
            first.seconds / seconds,
            megabytes / first.megabytes,
            difference(&first.history, &history)
        );
    }
    Ok(())
}

/// Open MPI counts them, hypre's too. The difference of two runs leaves out the start and the files.
pub fn count_messages(deck: &Path) -> Result<()> {
    println!(
        "| ranks | neighbours | messages a rank and step | for each neighbour | those of collective calls |"
    );
    for ranks in [8, 27] {
        let before = messages(deck, ranks, "2")?;
        let after = messages(deck, ranks, "6")?;
        let [own, collective] =
            [0, 1].map(|kind| (after[kind] - before[kind]) / (4 * ranks) as f64);
        let mut links = 0;
        mbbl::with_mesh!(AnyMesh::read(deck)?, mesh => {
            let partition = Partition::weighted(&Ranks::single(), &mesh, ranks, []);
            for rank in 0..ranks {
                links += Traffic::of(&partition, rank)?.window.len();
            }
        });
        let neighbours = links as f64 / ranks as f64;
        println!(
            "| {ranks} | {neighbours:.1} | {own:.0} | {:.0} | {collective:.0} |",
            own / neighbours
        );
    }
    Ok(())
}

/// Those of all `ranks` in so many `steps`: from point to point, and inside collective calls.
fn messages(deck: &Path, ranks: usize, steps: &str) -> Result<[f64; 2]> {
    let folder = tempfile::tempdir()?;
    let name = folder.path().join("rank");
    let settings = [
        ["pml", "ob1,monitoring"],
        ["pml_monitoring_enable", "2"],
        ["pml_monitoring_enable_output", "3"],
        ["pml_monitoring_filename", &name.to_string_lossy()],
        ["mpi_yield_when_idle", "1"],
    ];
    run(deck, ranks, &settings, &["--steps", steps])?;
    let mut counts = [0.0; 2];
    for rank in 0..ranks {
        for line in fs::read_to_string(name.with_extension(format!("{rank}.prof")))?.lines() {
            let fields = Vec::from_iter(line.split_whitespace());
            if let Some(kind) = ["E", "I"].iter().position(|kind| fields.first() == Some(kind)) {
                counts[kind] += fields[5].parse::<f64>()?;
            }
        }
    }
    Ok(counts)
}
