//! `[[collision]]`.

use super::collision::{Collision, Entry, TYPES};
use super::gas::Gas;
use super::lxcat;
use super::quantity::{self, Read, forbid};
use super::species::{self, Species};
use mbbl_io::Table;

const PRODUCTS: [&str; 4] = ["ion", "electron", "sharing", "negative_ion"];

/// Also adds to the deck's `warnings`.
pub fn read(
    root: &Table,
    all: &[Species],
    gases: &[Gas],
    warnings: &mut Vec<String>,
) -> Read<Vec<Collision>> {
    let mut collisions = Vec::new();
    for table in &quantity::tables(root, "collision")? {
        let keys = [
            "species",
            "gas",
            "type",
            "cross_section",
            "file",
            "energy_unit",
            "threshold_ev",
            "lxcat",
            "database",
        ];
        table.allow(&[&keys[..], &PRODUCTS].concat())?;
        if table.get("file").is_none() {
            forbid(table, &["energy_unit"], "goes only with file")?;
        }
        let index = species::named(&table.require("species")?, all)?;
        let gas_index = quantity::named(
            &table.require("gas")?,
            "gas",
            gases.iter().map(|gas| gas.name.as_str()),
        )?;
        let mut entry = Entry {
            table,
            all,
            index,
            species: &all[index],
            gas_index,
            gas: &gases[gas_index],
            notes: Vec::new(),
        };
        match table.one_of(&["type", "lxcat"])? {
            ("type", kind) => collisions.push(entry.typed(kind.choice(&TYPES)?)?),
            (_, file) => collisions.extend(lxcat::read(&mut entry, &file)?),
        }
        entry.notes.dedup();
        let about =
            |note: &String| format!("{:?} in {:?}: {note}", entry.species.name, entry.gas.name);
        warnings.extend(entry.notes.iter().map(about));
    }
    let is_used = |gas: usize| collisions.iter().any(|collision| collision.gas == gas);
    for (_, gas) in gases.iter().enumerate().filter(|&(index, _)| !is_used(index)) {
        warnings.push(format!("nothing collides with the gas {:?}; add a [[collision]]", gas.name));
    }
    Ok(collisions)
}
