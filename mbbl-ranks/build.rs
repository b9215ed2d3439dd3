//! With the feature `hypre`: finds the library, and the sizes of its integers.

use std::path::PathBuf;
use std::{env, fs};

fn main() {
    println!("cargo::rustc-check-cfg=cfg(hypre_long_counts, hypre_long_rows)");
    println!("cargo::rerun-if-env-changed=HYPRE_DIR");
    if env::var_os("CARGO_FEATURE_HYPRE").is_none() {
        return;
    }
    let given = env::var_os("HYPRE_DIR").map(PathBuf::from);
    let prefixes = given.map_or_else(|| vec!["/usr/local".into(), "/usr".into()], |own| vec![own]);
    let read = |prefix: &PathBuf| {
        let headers = ["include/hypre/HYPRE_config.h", "include/HYPRE_config.h"];
        let text = headers.iter().find_map(|name| fs::read_to_string(prefix.join(name)).ok())?;
        Some((prefix.clone(), text))
    };
    let Some((prefix, configuration)) = prefixes.iter().find_map(read) else {
        return println!(
            "cargo::error=the feature `hypre` needs that library; install it (libhypre-dev on Debian), or name its prefix in HYPRE_DIR"
        );
    };
    let defines = |name: &str| {
        configuration.lines().any(|line| line.split_whitespace().take(2).eq(["#define", name]))
    };
    for option in ["SINGLE", "LONG_DOUBLE", "COMPLEX", "SEQUENTIAL", "USING_GPU"] {
        if defines(&format!("HYPRE_{option}")) {
            println!(
                "cargo::error=the hypre in {} has HYPRE_{option}; mbbl needs one with MPI and real doubles, on the host",
                prefix.display()
            );
        }
    }
    if defines("HYPRE_BIGINT") {
        println!("cargo::rustc-cfg=hypre_long_counts");
    }
    if defines("HYPRE_BIGINT") || defines("HYPRE_MIXEDINT") {
        println!("cargo::rustc-cfg=hypre_long_rows");
    }
    // The linker knows the system's own folders, and naming one would put all its libraries first.
    if prefix.as_os_str() != "/usr" {
        for folder in ["lib", "lib64"] {
            println!("cargo::rustc-link-search=native={}", prefix.join(folder).display());
        }
    }
    println!("cargo::rustc-link-lib=HYPRE");
}
