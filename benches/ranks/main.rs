//! Runs on several ranks of this machine, each with one thread, and a model of 1,024.
//!
//! `cargo bench --features hypre --bench ranks` starts Open MPI's `mpirun` itself. After `--` it takes the names of some
//! of its parts, and a deck in the place of the large one.

mod model;
mod particles;
mod runs;

use std::path::Path;
use std::process::Command;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// So many `ranks` of this program, with some `settings` of Open MPI and some `arguments`. Returns their standard output.
fn launch(ranks: usize, settings: &[[&str; 2]], arguments: &[&str]) -> Result<String> {
    let mut mpirun = Command::new("mpirun");
    mpirun.args(["--oversubscribe", "--bind-to", "none", "-n", &ranks.to_string()]);
    for setting in settings {
        mpirun.arg("--mca").args(setting);
    }
    let output = mpirun.arg(std::env::current_exe()?).args(arguments).output()?;
    if !output.status.success() {
        return Err(format!("mpirun failed: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(String::from_utf8(output.stdout)?)
}

fn main() -> Result<()> {
    let arguments = Vec::from_iter(std::env::args().skip(1).filter(|own| own != "--bench"));
    match arguments.first().map(String::as_str) {
        Some("--steps-of-rank") => return particles::time_steps(),
        Some("run") => return runs::be_a_rank(),
        _ => {}
    }
    let (decks, names): (Vec<&String>, Vec<&String>) =
        arguments.iter().partition(|own| own.ends_with(".toml"));
    let large = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/decks/large.toml");
    let deck = decks.first().map_or(large, |own| own.into());
    let parts: [(&str, &dyn Fn() -> Result<()>); 4] = [
        ("runs", &|| runs::compare(&deck)),
        ("messages", &|| runs::count_messages(&deck)),
        ("particles", &particles::compare),
        ("model", &model::print),
    ];
    if let Some(name) = names.iter().find(|name| parts.iter().all(|part| part.0 != name.as_str())) {
        return Err(format!(
            "there is no part {name:?}; there are runs, messages, particles and model"
        )
        .into());
    }
    for (name, part) in parts {
        if names.is_empty() || names.iter().any(|own| *own == name) {
            part()?;
        }
    }
    Ok(())
}
