//! `cargo xtask release COMMIT`: runs a release's examples and manual against the working tree.

mod examples;
mod manual;
mod product;

use crate::{empty_folder, output, root, target};
use anyhow::{Context, Result};
use product::Product;
use std::fs;
use std::path::{self, Path, PathBuf};
use std::process::Command;

pub fn check(commit: &str) -> Result<()> {
    let scratch = path::absolute(target())?.join("release-check");
    let release = export(commit, &scratch)?;
    let product = Product::build()?;
    examples::run(&release, &product, &scratch)?;
    manual::run(&release, &product, &scratch)?;
    println!("The examples and the manual of {commit} still run");
    Ok(())
}

/// Empties `scratch`, and unpacks the release below it.
fn export(commit: &str, scratch: &Path) -> Result<PathBuf> {
    let (archive, release) = (scratch.join("release.tar"), scratch.join("release"));
    empty_folder(scratch)?;
    fs::create_dir(&release)?;
    let mut git = Command::new("git");
    git.current_dir(root()).args(["archive", "--output"]).arg(&archive);
    output(git.args(["--end-of-options", commit])).with_context(|| {
        format!("cannot export {commit}; a shallow clone needs `git fetch --unshallow`")
    })?;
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
