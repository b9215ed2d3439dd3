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
        let build_and_run = |flags: &[&str]| {
            output(product.compiler("rustc").args(flags).arg(&source).arg("-o").arg(&program))?;
            output(Command::new(&program).current_dir(release))
        };
        build_and_run(&[]).with_context(|| format!("{name} is broken"))?;
        println!("  ran {name}");
        if fs::read_to_string(&source)?.contains("#[test]") {
            build_and_run(&["--test"]).with_context(|| format!("a test of {name} is broken"))?;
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
