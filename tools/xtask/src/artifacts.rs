//! Finds the files that a Cargo command builds.

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use std::path::PathBuf;
use std::process::{Command, Stdio};

/// Cargo's JSON messages.
pub struct Artifacts(Vec<Value>);

impl Artifacts {
    /// Cargo's progress and errors go to the terminal.
    pub fn build(cargo: &mut Command) -> Result<Self> {
        cargo.arg("--message-format=json-render-diagnostics").stderr(Stdio::inherit());
        let printed = cargo.output().context("cannot run cargo")?;
        ensure!(printed.status.success(), "the build failed");
        let messages = serde_json::Deserializer::from_slice(&printed.stdout).into_iter();
        Ok(Self(messages.collect::<Result<_, _>>()?))
    }

    /// The file of a target whose `kind` is "lib", "bin" or "test", but never of its unit tests.
    pub fn file(&self, kind: &str, name: &str) -> Result<PathBuf> {
        let found = self.0.iter().find(|message| {
            message["target"]["kind"][0] == kind
                && message["target"]["name"] == name
                && message["profile"]["test"] == (kind == "test")
        });
        let file = found.and_then(|message| message["filenames"][0].as_str());
        Ok(file.with_context(|| format!("cargo built no {kind} named {name}"))?.into())
    }
}
