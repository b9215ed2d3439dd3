//! The working tree's library and binary, with the default features.

use crate::artifacts::Artifacts;
use crate::cargo;
use anyhow::Result;
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;

/// The crates that the examples and the manual use.
const CRATES: [&str; 2] = ["mbbl", "tempfile"];

pub struct Product {
    /// Arguments of `--extern`.
    crates: Vec<OsString>,
    pub binary: PathBuf,
}

impl Product {
    /// Asks for the build that the workspace's tests use, so it costs nothing after them.
    pub fn build() -> Result<Self> {
        let built = Artifacts::build(&mut cargo(&["test", "--workspace", "--no-run"]))?;
        let mut crates = Vec::new();
        for name in CRATES {
            let mut argument = OsString::from(format!("{name}="));
            argument.push(built.file("lib", name)?);
            crates.push(argument);
        }
        Ok(Self { crates, binary: built.file("bin", "mbbl")? })
    }

    /// A call of rustc or rustdoc that can use the library.
    pub fn compiler(&self, program: &str) -> Command {
        let mut compiler = Command::new(program);
        compiler.args(["--edition=2024", "--cap-lints=allow"]);
        for argument in &self.crates {
            compiler.arg("--extern").arg(argument);
        }
        compiler.arg("-L").arg(self.binary.with_file_name("deps"));
        compiler
    }
}
