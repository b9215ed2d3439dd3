//! Running programs with the PTX interpreter in place of the CUDA driver.

use crate::{cargo, output, target};
use anyhow::{Context, Result};
use std::ffi::OsString;
use std::path::{self, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs};

pub fn run_mbbl(args: &[&str]) -> Result<ExitCode> {
    let mut command = cargo(&["run", "--quiet", "--features", "cuda", "--bin", "mbbl"]);
    run(command.arg("--").args(args).env("MBBL_BACKEND", "cuda"))
}

pub fn run(command: &mut Command) -> Result<ExitCode> {
    // Cargo has passed on the checkout's own setting. A build has to find that for itself.
    command.env_remove("CUDA_LIBRARY_PATH");
    let status = command.envs(environment()?).status();
    let status = status.with_context(|| format!("cannot run {:?}", command.get_program()))?;
    Ok(ExitCode::from(status.code().unwrap_or(1) as u8))
}

/// Builds the interpreter, and returns the variables that make it the driver.
fn environment() -> Result<Vec<(&'static str, OsString)>> {
    output(&mut cargo(&["build", "--release", "--package", "ptx-sim"]))?;
    let library: Vec<u8> = fs::read(target().join("release/libptx_sim.so"))?;
    let folder: PathBuf = path::absolute(target().join("gpu-sim"))?;
    fs::create_dir_all(&folder)?;
    let driver: PathBuf = folder.join("libcuda.so.1");
    if !fs::read(&driver).is_ok_and(|old| old == library) {
        // A new file, since a running program may have the old one mapped.
        fs::write(driver.with_extension("new"), &library)?;
        fs::rename(driver.with_extension("new"), driver)?;
    }
    let others = env::var_os("LD_LIBRARY_PATH").unwrap_or_default();
    let libraries = env::join_paths(
        [folder].into_iter().chain(env::split_paths(&others).filter(|path| path.is_absolute())),
    )?;
    Ok(vec![("LD_LIBRARY_PATH", libraries)])
}
