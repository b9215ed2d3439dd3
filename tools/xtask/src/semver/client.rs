//! A generated crate that depends on a workspace's libraries, as a user's crate does.
//!
//! The release is built only through such a crate. Built as a workspace, its files would get
//! the same names as the working tree's, and Cargo could take one for the other.

use super::checks::Check;
use super::messages::{Artifact, Report};
use super::workspace::Workspace;
use crate::cargo_in;
use anyhow::{Context, Result, ensure};
use rustdoc_types::{Crate, FORMAT_VERSION};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;

const SOURCE: &str = "src/checks_of_the_release.rs";

/// Only rustdoc may see `RUSTC_BOOTSTRAP`: build scripts watch it, and all would be built again.
const RUSTDOC: &str = r#"#!/bin/sh
RUSTC_BOOTSTRAP=1 exec rustdoc "$@" -Z unstable-options --output-format json --document-hidden-items
"#;

/// Where and how Cargo builds.
pub struct Builds {
    /// Shared with other builds, so that dependencies are compiled once.
    pub target: PathBuf,
    pub scratch: PathBuf,
    pub environment: Vec<(&'static str, OsString)>,
}

pub struct Client<'a> {
    folder: PathBuf,
    builds: &'a Builds,
}

pub struct Documentation {
    pub crates: Vec<Crate>,
    pub dependencies: Vec<Artifact>,
}

/// A check that does not compile.
pub struct Failure {
    pub check: usize,
    pub reason: String,
}

impl<'a> Client<'a> {
    /// It depends on those libraries and features of `release` that `tree` has.
    pub fn new(
        name: &str,
        tree: &Workspace,
        release: &Workspace,
        builds: &'a Builds,
    ) -> Result<Self> {
        let mut manifest = format!(
            "[package]\nname = {name:?}\nedition = \"2024\"\n\n[lib]\npath = {SOURCE:?}\n\n\
             [workspace]\n\n{}\n[dependencies]\n",
            tree.profiles()?
        );
        for old in &release.libraries {
            let Some(package) = tree.package(&old.name) else { continue };
            let path = package.manifest_path.parent().context("a manifest has no folder")?;
            let mut features: Vec<_> = old.features.keys().collect();
            features.retain(|feature| package.features.contains_key(*feature));
            manifest += &format!("{} = {{ path = {path:?}, features = {features:?} }}\n", old.name);
        }

        let folder = builds.scratch.join(name);
        fs::create_dir_all(folder.join("src"))?;
        fs::write(folder.join("Cargo.toml"), manifest)?;
        fs::write(folder.join(SOURCE), "")?;
        let lock = tree.root.join("Cargo.lock");
        if lock.exists() {
            fs::copy(lock, folder.join("Cargo.lock"))?;
        }
        Ok(Self { folder, builds })
    }

    /// Adds packages from the registry, given as names and versions.
    pub fn depend_on(&self, packages: &BTreeMap<String, String>) -> Result<()> {
        let mut manifest = fs::File::options().append(true).open(self.folder.join("Cargo.toml"))?;
        for (name, version) in packages {
            writeln!(manifest, "{name} = {{ version = {version:?}, default-features = false }}")?;
        }
        Ok(())
    }

    pub fn document(&self, tree: &Workspace) -> Result<Documentation> {
        let rustdoc = self.folder.join("rustdoc-json");
        fs::write(&rustdoc, RUSTDOC)?;
        fs::set_permissions(&rustdoc, fs::Permissions::from_mode(0o755))?;
        let mut cargo = self.cargo(&["doc", "--no-deps", "--lib"]);
        for package in &tree.libraries {
            cargo.args(["--package", &package.name]);
        }
        let report = Report::of(cargo.env("RUSTDOC", rustdoc).env_remove("RUSTDOCFLAGS"))?;
        report.ensure_success()?;

        let mut crates = Vec::new();
        for name in tree.libraries.iter().filter_map(|package| package.library()) {
            let path = self.folder.join(format!("target/doc/{name}.json"));
            let json = fs::read(&path).with_context(|| format!("cannot read {path:?}"))?;
            crates.push(parse(&json)?);
        }
        Ok(Documentation { crates, dependencies: report.artifacts })
    }

    /// One error can hide others, so this compiles again without the failed checks until all pass.
    pub fn failures(&self, checks: &[Check]) -> Result<Vec<Failure>> {
        let mut failed = BTreeMap::new();
        loop {
            let check_of_line = self.write(checks, &failed)?;
            let report = Report::of(&mut self.cargo(&["check"]))?;
            let known = failed.len();
            for error in &report.errors {
                if let Some(line) = error.line_in(Path::new(SOURCE)) {
                    failed.entry(check_of_line[&line]).or_insert_with(|| error.summary());
                }
            }
            if failed.len() == known {
                report.ensure_success()?;
                break;
            }
        }
        Ok(failed.into_iter().map(|(check, reason)| Failure { check, reason }).collect())
    }

    /// Gives each check a module, and returns the check that each line belongs to.
    fn write(
        &self,
        checks: &[Check],
        failed: &BTreeMap<usize, String>,
    ) -> Result<BTreeMap<usize, usize>> {
        let mut lines = vec!["#![allow(warnings)]".to_string()];
        let mut check_of_line = BTreeMap::new();
        for (index, check) in checks.iter().enumerate() {
            if failed.contains_key(&index) {
                continue;
            }
            let module = format!("// {}\nmod check_{index} {{ {} }}", check.name, check.code);
            for line in module.lines() {
                lines.push(line.into());
                check_of_line.insert(lines.len(), index);
            }
        }
        fs::write(self.folder.join(SOURCE), lines.join("\n"))?;
        Ok(check_of_line)
    }

    fn cargo(&self, args: &[&str]) -> Command {
        let mut cargo = cargo_in(&self.folder, args);
        // Only intermediate files are shared, so the workspace's own documentation stays as it is.
        cargo.env("CARGO_BUILD_BUILD_DIR", &self.builds.target);
        cargo.env("CARGO_TARGET_DIR", self.folder.join("target"));
        cargo.envs(self.builds.environment.clone());
        cargo
    }
}

pub fn parse(json: &[u8]) -> Result<Crate> {
    #[derive(Deserialize)]
    struct Header {
        format_version: u32,
    }
    let found = serde_json::from_slice::<Header>(json)?.format_version;
    ensure!(
        found == FORMAT_VERSION,
        "this toolchain's rustdoc writes JSON format {found}, but xtask reads format \
         {FORMAT_VERSION}; use Rust 1.95, or rustdoc-types 0.{found} in tools/xtask/Cargo.toml"
    );
    Ok(serde_json::from_slice(json)?)
}
