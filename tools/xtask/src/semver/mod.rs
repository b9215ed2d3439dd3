//! Checks that programs written against a release still compile and run.
//!
//! The compiler is the judge, so an item may move to another crate if its old paths re-export it.
//! A release promises its API even below version 1, so no change of version excuses a break.

mod api;
mod checks;
mod client;
mod examples;
mod generics;
mod manual;
mod messages;
mod promise;
mod syntax;
#[cfg(test)]
mod tests;
mod workspace;

use crate::{output, root, sim, target};
use anyhow::{Context, Result, ensure};
use client::Builds;
use examples::Product;
use promise::Promise;
use std::fs;
use std::path::{self, Path, PathBuf};
use std::process::Command;

pub fn check(commit: &str) -> Result<()> {
    let hash = resolve(commit)?;
    let target = path::absolute(target())?;
    let scratch = target.join("semver").join(&hash);
    let release = export(&hash, &scratch)?;
    let builds = Builds { target, scratch, environment: sim::environment()? };

    println!("Checking the API of {commit}");
    let promise = Promise::of(&release, &builds)?;
    promise.print_coverage();
    let breaks = promise.breaks(root(), &builds)?;
    ensure!(breaks.is_empty(), "the API of {commit} is broken:\n  {}", breaks.join("\n  "));

    println!("Running the examples and the manual of {commit}");
    let product = Product::build()?;
    examples::run(&release, &product, &builds.scratch)?;
    manual::run(&release, &product, &builds.scratch)?;
    println!("The working tree is compatible with {commit}");
    Ok(())
}

fn git(args: &[&str]) -> Command {
    let mut git = Command::new("git");
    git.current_dir(root()).args(args);
    git
}

fn resolve(commit: &str) -> Result<String> {
    let name = format!("{commit}^{{commit}}");
    let hash = output(&mut git(&["rev-parse", "--verify", "--quiet", "--end-of-options", &name]));
    let hash = hash.with_context(|| {
        format!(
            "no commit {commit} in this repository; a shallow clone needs `git fetch --unshallow`"
        )
    })?;
    Ok(hash.trim().into())
}

/// Empties `scratch` and unpacks the release below it. The files get the commit's time, so
/// Cargo can reuse an earlier build of them.
fn export(hash: &str, scratch: &Path) -> Result<PathBuf> {
    if scratch.exists() {
        fs::remove_dir_all(scratch)?;
    }
    let release = scratch.join("release");
    fs::create_dir_all(&release)?;
    let archive = scratch.join("release.tar");
    output(git(&["archive", hash, "--output"]).arg(&archive))?;
    output(Command::new("tar").arg("-xf").arg(&archive).arg("-C").arg(&release))?;
    Ok(release)
}

/// The files of `folder` that have this extension, in order.
fn files(folder: &Path, extension: &str) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).with_context(|| format!("cannot list {folder:?}"))? {
        let path = entry?.path();
        if path.extension().is_some_and(|own| own == extension) {
            found.push(path);
        }
    }
    found.sort();
    Ok(found)
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
