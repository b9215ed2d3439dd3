//! With the feature `cuda`, chooses the PTX of the kernels, and on Linux offers the linker an empty `libcuda`.
//!
//! By default the PTX is the checked-in one, so stable Rust is enough. `MBBL_KERNELS=rustc` compiles
//! `mbbl-kernels` afresh with rustc's NVPTX back end, and `MBBL_KERNELS=rust-cuda` with rust-cuda.
//!
//! cust asks for `-lcuda`, but `src/driver/shim.rs` defines every function of it that we reach.
//! Cargo puts this folder before those of a toolkit, so no linker makes the program depend on the driver.

use std::path::PathBuf;
use std::{env, fs, io};

/// Cargo also puts the folder on `LD_LIBRARY_PATH`, where an archive cannot be mistaken for the driver.
const EMPTY_ARCHIVE: &str = "!<arch>\n";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=MBBL_KERNELS");
    #[cfg(feature = "cuda")]
    if let Err(cause) = kernels::write() {
        cause.to_string().lines().for_each(|line| println!("cargo::error={line}"));
    }
    let is_linux: bool = env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux");
    if cfg!(feature = "cuda") && is_linux {
        let out = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
        fs::write(out.join("libcuda.a"), EMPTY_ARCHIVE)?;
        println!("cargo::rustc-link-search=native={}", out.display());
    }
    Ok(())
}

#[cfg(feature = "cuda")]
mod kernels {
    use mbbl_kernels::compile;
    use std::path::{Path, PathBuf};
    use std::process::Command;
    use std::{env, fs, io};

    pub fn write() -> io::Result<()> {
        let out = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
        let ptx = match env::var("MBBL_KERNELS").as_deref() {
            Err(_) | Ok("") => mbbl_kernels::PTX.into(),
            Ok("rustc") => compile::kernels(&out.join("nvptx"))?,
            Ok("rust-cuda") => with_rust_cuda(&out)?,
            Ok(other) => {
                return Err(io::Error::other(format!(
                    "MBBL_KERNELS is {other:?}; expected rustc or rust-cuda"
                )));
            }
        };
        fs::write(out.join("kernels.ptx"), ptx)
    }

    fn with_rust_cuda(out: &Path) -> io::Result<String> {
        let (tool, ptx) = (
            Path::new(env!("CARGO_MANIFEST_DIR")).join("../tools/rust-cuda"),
            out.join("rust-cuda.ptx"),
        );
        if !tool.is_dir() {
            return Err(io::Error::other(
                "MBBL_KERNELS=rust-cuda needs a checkout of mbbl's repository, for tools/rust-cuda",
            ));
        }
        // Without these, rustup picks the nightly that the tool's own toolchain file names.
        let mut cargo = Command::new("cargo");
        for name in [
            "RUSTUP_TOOLCHAIN",
            "CARGO",
            "RUSTC",
            "RUSTC_WRAPPER",
            "RUSTC_WORKSPACE_WRAPPER",
            "CARGO_ENCODED_RUSTFLAGS",
        ] {
            cargo.env_remove(name);
        }
        cargo
            .current_dir(tool)
            .args(["run", "--release", "--features", "codegen", "--target-dir"])
            .arg(out.join("rust-cuda"));
        let built = cargo.arg("--").arg(&ptx).output()?;
        if !built.status.success() {
            return Err(io::Error::other(format!(
                "rust-cuda failed:\n{}",
                String::from_utf8_lossy(&built.stderr)
            )));
        }
        fs::read_to_string(ptx)
    }
}
