//! The `mbbl` binary.

use std::process::ExitCode;

fn main() -> ExitCode {
    mbbl::cli::main(std::env::args_os()).into()
}
