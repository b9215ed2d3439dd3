//! The `mbbl` command line. Results go to standard output, and all else to standard error.

mod bench;
mod blocks;
mod convert;
mod input;
mod locate;
mod machine;
mod mesh;
mod output;
mod progress;
mod push;
mod run;
mod stop;
mod table;

use clap::Parser;
use std::ffi::OsString;
use std::io::ErrorKind;

/// Particle-in-cell plasma simulation on multi-block boundary-layer meshes
#[derive(Parser)]
#[command(name = "mbbl", version)]
enum Command {
    /// Describe, list or draw a mesh
    Mesh(mesh::Args),
    /// Find the cells and weights of points
    Locate(locate::Args),
    /// Move points, stopping at the walls
    Push(push::Args),
    /// Time locating, pushing and depositing, beside the memory floor
    Bench(bench::Args),
    /// Run a particle-in-cell simulation
    Run(run::Args),
    /// Print a deck of hPIC2 as one of mbbl's
    Convert(convert::Args),
    /// Check a multi-block topology, and list its neighbours and singularities
    Blocks(blocks::Args),
}

/// Runs the command that has these `arguments`, of which the first is its name, and returns its status.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let done = |()| 0;
    let result = match Command::parse_from(arguments) {
        Command::Mesh(args) => mesh::run(&args).map(done),
        Command::Locate(args) => locate::run(&args).map(done),
        Command::Push(args) => push::run(&args).map(done),
        Command::Bench(args) => bench::run(&args).map(done),
        Command::Run(args) => run::run(&args),
        Command::Convert(args) => convert::run(&args).map(done),
        Command::Blocks(args) => blocks::run(&args).map(done),
    };
    match result {
        Ok(status) => status,
        Err(fault)
            if fault
                .downcast_ref()
                .is_some_and(|io: &std::io::Error| io.kind() == ErrorKind::BrokenPipe) =>
        {
            0
        }
        Err(fault) => {
            output::tell(format_args!("error: {fault:#}"));
            2
        }
    }
}
