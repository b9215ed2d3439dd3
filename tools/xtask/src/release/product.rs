//! The working tree's library and binary, with the default features.

use crate::artifacts::Artifacts;
use crate::cargo;
use anyhow::Result;
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;

pub struct Product {
    library: PathBuf,
    pub binary: PathBuf,
}

impl Product {
    /// Asks for the build that the workspace's tests use, so it costs nothing after them.
    pub fn build() -> Result<Self> {
        let built = Artifacts::build(&mut cargo(&["test", "--workspace", "--no-run"]))?;
        Ok(Self { library: built.file("lib", "mbbl")?, binary: built.file("bin", "mbbl")? })
    }

    /// A call of rustc or rustdoc that can use the library.
    pub fn compiler(&self, program: &str) -> Command {
        let mut library = OsString::from("mbbl=");
        library.push(&self.library);
        let mut compiler = Command::new(program);
        compiler.args(["--edition=2024", "--cap-lints=allow", "--extern"]).arg(library);
        compiler.arg("-L").arg(self.binary.with_file_name("deps"));
        compiler
    }
}
