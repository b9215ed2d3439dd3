//! The waits and the bytes over the bus in a long stretch of each example, as the difference between two runs.
//!
//! The decks have their own meshes and settings, but fewer particles. The CPU takes their first steps.

use super::Log;
use crate::cli::decks::Run;
use crate::support::has_interpreter;
use std::fs;

/// After the halt for a renewal, the host queues fewer steps at once for a while.
const WAITS_AFTER_RENEWAL: f64 = 4.0;

#[derive(Debug, Default)]
struct Traffic {
    waits: f64,
    bytes: f64,
    renewals: f64,
}

impl Traffic {
    /// Without the host's work for renewals, each of which ends by sending the solution on some `nodes` back.
    fn of(log: &Log, nodes: Option<usize>) -> Self {
        let mut traffic = Self::default();
        for lines in log.0.split(|line| line.starts_with("graph")) {
            let part = Log(lines.to_vec());
            let sent = part.sum("copy to_device", "bytes");
            if nodes.is_some_and(|nodes| sent >= 8.0 * nodes as f64) {
                traffic.renewals += 1.0;
            } else {
                traffic.waits += part.count("wait") as f64;
                traffic.bytes += part.sum("copy", "bytes");
            }
        }
        traffic
    }
}

/// The CPU runs the example with this `name` up to the `first` step. The stretch lies between the other two.
fn check(name: &str, changes: &[(&str, &str)], [first, early, late]: [u32; 3]) {
    if !has_interpreter() {
        return;
    }
    let [on_cpu, short, long] = [(); 3].map(|()| {
        let run = Run::example(name, changes);
        // Turner's deck names tables that users download.
        let helium = run.deck().with_file_name("helium");
        fs::create_dir(&helium).unwrap();
        for table in ["electron_scattering", "excitation_1", "excitation_2", "ionization"] {
            fs::write(helium.join(format!("{table}.dat")), "30 1e-20\n1000 1e-20\n").unwrap();
        }
        run.go(&format!("--steps {first} --average-from 0"));
        run
    });
    let flags = |last: u32| format!("--resume --steps {last} --average-from 0");
    let on_gpu = |run: &Run, last: u32| Log::of(run.command(&(flags(last) + " --backend cuda")));
    let logs = [on_gpu(&short, early), on_gpu(&long, late)];
    for table in ["history.csv", "profiles.csv", "impact_energy.csv"] {
        assert!(on_cpu.go(&flags(late)).text(table) == long.text(table), "{table}");
    }

    let profiles = long.text("profiles.csv");
    let nodes = profiles.contains("boltzmann").then(|| profiles.lines().count() - 1);
    let [before, after] = logs.each_ref().map(|log| Traffic::of(log, nodes));
    let (steps, renewals) = (f64::from(late - early), after.renewals - before.renewals);
    let waits = (after.waits - before.waits - WAITS_AFTER_RENEWAL * renewals).max(0.0) / steps;
    let bytes = (after.bytes - before.bytes) / steps;
    let launches = (logs[1].count("launch") - logs[0].count("launch")) as f64 / steps;
    println!(
        "{name}: a step has {launches:.0} launches, {waits:.2} waits and {bytes:.0} bytes; {renewals} renewals in {steps} steps"
    );
    // A host that took every solve would count as one renewal or more in each step.
    assert!(waits <= 0.1 && bytes <= 2000.0 && renewals <= 0.5 * steps);
}

const STRETCH: [u32; 3] = [300, 310, 410];

#[test]
fn argon() {
    check("argon", &[("weight = 7e8", "weight = 7e10")], STRETCH);
}

#[test]
fn diode() {
    check("diode", &[("weight = 6e8", "weight = 6e10")], [3000, 3010, 3110]);
}

#[test]
fn graded() {
    check("graded", &[("particles = 22_000", "particles = 500")], STRETCH);
}

#[test]
fn hpic2_sheath() {
    check("hpic2-sheath", &[("num_particles = 100000", "num_particles = 10000")], [300, 310, 370]);
}

#[test]
fn landau() {
    check("landau", &[("particles = 4_000_000", "particles = 1000")], STRETCH);
}

#[test]
fn sheath() {
    check("sheath", &[("particles = 200_000", "particles = 1000")], STRETCH);
}

#[test]
fn turner() {
    check("turner", &[("particles = 65_536", "particles = 1000")], STRETCH);
}

#[test]
fn two_stream() {
    check("two-stream", &[("particles = 128_000", "particles = 1000")], STRETCH);
}

const ITERATIVE: (&str, &str) = ("[mesh]", "solver = 'iterative'\n[mesh]");

#[test]
fn dielectric() {
    check("dielectric", &[ITERATIVE, ("weight = 8e6", "weight = 8e8")], [300, 325, 385]);
}

/// Its fields are 380 kB, and are written in every 100th step.
#[test]
fn divertor_between_two_files() {
    check("divertor", &[ITERATIVE, ("weight = 4e6", "weight = 8e7")], [701, 710, 760]);
}
