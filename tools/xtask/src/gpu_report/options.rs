//! The command's flags.

use crate::{USAGE, cargo};
use anyhow::{Context, Result, bail};
use std::process::Command;

pub struct Options {
    pub is_quick: bool,
    features: String,
}

impl Options {
    pub fn parse(args: &[&str]) -> Result<Self> {
        let mut options = Self { is_quick: false, features: "cuda".into() };
        let mut args = args.iter();
        while let Some(&arg) = args.next() {
            match arg {
                "--quick" => options.is_quick = true,
                "--features" => {
                    let list = args.next().filter(|list| !list.starts_with('-'));
                    options.features += ",";
                    options.features += list.context("--features needs a list, such as mpi")?;
                }
                _ => bail!("gpu-report does not take {arg}\n{USAGE}"),
            }
        }
        Ok(options)
    }

    /// Cargo's arguments for the suite.
    pub fn test_args(&self) -> Vec<&str> {
        let profile: &[&str] = if self.is_quick { &[] } else { &["--release"] };
        [&["test"], profile, &["--features", &self.features, "--test", "suite"]].concat()
    }

    pub fn cargo_test(&self) -> Command {
        let mut command: Command = cargo(&self.test_args());
        command.arg("--color=never");
        command
    }
}
