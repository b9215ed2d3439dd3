//! The CUDA back end from the command line. The tests that count work, break kernels or make the
//! driver fail need the PTX interpreter, and say that they are skipped on a real GPU.

mod counts;
mod faults;
mod runs;
mod traffic;

use crate::cli::decks::Run;
use crate::cli::{command, mbbl, stdout};
use crate::support::{CASES, case, is_interpreted};
use serde_json::Value;
use std::process::Command;

fn bench(flags: &str) -> Command {
    let mut bench = command(&[&"bench", &"--backend=cuda"]);
    bench.args(flags.split_whitespace());
    bench
}

/// Runs a `deck` to a `first` step and resumes it with some `flags`. On the interpreter, whole steps must have run
/// with no help from the host. With `conserve_charge`, a run of so few particles renews its preconditioner too often for that.
pub fn run_on_device(deck: &str, first: u32, flags: &str) -> Run {
    let run = Run::new(deck);
    run.go(&format!("--backend cuda --steps {first}"));
    let log = Log::of(run.command(&format!("--backend cuda --resume {flags}")));
    let columns = run.text("history.csv");
    let species = columns.split([',', '\n']).filter(|name| name.starts_with("count_")).count();
    let is_exempt = !is_interpreted() || deck.contains("conserve_charge");
    assert!(is_exempt || log.most_pushes_without_a_wait() > species, "{deck}");
    run
}

/// Lines of the interpreter's log. A real GPU leaves none.
struct Log(Vec<String>);

impl Log {
    fn of(mut command: Command) -> Self {
        let file = tempfile::NamedTempFile::new().unwrap();
        stdout(command.env("PTX_SIM_LOG", file.path()).output().unwrap());
        Self::parse(&std::fs::read_to_string(file).unwrap())
    }

    fn parse(text: &str) -> Self {
        Self(text.lines().map(String::from).collect())
    }

    /// A push that is queued behind a halt stores nothing, and does not count.
    fn most_pushes_without_a_wait(&self) -> usize {
        let is_push = |line: &&String| {
            (line.starts_with("launch kick_push") || line.starts_with("launch push"))
                && !line.contains(" store_sectors=0 ")
        };
        let stretches = self.0.split(|line| line.starts_with("wait"));
        stretches.map(|lines| lines.iter().filter(is_push).count()).max().unwrap_or(0)
    }

    fn count(&self, start: &str) -> usize {
        self.0.iter().filter(|line| line.starts_with(start)).count()
    }

    /// Of the field with this `name`, over the lines with this `start`.
    fn sum(&self, start: &str, name: &str) -> f64 {
        let lines = self.0.iter().filter(|line| line.starts_with(start));
        let fields = lines.flat_map(|line| line.split(' ')).filter_map(|word| word.split_once('='));
        fields.filter(|field| field.0 == name).map(|field| field.1.parse::<f64>().unwrap()).sum()
    }
}

#[test]
fn tables_are_the_same_as_on_the_cpu() {
    for (name, subcommand) in CASES.iter().flat_map(|name| [(name, "locate"), (name, "push")]) {
        let (mesh, moves) = (case(name, "mesh.toml"), case(name, "moves.csv"));
        assert_eq!(
            stdout(mbbl!(subcommand, mesh, moves, "--backend=cuda")),
            stdout(mbbl!(subcommand, mesh, moves))
        );
    }
}

#[test]
fn the_checksum_is_the_same_as_on_the_cpu_in_any_order_of_warps() {
    for (flags, order) in [("", "0"), ("--speed=0.5", "1"), ("--pic", "2")] {
        let flags = format!("--json --particles=5000 --steps=4 {flags}");
        let json = |mut bench: Command| {
            serde_json::from_str::<Value>(&stdout(
                bench.env("PTX_SIM_ORDER", order).output().unwrap(),
            ))
            .unwrap()
        };
        let mut on_cpu = command(&[&"bench"]);
        on_cpu.args(flags.split_whitespace());
        let on_gpu = json(bench(&flags));
        assert_eq!(on_gpu["checksum"], json(on_cpu)["checksum"]);
        assert_eq!(
            on_gpu["step_ns"].is_null() && on_gpu["cpu"]["step_ns"].is_null(),
            is_interpreted()
        );
    }
}

#[test]
fn cuda_events_time_the_work() {
    let cuda = mbbl::Cuda::new(&crate::support::l_shape()).unwrap();
    for kernels_only in [false, true] {
        let work = || mbbl::Backend::gradient(&cuda, &[0.0; 29], &mut [[0.0; 2]; 29]);
        // The interpreter has events, but gives NaN for the time between them.
        assert_eq!(cuda.time(kernels_only, work).unwrap().is_nan(), is_interpreted());
    }
}
