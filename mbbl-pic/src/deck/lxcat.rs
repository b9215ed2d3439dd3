//! The key `lxcat`: from the processes of a file to the collisions of one species with one gas.

use super::collision::{Collision, Entry};
use super::curve::Curve;
use super::quantity::{Read, forbid};
use crate::units::ATOMIC_MASS;
use mbbl_core::internal::ProcessKind;
use mbbl_io::{InputError, LxcatKind, LxcatProcess, Value, read_lxcat};

pub fn read(entry: &mut Entry, file: &Value) -> Read<Vec<Collision>> {
    forbid(entry.table, &["cross_section", "file", "threshold_ev"], "cannot be given with lxcat")?;
    let path = file.path()?;
    let fault = |process: &LxcatProcess, message: &str| {
        InputError::new(path.display(), message).on_line(process.line)
    };
    let mut processes = choose(entry, file, read_lxcat(&path)?)?;
    leave_out_excited(entry, &mut processes);
    if processes.iter().any(|process| process.kind == Some(LxcatKind::Elastic)) {
        processes.retain(|process| process.kind != Some(LxcatKind::Effective));
    }
    let is_elastic = |process: &&LxcatProcess| {
        matches!(process.kind, Some(LxcatKind::Elastic | LxcatKind::Effective))
    };
    match Vec::from_iter(processes.iter().filter(is_elastic))[..] {
        [] => entry
            .notes
            .push("the LXCat file has no elastic cross section; download a complete set".into()),
        [_] => {}
        [first, second, ..] => {
            let message = format!(
                "this elastic cross section has another at line {}; delete all but one of them",
                first.line
            );
            return Err(fault(second, &message));
        }
    }

    let mut collisions = Vec::new();
    for process in &processes {
        let kind = match process.kind {
            Some(LxcatKind::Elastic | LxcatKind::Effective) => ProcessKind::Elastic,
            Some(LxcatKind::Backscatter) => ProcessKind::Backscatter,
            Some(LxcatKind::Ionization) => ProcessKind::Ionization,
            Some(LxcatKind::Attachment) => ProcessKind::Attachment,
            Some(_) => ProcessKind::Excitation,
            None => {
                return Err(fault(
                    process,
                    "the kind of this process is not known; delete it, or give it as a table of its own",
                ));
            }
        };
        let threshold = match kind {
            ProcessKind::Excitation | ProcessKind::Ionization => threshold(entry, process),
            _ => 0.0,
        };
        let curve = Curve::of_rows(process.rows.clone(), threshold);
        let collision = entry.collision(kind, threshold, curve, "negative_ion")?;
        if kind == ProcessKind::Ionization && is_multiple(&process.reaction) {
            entry.notes.push(format!("{:?} is taken as a single ionisation", process.reaction));
        }
        collisions.push(Collision { reaction: process.reaction.clone(), ..collision });
    }
    if let Some(effective) =
        processes.iter().position(|process| process.kind == Some(LxcatKind::Effective))
    {
        let others = collisions.iter().filter(|other| other.process.kind != ProcessKind::Elastic);
        let (elastic, shortfall) =
            collisions[effective].curve.less(&Vec::from_iter(others.map(|other| &other.curve)));
        collisions[effective].curve = elastic;
        if shortfall > 0.01 {
            entry.notes.push("at some energies the inelastic cross sections add up to more than the effective one, so the elastic one is zero there".into());
        }
    }
    Ok(collisions)
}

