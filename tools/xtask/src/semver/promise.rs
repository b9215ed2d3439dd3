//! What a release promises, as code that must keep compiling.

use super::api::Api;
use super::checks::Checks;
use super::client::{Builds, Client, Failure};
use super::messages::Artifact;
use super::workspace::Workspace;
use anyhow::{Context, Result, ensure};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

pub struct Promise {
    release: Workspace,
    checks: Checks,
    /// The packages of others that the API names, with their versions.
    third_parties: BTreeMap<String, String>,
}

impl Promise {
    /// Writes the checks for the workspace in `root`, and makes sure that it passes them itself.
    pub fn of(root: &Path, builds: &Builds) -> Result<Self> {
        let release = Workspace::read(root)?;
        let client = Client::new("client-of-release", &release, &release, builds)?;
        let documentation = client.document(&release)?;
        let api = Api::new(&documentation.crates);
        let mut checks = Checks::of(&api);
        let third_parties = versions(&api.third_parties(), &documentation.dependencies)?;
        client.depend_on(&third_parties)?;

        let mut faults = Vec::new();
        for failure in client.failures(&checks.list)?.iter().rev() {
            let check = checks.list.remove(failure.check);
            if !check.is_guess {
                faults.push(format!("{}: {}\n    {}", check.name, failure.reason, check.code));
            }
        }
        ensure!(
            faults.is_empty(),
            "xtask wrote checks that the release itself fails:\n  {}",
            faults.join("\n  ")
        );
        Ok(Self { release, checks, third_parties })
    }

    pub fn print_coverage(&self) {
        for package in &self.release.libraries {
            let checks = self.checks.list.iter();
            let count = checks.filter(|check| package.library() == Some(&check.library)).count();
            println!("  {}: {count} checks, {} features", package.name, package.features.len());
        }
        println!("  left out: hidden items, blanket impls, and impls of unstable traits");
        for omission in &self.checks.left_out {
            println!("  left out: {omission}");
        }
    }

    /// Names each part of the promise that the workspace in `root` does not keep.
    pub fn breaks(&self, root: &Path, builds: &Builds) -> Result<Vec<String>> {
        let tree = Workspace::read(root)?;
        let client = Client::new("client-of-working-tree", &tree, &self.release, builds)?;
        client.depend_on(&self.third_parties)?;
        let mut breaks = tree.lost_since(&self.release);
        for Failure { check, reason } in client.failures(&self.checks.list)? {
            breaks.push(format!("{}: {reason}", self.checks.list[check].name));
        }
        Ok(breaks)
    }
}

/// The name and version of the package behind each compiled library.
fn versions(libraries: &BTreeSet<PathBuf>, built: &[Artifact]) -> Result<BTreeMap<String, String>> {
    let mut versions = BTreeMap::new();
    for library in libraries {
        let is_library = |file: &PathBuf| file.file_stem() == library.file_stem();
        let artifact = built.iter().find(|artifact| artifact.filenames.iter().any(is_library));
        // A registry's package ids end in `#name@version`.
        let id = artifact.and_then(|artifact| artifact.package_id.rsplit('#').next());
        let (name, version) = id
            .and_then(|id| id.split_once('@'))
            .with_context(|| format!("the API names {library:?}, which is from no registry"))?;
        versions.insert(name.into(), version.into());
    }
    Ok(versions)
}
