//! The snippets of the README and the manual. Those in Rust are documentation tests, and those in Python are
//! among the Python package's.

use super::{command, stdout};
use crate::support::{repository, skip};
use std::fs;
use std::path::PathBuf;

const CARGO_RUN: &str = "cargo run --release --";

fn pages() -> Vec<(PathBuf, String)> {
    let docs = fs::read_dir(repository("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = docs.chain([repository("README.md")]).filter(|path| path.is_file());
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap().replace("\r", ""))).collect()
}

/// Each snippet in one language, with its page.
fn snippets(language: &str) -> Vec<(PathBuf, String)> {
    let mut found = Vec::new();
    for (page, text) in pages() {
        for (kind, body) in
            text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
        {
            assert!(
                ["rust", "python", "toml", "sh", "console"].contains(&kind),
                "nothing runs {kind:?} in {page:?}"
            );
            found.extend((kind == language).then(|| (page.clone(), body.to_string())));
        }
    }
    assert!(!found.is_empty());
    found
}

#[test]
fn files_in_the_manual_are_accepted() {
    for (page, text) in snippets("toml") {
        match page.file_stem().unwrap().to_str().unwrap() {
            "decks" | "results" | "hpic2" | "discharges" | "graded-cells" => {
                assert_eq!(mbbl::pic::Deck::parse(&text).unwrap().warnings(), [""; 0])
            }
            "multi-block" => drop(mbbl::blocks::AnyTopology::parse(&text).unwrap()),
            _ => drop(mbbl::AnyMesh::parse(&text).unwrap()),
        }
    }
}

#[test]
fn commands_in_the_manual_succeed() {
    for (_, script) in [snippets("sh"), snippets("console")].concat() {
        let (folder, script) = (tempfile::tempdir().unwrap(), script.replace(CARGO_RUN, "mbbl"));
        for line in
            script.lines().filter(|line| !line.starts_with("cargo") && !line.starts_with("pip"))
        {
            let (launcher, line) = line.split_once("mbbl ").unwrap();
            let mut own = command(&[]);
            own.args(
                line.split_whitespace()
                    .map(|word| if word.contains('/') { repository(word) } else { word.into() }),
            );
            // Shortened, for a debug build.
            own.args(match line.split(' ').next().unwrap() {
                "run" if !line.contains("--steps") => ["--steps", "12"].as_slice(),
                "bench" => &["--steps", "1", "--particles", "1000"],
                _ => &[],
            });
            match launcher.trim().strip_prefix("mpirun -n ") {
                Some(_) if cfg!(not(feature = "mpi")) => {
                    skip(&format!("`{launcher}mbbl {line}` needs --features mpi"))
                }
                Some(count) => drop(stdout(
                    crate::ranks::mpirun(count.parse().unwrap(), &own)
                        .current_dir(&folder)
                        .output()
                        .unwrap(),
                )),
                None => drop(stdout(own.current_dir(&folder).output().unwrap())),
            }
        }
    }
}

/// Cargo cannot be run from inside a test in reasonable time, so CI does that.
#[test]
fn other_cargo_commands_in_the_manual_are_run_by_ci() {
    let Ok(ci) = fs::read_to_string(repository(".ci/run")) else {
        return skip("this is not a checkout");
    };
    for (page, script) in snippets("console") {
        for line in script.lines().filter(|line| !line.starts_with(CARGO_RUN)) {
            assert!(ci.contains(line), "{line} in {page:?}");
        }
    }
}

#[test]
fn links_lead_somewhere_and_rust_snippets_are_tested() {
    if !repository(".ci").exists() {
        return skip("this is not a checkout");
    }
    let library = fs::read_to_string(repository("src/lib.rs")).unwrap();
    for (page, text) in pages() {
        for link in text.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap()) {
            assert!(page.parent().unwrap().join(link).exists(), "{link} in {page:?}");
        }
        assert!(
            !text.contains("```rust")
                || library.contains(page.file_name().unwrap().to_str().unwrap()),
            "{page:?}"
        );
    }
}
