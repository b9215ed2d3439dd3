//! `cargo xtask gpu-bundle`: packs what the GPU report needs on a machine with no Rust and no network.

use crate::artifacts::Artifacts;
use crate::gpu_report::driver::Device;
use crate::{USAGE, cargo, empty_folder, output, root, target};
use anyhow::{Context, Result, bail, ensure};
use std::path::{self, Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs};

const NAME: &str = "mbbl-gpu";
const MAX_BYTES: u64 = 50_000_000;
/// What the tests and the benchmarks read. The bundle has these folders where the repository does.
const DATA: [&str; 5] =
    ["benches/decks", "examples", "tests/conformance", "tests/gmsh", "tests/stored"];

/// An unpacked bundle.
pub struct Bundle {
    pub folder: PathBuf,
}

#[derive(Default)]
struct Options<'a> {
    is_quick: bool,
    features: Option<&'a str>,
    turner: Option<&'a str>,
}

/// Writes the bundle's archive.
pub fn pack(args: &[&str]) -> Result<()> {
    let options = Options::parse(args)?;
    ensure!(options.turner.is_none(), "give --turner to the bundle's gpu-report, when you run it");
    Bundle::build(&options).map(drop)
}

/// Builds the bundle, and runs its report on this machine.
pub fn report(args: &[&str]) -> Result<ExitCode> {
    let options = Options::parse(args)?;
    Device::first().context("nothing was built; `cargo xtask gpu-bundle` needs no GPU")?;
    let mut report = Command::new(Bundle::build(&options)?.reporter());
    report.args(options.is_quick.then_some("--quick"));
    report.args(options.turner.into_iter().flat_map(|folder| ["--turner", folder]));
    Ok(if report.status()?.success() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

impl Bundle {
    /// The bundle whose `gpu-report` this process is, if it is one.
    pub fn running() -> Option<Self> {
        let program = env::current_exe().ok()?;
        let bundle = Self { folder: program.parent()?.into() };
        (bundle.reporter() == program).then_some(bundle)
    }

    pub fn mbbl(&self) -> PathBuf {
        self.folder.join("mbbl")
    }

    pub fn suite(&self) -> PathBuf {
        self.folder.join("suite")
    }

    /// Lines of `name: value`, which say what was built.
    pub fn origin(&self) -> PathBuf {
        self.folder.join("origin.txt")
    }

    /// A copy of xtask, which under this name only writes the report.
    fn reporter(&self) -> PathBuf {
        self.folder.join("gpu-report")
    }

    fn build(options: &Options) -> Result<Self> {
        let mut args = vec!["test", "--no-run", "--test", "suite", "--features", "cuda"];
        args.extend(options.features.into_iter().flat_map(|list| ["--features", list]));
        args.extend((!options.is_quick).then_some("--release"));
        let built = Artifacts::build(&mut cargo(&args))?;

        let bundle = Self { folder: path::absolute(target())?.join(NAME) };
        empty_folder(&bundle.folder)?;
        for (program, copy) in [
            (built.file("bin", "mbbl")?, bundle.mbbl()),
            (built.file("test", "suite")?, bundle.suite()),
            (env::current_exe()?, bundle.reporter()),
        ] {
            output(Command::new("strip").arg(program).arg("-o").arg(copy))?;
        }
        for path in DATA.into_iter().chain(["LICENSE-APACHE", "LICENSE-MIT"]) {
            copy(&root().join(path), &bundle.folder.join(path))?;
        }
        fs::write(bundle.origin(), origin(&args))?;
        bundle.archive()?;
        Ok(bundle)
    }

    fn archive(&self) -> Result<()> {
        let archive = self.folder.with_extension("tar.gz");
        let mut tar = Command::new("tar");
        tar.args(["--owner=0", "--group=0", "-czf"]).arg(&archive);
        output(tar.arg("-C").arg(target()).arg(NAME))?;
        let bytes = fs::metadata(&archive)?.len();
        let size = format!("{} has {:.1} MB", archive.display(), bytes as f64 / 1e6);
        ensure!(bytes < MAX_BYTES, "{size}, and must have under {}", MAX_BYTES / 1_000_000);
        eprintln!("{size}. Unpack it beside a GPU, and run `{NAME}/gpu-report > report.md`.");
        Ok(())
    }
}

impl<'a> Options<'a> {
    fn parse(mut args: &[&'a str]) -> Result<Self> {
        let mut options = Self::default();
        loop {
            match *args {
                [] => return Ok(options),
                ["--quick", ..] => (options.is_quick, args) = (true, &args[1..]),
                ["--features", list, ..] => (options.features, args) = (Some(list), &args[2..]),
                ["--turner", folder, ..] => (options.turner, args) = (Some(folder), &args[2..]),
                [other, ..] => bail!("{other} is unknown, or lacks its value\n{USAGE}"),
            }
        }
    }
}

/// Copies a file, or a folder without the builds in it.
fn copy(from: &Path, to: &Path) -> Result<()> {
    if !from.is_dir() {
        fs::copy(from, to).with_context(|| format!("cannot copy {}", from.display()))?;
        return Ok(());
    }
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let name = entry?.file_name();
        if name != "target" {
            copy(&from.join(&name), &to.join(&name))?;
        }
    }
    Ok(())
}

fn origin(cargo_args: &[&str]) -> String {
    let rustc = output(Command::new(env::var_os("RUSTC").unwrap_or("rustc".into())).arg("-V"));
    let facts = [
        ("commit", commit().unwrap_or("unknown".into())),
        ("rustc", rustc.unwrap_or("unknown".into())),
        ("built by", format!("`cargo {}`", cargo_args.join(" "))),
    ];
    let kernels = env::var("MBBL_KERNELS").ok().map(|kernels| ("MBBL_KERNELS", kernels));
    let line = |(name, value): (&str, String)| format!("{name}: {}\n", value.trim());
    facts.into_iter().chain(kernels).map(line).collect()
}

fn commit() -> Option<String> {
    // An unpacked archive may lie inside some other repository.
    root().join(".git").exists().then_some(())?;
    let git = |args: &[&str]| output(Command::new("git").current_dir(root()).args(args)).ok();
    let hash = git(&["rev-parse", "--short=12", "HEAD"])?;
    let changes = git(&["status", "--porcelain", "--untracked-files=no"])?;
    Some(format!("{}{}", hash.trim(), if changes.is_empty() { "" } else { ", with changes" }))
}
