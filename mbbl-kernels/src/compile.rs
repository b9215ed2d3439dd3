//! Compiling a kernel crate to PTX with rustc's NVPTX back end, for build scripts.
//!
//! It needs a toolchain with the `rust-src` component, since `core` is built for the GPU too.
//! `MBBL_NVPTX_TOOLCHAIN` may name the folder of its `cargo` and `rustc`.

use std::path::{Path, PathBuf};
use std::prelude::rust_2024::*;
use std::process::Command;
use std::{env, format, fs, io};

/// The folder of this crate's sources.
pub const CRATE: &str = env!("CARGO_MANIFEST_DIR");

/// The PTX of the crate in `folder`, built with `features` in the folder `scratch`.
///
/// # Errors
/// If there is no such toolchain, or the crate does not compile.
pub fn to_ptx(folder: &Path, features: &str, scratch: &Path) -> io::Result<String> {
    const TARGET: &str = "nvptx64-nvidia-cuda";
    let toolchain = toolchain()?;
    let output = scratch.join(TARGET).join("release/deps");
    let is_module = |path: &PathBuf| path.extension().is_some_and(|extension| extension == "s");
    let modules = || {
        fs::read_dir(&output)
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
            .filter(is_module)
    };
    let mut cargo = Command::new(toolchain.join("cargo"));
    // The settings of a surrounding build are meant for the host.
    for name in ["RUSTFLAGS", "RUSTC_WRAPPER", "RUSTC_WORKSPACE_WRAPPER", "CARGO_BUILD_TARGET"] {
        cargo.env_remove(name);
    }
    let built = cargo
        .args([
            "rustc",
            "--release",
            "--lib",
            "--crate-type=staticlib",
            "-Zbuild-std=core",
            "--target",
            TARGET,
        ])
        .args(["--features", features, "--manifest-path"])
        .arg(folder.join("Cargo.toml"))
        .arg("--target-dir")
        .arg(scratch)
        .args(["--", "--emit=asm", "-Zverbose-asm"])
        .env("RUSTC", toolchain.join("rustc"))
        .env("RUSTC_BOOTSTRAP", "1")
        .env("CARGO_ENCODED_RUSTFLAGS", FLAGS.join("\x1f"))
        .env("CARGO_PROFILE_RELEASE_LTO", "fat")
        .env("CARGO_PROFILE_RELEASE_CODEGEN_UNITS", "1")
        .env("CARGO_PROFILE_RELEASE_DEBUG", "false")
        .output()?;
    if !built.status.success() {
        return Err(io::Error::other(format!(
            "the kernels do not compile:\n{}",
            String::from_utf8_lossy(&built.stderr)
        )));
    }
    let newest = modules().max_by_key(|path| path.metadata().and_then(|data| data.modified()).ok());
    let module = newest
        .ok_or_else(|| io::Error::other(format!("rustc left no PTX in {}", output.display())))?;
    Ok(fs::read_to_string(module)?.lines().filter_map(tidy).map(|line| line + "\n").collect())
}

/// mbbl's own kernels, built in the folder `scratch`.
///
/// # Errors
/// As for [`to_ptx`].
pub fn kernels(scratch: &Path) -> io::Result<String> {
    let is_bounded =
        |entry: &str| entry.split('(').next().is_some_and(|name| is_bounded(name.trim()));
    let bounded =
        |entry: &str| entry.replacen("\n)\n", "\n)\n.maxnreg 64\n", is_bounded(entry).into());
    Ok(to_ptx(Path::new(CRATE), "entry-points", scratch)?
        .split(".entry")
        .map(bounded)
        .collect::<Vec<String>>()
        .join(".entry"))
}

/// Whether a `kernel` is held to 64 registers a thread, at which four blocks fit on a multiprocessor. Left alone,
/// ptxas takes more. In 3D the passes would spill.
#[doc(hidden)]
pub fn is_bounded(kernel: &str) -> bool {
    !kernel.ends_with("_3d") && is_pass(kernel)
}

/// Whether a `kernel` is one of those that may see every particle in every step.
#[doc(hidden)]
pub fn is_pass(kernel: &str) -> bool {
    let passes = ["locate", "push", "kick_push", "wall_pass", "deposit", "gather", "rank", "pick"];
    passes.iter().any(|name| kernel.starts_with(name))
}

/// A line without its comment, unless nothing is left.
///
/// Where LLVM leaves a register undefined, such as the payload of a `None`, it says so only in a
/// comment. ptxas would keep that register from the start of the kernel, so it gets a zero instead.
fn tidy(line: &str) -> Option<String> {
    let Some((_, register)) = line.split_once("// implicit-def: ") else {
        return line
            .split("//")
            .next()
            .map(str::trim)
            .filter(|code| !code.is_empty())
            .map(String::from);
    };
    let kinds = [("%rd", "b64"), ("%rs", "b16"), ("%r", "b32"), ("%p", "pred")];
    let (_, kind) = kinds.iter().find(|(prefix, _)| register.starts_with(prefix))?;
    Some(format!("mov.{kind} {}, 0;", register.trim()))
}

/// Loops over axes must be unrolled, however long: an array that is indexed by a variable leaves
/// the registers for local memory. What to hoist out of loops is left to ptxas, which knows the budget.
const FLAGS: [&str; 4] = [
    "-Ctarget-cpu=sm_70",
    "-Zlocation-detail=none",
    "-Cllvm-args=-unroll-threshold=5000",
    "-Cllvm-args=-disable-machine-licm",
];

fn toolchain() -> io::Result<PathBuf> {
    let has_sources = |folder: &PathBuf| {
        Command::new(folder.join("rustc")).args(["--print", "sysroot"]).output().is_ok_and(
            |output| {
                Path::new(String::from_utf8_lossy(&output.stdout).trim())
                    .join("lib/rustlib/src/rust/library")
                    .is_dir()
            },
        )
    };
    let folders =
        env::var_os("MBBL_NVPTX_TOOLCHAIN").or_else(|| env::var_os("PATH")).unwrap_or_default();
    env::split_paths(&folders).find(has_sources).ok_or_else(|| {
        io::Error::other(
            "no Rust toolchain with the standard library's sources was found; run `rustup component add rust-src`, \
             or set MBBL_NVPTX_TOOLCHAIN to the folder of such a toolchain's cargo and rustc",
        )
    })
}

/// The first line of the checked-in PTX: a hash (FNV-1a) of the sources that it is made from, which
/// lie in the repository at `root`.
///
/// # Errors
/// If they cannot be read.
pub fn stamp(root: &Path) -> io::Result<String> {
    let mut pending = Vec::from(["mbbl-core/src", "mbbl-kernels/src"].map(|path| root.join(path)));
    let mut sources = Vec::new();
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(path)?.flatten().map(|entry| entry.path()));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            sources.push(fs::read_to_string(path)?.replace('\r', ""));
        }
    }
    sources.sort();
    let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    let hash = sources.concat().bytes().fold(0xcbf2_9ce4_8422_2325, mix);
    Ok(format!("// Made by `cargo xtask ptx` from sources with the stamp {hash:016x}."))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_checked_in_ptx_is_made_from_these_sources() {
        let expected = stamp(&Path::new(CRATE).join("..")).unwrap();
        assert_eq!(
            crate::PTX.lines().next(),
            Some(&*expected),
            "the PTX is stale; run `cargo xtask ptx`"
        );
    }
}
