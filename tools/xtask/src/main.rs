//! Maintenance commands: `cargo xtask COMMAND`.

mod artifacts;
mod gpu_bundle;
mod gpu_report;
mod ptx;
mod release;
mod sim;
mod turner;

use anyhow::{Context, Result, bail, ensure};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

const USAGE: &str = "\
usage: cargo xtask COMMAND

  ptx               compile the kernels, and check the PTX in
  ptxas             compile the kernels, and check what ptxas makes of them and of the checked-in PTX
  gpu-bundle        pack mbbl, its CUDA tests and decks, to write the GPU report on a machine without Rust
    --quick           use the dev profile
    --features LIST   build these features beside cuda
  gpu-report        build that bundle, and print its report on this machine's GPU; it takes those options too
    --quick           only try the command out: the dev profile, one test and tiny sizes
    --turner FOLDER   time Turner's case too, with the tables helium/*.dat from FOLDER
  gpu-sim ARGS      run `mbbl ARGS` on the PTX interpreter
  with-sim COMMAND  run any command with the interpreter as its CUDA driver
  release COMMIT    run that release's examples and manual against the working tree
  turner FOLDER     run Turner's benchmark, with turner-case-1.dat and the tables helium/*.dat from FOLDER
    --seeds N         so many times, and not five
    --program MBBL    with this command, and not a new release build";

fn main() -> Result<ExitCode> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let args: Vec<&str> = args.iter().map(String::as_str).collect();
    if let Some(bundle) = gpu_bundle::Bundle::running() {
        return gpu_report::run(&bundle, &args);
    }
    match args[..] {
        ["ptx"] => ptx::regenerate()?,
        ["ptxas"] => ptx::check()?,
        ["gpu-bundle", ref args @ ..] => gpu_bundle::pack(args)?,
        ["gpu-report", ref args @ ..] => return gpu_bundle::report(args),
        ["gpu-sim", ref args @ ..] => return sim::run_mbbl(args),
        ["with-sim", program, ref args @ ..] => return sim::run(Command::new(program).args(args)),
        ["release", commit] => release::check(commit)?,
        ["turner", folder, ref options @ ..] => turner::check(Path::new(folder), options)?,
        _ => bail!("{USAGE}"),
    }
    Ok(ExitCode::SUCCESS)
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap_or(Path::new("."))
}

fn target() -> PathBuf {
    std::env::var_os("CARGO_TARGET_DIR").map_or_else(|| root().join("target"), PathBuf::from)
}

fn cargo(args: &[&str]) -> Command {
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    cargo.args(args).arg("--manifest-path").arg(root().join("Cargo.toml"));
    cargo
}

/// Makes `folder`, or deletes all that it holds.
fn empty_folder(folder: &Path) -> Result<()> {
    if folder.exists() {
        fs::remove_dir_all(folder).with_context(|| format!("cannot empty {}", folder.display()))?;
    }
    fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))
}

/// Runs `command`, and returns all that it printed.
fn output(command: &mut Command) -> Result<String> {
    let output =
        command.output().with_context(|| format!("cannot run {:?}", command.get_program()))?;
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    ensure!(output.status.success(), "{command:?} failed:\n{text}");
    Ok(text)
}
