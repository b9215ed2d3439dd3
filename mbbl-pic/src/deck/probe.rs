//! `[[probe]]`.

use super::Deck;
use super::quantity::{self, Read, point};
use mbbl_io::{Table, with_mesh};
use std::array::from_fn;
use std::collections::BTreeSet;

/// A point of the plasma whose fields are in the history.
#[derive(Clone, Debug)]
pub struct Probe {
    pub name: String,
    pub point: [f64; 3],
}

/// Adds the probes to `deck`.
pub fn read(root: &Table, deck: &mut Deck) -> Read<()> {
    let mut columns = BTreeSet::from_iter(deck.history_columns());
    for table in quantity::tables(root, "probe")? {
        table.allow(&["name", "at"])?;
        let at = table.require("at")?;
        let point = point(&at, deck.mesh.dimension(), 0.0)?;
        if !with_mesh!(&deck.mesh, mesh => mesh.contains(from_fn(|a| point[a]))) {
            return Err(at.refuse("is outside the mesh, or in an inactive block"));
        }
        let given = table.require("name")?;
        let name = quantity::name(&given, deck.probes.iter().map(|probe| probe.name.as_str()))?;
        if let Some(twice) =
            deck.probe_columns(&name).find(|column| !columns.insert(column.clone()))
        {
            return Err(given.refuse(format!("would give the history a second column {twice}")));
        }
        deck.probes.push(Probe { name, point });
    }
    Ok(())
}
