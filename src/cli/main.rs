//! The `mbbl` command line. Results go to standard output, and all else to standard error.

mod bench;
mod blocks;
mod input;
mod locate;
mod machine;
mod mesh;
mod output;
mod progress;
mod push;
mod run;
mod table;

use clap::Parser;
use std::io::ErrorKind;
use std::process::ExitCode;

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
    /// Check a multi-block topology, and list its neighbours and singularities
    Blocks(blocks::Args),
}

fn main() -> ExitCode {
    let done = |()| ExitCode::SUCCESS;
    let result = match Command::parse() {
        Command::Mesh(args) => mesh::run(&args).map(done),
        Command::Locate(args) => locate::run(&args).map(done),
        Command::Push(args) => push::run(&args).map(done),
        Command::Bench(args) => bench::run(&args).map(done),
        Command::Run(args) => run::run(&args),
        Command::Blocks(args) => blocks::run(&args).map(done),
    };
    match result {
        Ok(status) => status,
        Err(fault)
            if fault
                .downcast_ref()
                .is_some_and(|io: &std::io::Error| io.kind() == ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(fault) => {
            output::tell(format_args!("error: {fault:#}"));
            ExitCode::from(2)
        }
    }
}
