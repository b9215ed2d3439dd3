//! Runs a release's manual and example input files against the working tree.

use super::product::Product;
use super::{file_name, files};
use crate::{empty_folder, output};
use anyhow::{Context, Result};
use std::path::Path;
use std::process::Command;
use std::{env, fs};

const CARGO_RUN: &str = "cargo run --release --";

/// Runs the binary as a reader of the release's manual would.
struct Shell<'a> {
    release: &'a Path,
    binary: &'a Path,
    /// The working directory, which each script finds empty.
    folder: &'a Path,
}

pub fn run(release: &Path, product: &Product, scratch: &Path) -> Result<()> {
    let shell = Shell { release, binary: &product.binary, folder: &scratch.join("output") };
    let mut pages = vec![release.join("README.md")];
    pages.extend(files(&release.join("docs"), "md")?);
    for page in pages {
        let name = file_name(&page);
        run_page(&page, product, &shell)
            .with_context(|| format!("a snippet of {name} is broken"))?;
    }
    for file in files(&release.join("examples"), "toml")? {
        let name = format!("examples/{}", file_name(&file));
        shell.open(&fs::read_to_string(file)?).with_context(|| format!("{name} is broken"))?;
        println!("  ran {name}");
    }
    Ok(())
}

/// The fenced blocks of `text` that are marked with this language.
fn snippets<'a>(text: &'a str, language: &str) -> Vec<&'a str> {
    let blocks = text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'));
    blocks.filter(|(mark, _)| mark.trim() == language).map(|(_, body)| body).collect()
}

fn run_page(page: &Path, product: &Product, shell: &Shell) -> Result<()> {
    let text = fs::read_to_string(page)?;
    let programs = snippets(&text, "rust");
    if text.contains("```rust") {
        output(product.compiler("rustdoc").arg("--test").arg(page).current_dir(shell.release))?;
    }
    let scripts = [snippets(&text, "sh"), snippets(&text, "console")].concat();
    for script in &scripts {
        shell.run_script(script)?;
    }
    let tutorial = snippets(&text, "python");
    if !tutorial.is_empty() {
        shell.run_python(&tutorial.concat())?;
    }
    let inputs = snippets(&text, "toml");
    for input in &inputs {
        shell.open(input)?;
    }
    let count = programs.len() + scripts.len() + inputs.len();
    if count > 0 {
        println!("  ran the snippets of {} ({count})", file_name(page));
    }
    Ok(())
}

impl Shell<'_> {
    fn run_script(&self, script: &str) -> Result<()> {
        empty_folder(self.folder)?;
        for line in script.replace(CARGO_RUN, "mbbl").lines() {
            match line.split_once("mbbl ") {
                Some(("", arguments)) => self.mbbl(arguments)?,
                Some((launcher, arguments)) if launcher.starts_with("mpirun ") => {
                    self.mbbl(arguments)?;
                    println!("  ran on one rank, in a build without MPI: {line}");
                }
                _ => println!("  left out: `{line}`: it is not a call of mbbl"),
            }
        }
        Ok(())
    }

    /// It uses the package that is installed, which should be the working tree's.
    fn run_python(&self, program: &str) -> Result<()> {
        empty_folder(self.folder)?;
        let python = |program: &str| {
            let mut python = Command::new("python3");
            output(python.args(["-c", program]).current_dir(self.folder).env("MPLBACKEND", "Agg"))
        };
        if env::var_os("CI").is_none() && python("import mbbl, matplotlib").is_err() {
            println!("  left out: the Python snippets: they need `pip install \".[plots]\"`");
            return Ok(());
        }
        python(program)?;
        println!("  ran the Python snippets");
        Ok(())
    }

    /// Gives a deck, a mesh or a multi-block domain to the command that reads it.
    fn open(&self, input: &str) -> Result<()> {
        empty_folder(self.folder)?;
        fs::write(self.folder.join("input.toml"), input)?;
        let has_table = |header: &str| input.lines().any(|line| line.starts_with(header));
        if has_table("[time]") {
            self.make_up_tables(input)?;
            self.mbbl("run input.toml --out results")
        } else if has_table("[mesh]") {
            self.mbbl("mesh input.toml")
        } else {
            self.mbbl("blocks input.toml")
        }
    }

    /// Users download the cross sections that a deck names. Any table will do to see that it runs.
    fn make_up_tables(&self, deck: &str) -> Result<()> {
        for name in deck.lines().filter_map(|line| line.strip_prefix("file = ")) {
            let table = self.folder.join(name.trim_matches('"'));
            fs::create_dir_all(table.parent().unwrap_or(self.folder))?;
            fs::write(table, "30 1e-21\n1000 1e-21\n")?;
        }
        Ok(())
    }

    fn mbbl(&self, arguments: &str) -> Result<()> {
        let mut mbbl = Command::new(self.binary);
        mbbl.current_dir(self.folder).env_remove("MBBL_SIMD").env_remove("MBBL_BACKEND");
        for word in arguments.split_whitespace() {
            mbbl.arg(if word.contains('/') { self.release.join(word) } else { word.into() });
        }
        // Shortened, for a debug build.
        mbbl.args(match arguments.split(' ').next() {
            Some("run") if !arguments.contains("--steps") => ["--steps", "12"].as_slice(),
            Some("bench") => &["--steps", "1", "--particles", "1000"],
            _ => &[],
        });
        output(&mut mbbl)?;
        Ok(())
    }
}
