//! Real processes under `mpirun`. Each test starts copies of this binary that run only that test.

mod cells;
#[cfg(feature = "cli")]
mod cluster;
#[cfg(feature = "cli")]
mod decomposed;
mod fields;
mod hosts;
mod levels;
mod particles;
#[cfg(feature = "cli")]
mod runs;
mod stages;

use mbbl::blocks::Ranks;
use mbbl::{Block, Mesh};
use std::process::Command;

const SETTINGS: [(&str, &str); 6] = [
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ("OMPI_MCA_pml", "ob1"),
    ("OMPI_MCA_btl", "self,vader"),
    ("OMPI_MCA_btl_vader_single_copy_mechanism", "none"),
    ("OMPI_MCA_mpi_yield_when_idle", "1"),
];

/// `command`, as `count` processes of this machine. A hang becomes a failure.
pub fn mpirun(count: usize, command: &Command) -> Command {
    let mut launch = Command::new("mpirun");
    launch.args(["--oversubscribe", "--timeout", "600", "-n", &count.to_string()]);
    launch.arg(command.get_program()).args(command.get_args());
    launch.envs(SETTINGS);
    launch
}

fn copy_of_this_test() -> Command {
    let mut own = Command::new(std::env::current_exe().unwrap());
    own.args(["--exact", std::thread::current().name().unwrap(), "--nocapture"]);
    own
}

/// Runs `body` alone, and with the feature `mpi` on each of these numbers of ranks.
fn on_ranks(counts: &[usize], body: impl Fn(&Ranks)) {
    const DONE: &str = "a rank is done";
    let size = Ranks::launch(|ranks| {
        body(&ranks);
        Ok::<_, String>(ranks.size())
    });
    if size.unwrap() > 1 {
        return println!("{DONE}");
    }
    if cfg!(not(feature = "mpi")) {
        return crate::support::skip(&format!(
            "{counts:?} ranks need --features mpi; one rank passed"
        ));
    }
    for &count in counts {
        let output = mpirun(count, &copy_of_this_test()).output().unwrap();
        let [out, errors] =
            [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
        assert!(
            output.status.success() && out.matches(DONE).count() == count,
            "on {count} ranks: {out}{errors}"
        );
    }
}

/// Two by two blocks of side 1 with the upper right one off, and a seam along x1 that is partly a wall.
fn notched(cells: u64) -> Mesh<2> {
    let side = [Block::uniform(1.0, cells), Block::uniform(1.0, cells)];
    Mesh::builder([0.0; 2])
        .axis(0, side.clone())
        .axis(1, side)
        .inactive([[2, 2]])
        .periodic([true, false])
        .build()
        .unwrap()
}

fn total(ranks: &Ranks, own: usize) -> usize {
    ranks.gather(&[own as u64]).concat().iter().sum::<u64>() as usize
}
