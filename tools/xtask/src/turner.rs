//! Case 1 of the benchmark of Turner et al., Phys. Plasmas 20, 013507 (2013), against its published ion density.

use crate::{cargo, output, root, target};
use anyhow::{Context, Result, bail, ensure};
use std::fs;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

/// X² lies in these for 95% and for 99% of correct runs.
const USUAL: RangeInclusive<f64> = 55.0..=303.0;
pub const WIDE: RangeInclusive<f64> = 48.0..=405.0;

pub const PUBLISHED: &str = "turner-case-1.dat";
const TABLES: [&str; 4] = ["electron_scattering", "excitation_1", "excitation_2", "ionization"];

/// The ion density at one node.
pub struct Published {
    density: f64,
    deviation: f64,
}

/// Four runs in five must lie in the usual range. Fewer than five are too few for that, and must all lie in the wide one.
pub fn check(folder: &Path, options: &[&str]) -> Result<()> {
    let mut seeds: u32 = 5;
    let mut given = None;
    for option in options.chunks(2) {
        match *option {
            ["--seeds", count] => {
                let count = count.parse().ok().filter(|&count| count > 0);
                seeds = count.context("--seeds needs a number from 1 up")?;
            }
            ["--program", path] => given = Some(PathBuf::from(path)),
            _ => bail!("usage: cargo xtask turner FOLDER [--seeds N] [--program MBBL]"),
        }
    }
    let published = read_published(&folder.join(PUBLISHED))?;
    let work = target().join("turner");
    copy_tables(folder, &work)?;
    let program = given.map_or_else(build, Ok)?;

    let mut misfits = Vec::new();
    println!("seed      X²   mid-plane density   seconds   collisions over advance");
    for seed in 1..=seeds {
        misfits.push(run(&program, &work, seed, &published)?);
    }
    let (range, needed) = if seeds < 5 { (WIDE, seeds) } else { (USUAL, (4 * seeds).div_ceil(5)) };
    let inside = misfits.iter().filter(|misfit| range.contains(misfit)).count();
    let verdict = format!(
        "{inside} of {seeds} lie in {} to {}, and {needed} must",
        range.start(),
        range.end()
    );
    ensure!(inside >= needed as usize, verdict);
    println!("{verdict}");
    Ok(())
}

/// Puts the cross sections of `folder` where the example looks for them, if it is in `work`.
pub fn copy_tables(folder: &Path, work: &Path) -> Result<()> {
    fs::create_dir_all(work.join("helium"))?;
    for table in TABLES.map(|name| format!("helium/{name}.dat")) {
        let path = folder.join(&table);
        fs::write(
            work.join(&table),
            fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?,
        )?;
    }
    Ok(())
}

fn build() -> Result<PathBuf> {
    ensure!(
        cargo(&["build", "--release", "--bin", "mbbl"]).status()?.success(),
        "mbbl did not build"
    );
    Ok(target().join("release/mbbl"))
}

/// Runs the example with a `seed` in the folder `work`, prints its row, and returns its X².
fn run(program: &Path, work: &Path, seed: u32, published: &[Published]) -> Result<f64> {
    let example = fs::read_to_string(root().join("examples/turner.toml"))?;
    ensure!(example.contains("seed = 1"), "the example has no seed to change");
    let deck = work.join("turner.toml");
    fs::write(&deck, example.replace("seed = 1", &format!("seed = {seed}")))?;
    let out = work.join(format!("seed-{seed}"));
    let mut command = Command::new(program);
    let clock = Instant::now();
    let messages = output(command.arg("run").arg(&deck).args(["--overwrite", "--out"]).arg(&out))?;
    let seconds = clock.elapsed().as_secs_f64();
    let time_of = |stage: &str| -> Result<f64> {
        let row =
            messages.lines().find_map(|line| line.strip_prefix(stage)?.split_whitespace().next());
        Ok(row.with_context(|| format!("the run gave no time for {stage}"))?.parse()?)
    };

    let densities = read_ion_densities(&out)?;
    let misfit = misfit(&densities, published)?;
    let share = time_of("collisions")? / time_of("advance")?;
    println!(
        "{seed:4} {misfit:7.1} {:19.4e} {seconds:9.1} {share:25.2}",
        densities[densities.len() / 2]
    );
    Ok(misfit)
}

/// Its fifth column is the ion density, and its seventh the deviation of that.
pub fn read_published(path: &Path) -> Result<Vec<Published>> {
    let text =
        fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))?;
    let row = |line: &str| {
        let numbers: Vec<f64> =
            line.split_whitespace().map(|field| field.parse().ok()).collect::<Option<_>>()?;
        Some(Published { density: *numbers.get(4)?, deviation: *numbers.get(6)? })
    };
    let rows =
        text.lines().filter(|line| !line.trim().is_empty() && !line.starts_with('#')).map(row);
    rows.collect::<Option<_>>()
        .with_context(|| format!("each row of {} must have seven numbers", path.display()))
}

/// X² of the run whose results are in the folder `out`.
pub fn misfit_of(out: &Path, published: &[Published]) -> Result<f64> {
    misfit(&read_ion_densities(out)?, published)
}

fn read_ion_densities(out: &Path) -> Result<Vec<f64>> {
    ion_densities(&fs::read_to_string(out.join("profiles.csv"))?)
}

fn ion_densities(profiles: &str) -> Result<Vec<f64>> {
    let mut lines = profiles.lines();
    let column =
        lines.next().and_then(|header| header.split(',').position(|name| name == "density_ions"));
    let column = column.context("the profiles have no density of ions")?;
    lines.map(|line| Ok(line.split(',').nth(column).unwrap_or("").parse()?)).collect()
}

/// X².
fn misfit(densities: &[f64], published: &[Published]) -> Result<f64> {
    ensure!(
        densities.len() == published.len(),
        "{PUBLISHED} has {} rows, but the run has {} nodes",
        published.len(),
        densities.len()
    );
    Ok(densities
        .iter()
        .zip(published)
        .map(|(own, other)| ((own - other.density) / other.deviation).powi(2))
        .sum())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_misfit_sums_squared_deviations_of_the_ion_density() {
        let densities = ion_densities("node,density_ions,density_e\n0,7,1\n1,1,1").unwrap();
        let published =
            [(1.0, 2.0), (2.0, 0.5)].map(|(density, deviation)| Published { density, deviation });
        assert_eq!(misfit(&densities, &published).unwrap(), 13.0);
        assert!(misfit(&densities, &published[..1]).is_err());
    }
}
