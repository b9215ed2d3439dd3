//! Builds and runs a release's example programs against the working tree.

use super::product::Product;
use super::{file_name, files};
use crate::output;
use anyhow::{Context, Result};
use std::fs;
use std::path::Path;
use std::process::Command;

pub fn run(release: &Path, product: &Product, scratch: &Path) -> Result<()> {
    let examples = release.join("examples");
    let program = scratch.join("example");
    for source in files(&examples, "rs")? {
        let name = format!("examples/{}", file_name(&source));
        let text = fs::read_to_string(&source)?;
        let build_and_run = |flags: &[&str], args: &[&str]| {
            output(product.compiler("rustc").args(flags).arg(&source).arg("-o").arg(&program))?;
            output(Command::new(&program).args(args).current_dir(release))
        };
        build_and_run(&[], &documented_args(&text)).with_context(|| format!("{name} is broken"))?;
        println!("  ran {name}");
        if text.contains("#[test]") {
            build_and_run(&["--test"], &[])
                .with_context(|| format!("a test of {name} is broken"))?;
            println!("  ran the tests of {name}");
        }
    }
    for entry in fs::read_dir(examples)? {
        let path = entry?.path();
        if path.is_dir() {
            println!("  left out: examples/{}: it needs a build of its own", file_name(&path));
        }
    }
    Ok(())
}

/// The `ARGS` of a comment's `cargo run --example NAME -- ARGS`, or none.
fn documented_args(source: &str) -> Vec<&str> {
    let command = source.split(['`', '\n']).find(|part| part.starts_with("cargo run "));
    let (_, args) = command.and_then(|command| command.split_once(" -- ")).unwrap_or_default();
    args.split_whitespace().collect()
}
