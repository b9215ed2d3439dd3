//! The binary, run as a user runs it.

mod bench;
mod blocks;
#[cfg(feature = "cuda")]
pub mod cuda;
pub mod decks;
mod fuzz;
mod hpic2;
mod manual;
mod mesh;
mod progress;
pub mod results;
mod resume;
mod tables;
mod theory;
mod warnings;

use std::ffi::OsStr;
use std::process::{Command, Output};

pub fn command(args: &[&dyn AsRef<OsStr>]) -> Command {
    let mut command = Command::new(crate::support::program());
    command
        .args(args.iter().map(|arg| arg.as_ref()))
        .env_remove("MBBL_SIMD")
        .env_remove("MBBL_BACKEND");
    command
}

/// Standard output of a run that succeeded.
pub fn stdout(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Standard error of a run that refused its input.
pub fn refusal(output: Output) -> String {
    assert_eq!(output.status.code(), Some(2), "{output:?}");
    String::from_utf8(output.stderr).unwrap()
}

macro_rules! mbbl {
    ($($arg:expr),*) => { $crate::cli::command(&[$(&$arg),*]).output().unwrap() };
}
pub(crate) use mbbl;

#[cfg(not(feature = "cuda"))]
#[test]
fn cuda_never_falls_back_silently() {
    let [mesh, moves] = ["mesh.toml", "moves.csv"].map(|name| crate::support::case("line", name));
    for output in [mbbl!("bench", "--backend=cuda"), mbbl!("push", mesh, moves, "--backend=cuda")] {
        assert!(refusal(output).contains("--features cuda"));
    }
}
