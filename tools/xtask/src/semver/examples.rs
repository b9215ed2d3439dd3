//! Builds and runs a release's example programs against the working tree.

use super::messages::Report;
use super::{file_name, files};
use crate::{cargo, output};
use anyhow::{Context, Result};
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// The working tree's library and binary, with the default features.
pub struct Product {
    library: PathBuf,
    dependencies: PathBuf,
    pub binary: PathBuf,
}

impl Product {
    /// It asks for the build that the workspace's tests use, so it costs nothing after them.
    pub fn build() -> Result<Self> {
        let report = Report::of(&mut cargo(&["test", "--workspace", "--no-run"]))?;
        report.ensure_success()?;
        let file = |kind: &str| {
            let mut built = report.artifacts.iter().filter(|artifact| !artifact.profile.test);
            let found = built.find(|built| built.target.name == "mbbl" && built.target.is(kind));
            let found = found.and_then(|artifact| artifact.filenames.first().cloned());
            found.with_context(|| format!("cargo built no {kind} named mbbl"))
        };
        let binary = file("bin")?;
        Ok(Self { library: file("lib")?, dependencies: binary.with_file_name("deps"), binary })
    }

    /// A call of rustc or rustdoc that can use the library.
    pub fn compiler(&self, program: &str) -> Command {
        let mut library = OsString::from("mbbl=");
        library.push(&self.library);
        let mut compiler = Command::new(program);
        compiler.args(["--edition=2024", "--cap-lints=allow", "--extern"]).arg(library);
        compiler.arg("-L").arg(&self.dependencies);
        compiler
    }
}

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
