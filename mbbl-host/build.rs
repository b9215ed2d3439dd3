//! With the feature `cuda` on Linux, offers the linker an empty `libcuda`.
//!
//! cust asks for `-lcuda`, but `src/cuda/driver/shim.rs` defines every function of it that we reach.
//! Cargo puts this folder before those of a toolkit, so no linker makes the program depend on the driver.

use std::path::PathBuf;
use std::{env, fs, io};

/// Cargo also puts the folder on `LD_LIBRARY_PATH`, where an archive cannot be mistaken for the driver.
const EMPTY_ARCHIVE: &str = "!<arch>\n";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    let is_linux: bool = env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux");
    if cfg!(feature = "cuda") && is_linux {
        let out = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
        fs::write(out.join("libcuda.a"), EMPTY_ARCHIVE)?;
        println!("cargo::rustc-link-search=native={}", out.display());
    }
    Ok(())
}
