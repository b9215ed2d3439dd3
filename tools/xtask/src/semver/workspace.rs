//! The published libraries of a workspace, and their Cargo features.

use crate::cargo_in;
use anyhow::{Result, ensure};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

pub struct Workspace {
    pub root: PathBuf,
    pub libraries: Vec<Package>,
}

#[derive(Deserialize)]
pub struct Package {
    pub name: String,
    pub manifest_path: PathBuf,
    /// Each feature, with what it turns on.
    pub features: BTreeMap<String, Vec<String>>,
    /// The registries allowed, or `None` for any.
    publish: Option<Vec<String>>,
    targets: Vec<Target>,
}

#[derive(Deserialize)]
pub struct Target {
    pub name: String,
    pub kind: Vec<String>,
}

#[derive(Deserialize)]
struct Metadata {
    packages: Vec<Package>,
}

impl Workspace {
    pub fn read(root: &Path) -> Result<Self> {
        let printed = cargo_in(root, &["metadata", "--no-deps", "--format-version=1"]).output()?;
        ensure!(printed.status.success(), "{}", String::from_utf8_lossy(&printed.stderr));
        let mut libraries = serde_json::from_slice::<Metadata>(&printed.stdout)?.packages;
        libraries.retain(|package| package.is_published() && package.library().is_some());
        Ok(Self { root: root.into(), libraries })
    }

    pub fn package(&self, name: &str) -> Option<&Package> {
        self.libraries.iter().find(|package| package.name == name)
    }

    /// The `[profile]` tables of the root manifest.
    pub fn profiles(&self) -> Result<String> {
        let mut tables = String::new();
        let mut in_profile = false;
        for line in fs::read_to_string(self.root.join("Cargo.toml"))?.lines() {
            if line.starts_with('[') {
                in_profile = line.starts_with("[profile.");
            }
            if in_profile {
                tables += &format!("{line}\n");
            }
        }
        Ok(tables)
    }

    /// Names the libraries and features that `release` has and this workspace lacks.
    pub fn lost_since(&self, release: &Self) -> Vec<String> {
        let mut lost = Vec::new();
        for old in &release.libraries {
            match self.package(&old.name) {
                Some(new) => lost.extend(new.features_lost_since(old)),
                None => lost.push(format!("{}: no longer a published library", old.name)),
            }
        }
        lost
    }
}

impl Package {
    /// The name that Rust code uses.
    pub fn library(&self) -> Option<&str> {
        let target = self.targets.iter().find(|target| target.is("lib") || target.is("rlib"))?;
        Some(&target.name)
    }

    fn is_published(&self) -> bool {
        self.publish.as_ref().is_none_or(|registries| !registries.is_empty())
    }

    fn features_lost_since(&self, old: &Self) -> Vec<String> {
        let name = &self.name;
        let mut lost = Vec::new();
        for (feature, implied) in &old.features {
            let Some(still_implied) = self.features.get(feature) else {
                lost.push(format!("{name}: the feature {feature} is gone"));
                continue;
            };
            // What a feature turns on in a dependency is the package's own business.
            for other in implied.iter().filter(|other| old.features.contains_key(*other)) {
                if !still_implied.contains(other) {
                    lost.push(format!("{name}: the feature {feature} no longer turns on {other}"));
                }
            }
        }
        lost
    }
}

impl Target {
    pub fn is(&self, kind: &str) -> bool {
        self.kind.iter().any(|own| own == kind)
    }
}
