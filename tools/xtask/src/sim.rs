//! Running programs with the PTX interpreter in place of the CUDA driver.

use crate::{cargo, output, target};
use anyhow::{Context, Result};
use std::ffi::OsString;
use std::process::{Command, ExitCode};
use std::{env, fs};

pub fn run_mbbl(args: &[&str]) -> Result<ExitCode> {
    let mut command = cargo(&["run", "--quiet", "--features", "cuda", "--bin", "mbbl"]);
    run(command.arg("--").args(args).env("MBBL_BACKEND", "cuda"))
}

pub fn run(command: &mut Command) -> Result<ExitCode> {
    let status = command.envs(environment()?).status();
    let status = status.with_context(|| format!("cannot run {:?}", command.get_program()))?;
    Ok(ExitCode::from(status.code().unwrap_or(1) as u8))
}

/// Builds the interpreter, and returns the variables that make it the driver.
pub fn environment() -> Result<Vec<(&'static str, OsString)>> {
    output(&mut cargo(&["build", "--release", "--package", "ptx-sim"]))?;
    // cust looks for the driver in lib64 below CUDA_LIBRARY_PATH.
    let (home, library) =
        (target().join("gpu-sim"), fs::read(target().join("release/libptx_sim.so"))?);
    fs::create_dir_all(home.join("lib64"))?;
    for path in ["libcuda.so", "libcuda.so.1"].map(|name| home.join("lib64").join(name)) {
        if !fs::read(&path).is_ok_and(|old| old == library) {
            // A new file, since a running program may have the old one mapped.
            fs::write(path.with_extension("new"), &library)?;
            fs::rename(path.with_extension("new"), path)?;
        }
    }
    let others = env::var_os("LD_LIBRARY_PATH").unwrap_or_default();
    let libraries = env::join_paths(
        [home.join("lib64")]
            .into_iter()
            .chain(env::split_paths(&others).filter(|path| path.is_absolute())),
    )?;
    Ok(vec![("CUDA_LIBRARY_PATH", home.into()), ("LD_LIBRARY_PATH", libraries)])
}
