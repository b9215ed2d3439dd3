//! hPIC2's decks. Each is converted to the text of one of ours, which is then read as usual. So running it
//! is the same as running what `mbbl convert` prints.

mod collisions;
mod mesh;
mod output;
mod particles;
mod sheet;
mod species;
mod time;
mod walls;

use super::Deck;
use super::quantity::Read;
use mbbl_io::{AnyMesh, Document, Table, Value};
use sheet::Sheet;

/// The end of the message that refuses a missing feature.
const LACKING: &str = "which mbbl does not have";

pub fn is_its_deck(root: &Table) -> bool {
    root.get("input_mode").is_some() || root.get("output_diagnostics").is_some()
}

/// The deck that a `document` with this `root` describes, and its text as one of ours.
pub fn convert(document: &Document, root: &Table) -> Read<(Deck, String)> {
    root.allow(&[
        "input_mode",
        "mesh",
        "time",
        "species",
        "magnetic_field",
        "electric_potential",
        "output_diagnostics",
        "interactions",
    ])?;
    let mesh = mbbl_io::read_mesh(root)?;
    let mut sheet = Sheet::default();
    input_mode(&root.require("input_mode")?.table()?, &mut sheet)?;
    magnetic_field(&root.require("magnetic_field")?.table()?, &mesh, &mut sheet)?;
    mesh::write(&root.require("mesh")?, &mesh, &mut sheet)?;
    let steps = time::write(&root.require("time")?, &mut sheet)?;

    let mut all = species::read(&root.require("species")?.table()?, &mesh)?;
    let sides = walls::read(&root.require("electric_potential")?, &all, &mesh, &mut sheet)?;
    let processes = collisions::read(root, &mut all)?;
    all.write(&mesh, &mut sheet)?;
    collisions::write(&processes, &all, &mut sheet)?;
    walls::write(&sides, &all, &mut sheet)?;
    output::write(&root.require("output_diagnostics")?, &all, &mesh, steps, &mut sheet)?;

    let text = sheet.text();
    let converted = document.with_text(&text).parse(Deck::from_file);
    let mut deck = converted.map_err(|fault| sheet.trace(fault, document))?;
    deck.notes.extend(sheet.notes);
    Ok((deck, text))
}

fn input_mode<'a>(table: &Table<'a>, sheet: &mut Sheet<'a>) -> Read<()> {
    // hPIC2's manual has the first name, and its examples the second.
    const MODE: [&str; 2] = ["start_mode", "hpic_mode"];
    table.allow(&[
        MODE[0],
        MODE[1],
        "units",
        "simulation_tag",
        "rng_seed",
        "override_input_warnings",
    ])?;
    table.one_of(&MODE)?.1.choice(&[("pic", ())])?;
    table.require("units")?.choice(&[("si", ())])?;
    table.optional("simulation_tag", Value::text)?;
    table.optional("override_input_warnings", Value::boolean)?;
    if let Some(seed) = table.get("rng_seed") {
        sheet.key("seed", seed.whole()?, &seed);
    }
    Ok(())
}

fn magnetic_field<'a>(table: &Table<'a>, mesh: &AnyMesh, sheet: &mut Sheet<'a>) -> Read<()> {
    table.allow(&["type", "type_params"])?;
    let is_uniform = table.require("type")?.choice(&[("uniform", true), ("from_file", false)])?;
    let given = table.require("type_params")?;
    let parameters = given.table()?;
    if !is_uniform {
        parameters.allow(&["filename"])?;
        return sheet.node_file::<3>("magnetic_field", &parameters.require("filename")?, mesh);
    }
    const KEYS: [&str; 3] = ["b1", "b2", "b3"];
    parameters.allow(&KEYS)?;
    let field: Vec<f64> =
        KEYS.iter().map(|key| parameters.require(key)?.real()).collect::<Read<_>>()?;
    if field != [0.0; 3] {
        sheet.key("magnetic_field", &field[..], &given);
    }
    Ok(())
}

/// The meaning of a `value` that is one of `options`. One of the `lacking` is refused, with what it needs.
fn choose<T: Copy>(value: &Value, options: &[(&str, T)], lacking: &[(&str, &str)]) -> Read<T> {
    match value.choice(lacking) {
        Ok(needed) => Err(value.refuse(format!("needs {needed}, {LACKING}"))),
        Err(_) => value.choice(options),
    }
}

/// Refuses any of the `lacking` keys, with what it needs, unless it is false or empty.
fn refuse_keys(table: &Table, lacking: &[(&str, &str)]) -> Read<()> {
    let asks = |value: &Value| {
        value.boolean().unwrap_or(true) && !value.list().is_ok_and(|list| list.is_empty())
    };
    match lacking.iter().find_map(|(key, needed)| Some((table.get(key).filter(asks)?, key, needed)))
    {
        Some((value, key, needed)) => Err(value.error(format!("{key} needs {needed}, {LACKING}"))),
        None => Ok(()),
    }
}