/// Keeps the processes of the entry's species and gas, from one database.
fn choose(
    entry: &Entry,
    file: &Value,
    mut processes: Vec<LxcatProcess>,
) -> Read<Vec<LxcatProcess>> {
    let targets = distinct(&processes, |process| &process.target).join(", ");
    processes.retain(|process| process.target.eq_ignore_ascii_case(&entry.gas.name));
    if processes.is_empty() {
        return Err(file.refuse(format!(
            "has no target {:?}; name the gas after one of {targets}",
            entry.gas.name
        )));
    }

    let species = entry.species;
    let projectiles = distinct(&processes, |process| &process.projectile).join(", ");
    let is_named = |process: &LxcatProcess| process.projectile.eq_ignore_ascii_case(&species.name);
    let has_name = processes.iter().any(is_named);
    processes.retain(|process| match process.projectile.as_str() {
        "e" | "E" => species.is_electron(),
        _ if has_name => is_named(process),
        _ => process
            .projectile_mass
            .is_some_and(|mass| (mass * ATOMIC_MASS / species.mass - 1.0).abs() < 0.01),
    });
    if distinct(&processes, |process| &process.projectile).len() != 1 {
        return Err(file.refuse(format!("has {projectiles} in this gas, and which is {:?} cannot be told by its mass; name the species after one", species.name)));
    }

    let databases = distinct(&processes, |process| &process.database);
    let chosen = match entry.table.get("database") {
        Some(name) => {
            let word = name.text()?;
            let word = word.trim().trim_end_matches(" database");
            let found = databases.iter().find(|name| name.eq_ignore_ascii_case(word));
            found.ok_or_else(|| {
                name.refuse(format!(
                    "is not among the file's databases for this gas, which are {databases:?}"
                ))
            })?
        }
        None if databases.len() == 1 => &databases[0],
        None => return Err(file.refuse(format!(
            "has several databases for this gas; choose one of {databases:?} with the key database"
        ))),
    };
    processes.retain(|process| process.database == *chosen);
    Ok(processes)
}

fn distinct(processes: &[LxcatProcess], name: fn(&LxcatProcess) -> &String) -> Vec<String> {
    let mut names = Vec::from_iter(processes.iter().map(name).cloned());
    names.sort_unstable();
    names.dedup();
    names
}

/// The gas is all in its ground state, so processes from excited levels are dropped.
fn leave_out_excited(entry: &mut Entry, processes: &mut Vec<LxcatProcess>) {
    let count = processes.len();
    processes.retain(|process| {
        process.kind != Some(LxcatKind::Rotational) && !starts_excited(&process.reaction)
    });
    if processes.len() < count {
        entry.notes.push(format!(
            "{} processes of the LXCat file are left out: they are rotational, or start from a vibrational level, and the gas has no populations of levels",
            count - processes.len()
        ));
    }
}

/// The file's threshold, or else the energy at which the table leaves zero.
fn threshold(entry: &mut Entry, process: &LxcatProcess) -> f64 {
    process.threshold.unwrap_or_else(|| {
        let zeros = process.rows.iter().take_while(|row| row[1] == 0.0).count();
        let energy = process.rows[zeros.saturating_sub(1)][0];
        entry.notes.push(format!(
            "{:?} has no threshold, so it takes the {energy} eV at which its table starts",
            process.reaction
        ));
        energy
    })
}

fn is_multiple(reaction: &str) -> bool {
    let reaction = reaction.replace('^', "");
    reaction.contains("++") || reaction.contains("E + E + E")
}

/// Whether it names two vibrational levels, as in `(v=1 - v=2)` or `(1->2)`, and the first is not 0.
fn starts_excited(reaction: &str) -> bool {
    reaction.replace(' ', "").split('(').skip(1).any(|label| {
        let levels =
            label.strip_prefix("v=").map_or(label.split_once("->"), |rest| rest.split_once("-v="));
        levels.is_some_and(|(first, _)| first.parse().is_ok_and(|level: u32| level > 0))
    })
}

#[test]
fn only_a_transition_from_a_higher_level_starts_excited() {
    let labels =
        ["(v=1-v=2)", "(v=10 - v=0)", "(2->0)", "(v=0 - v=1)", "(0->1)", "[A(v=5-9)]", "(v=1)"];
    let found = labels.map(|label| starts_excited(&format!("E + N2 (X) -> E + N2 {label}")));
    assert_eq!(found, [true, true, true, false, false, false, false]);
}
