//! The text of a converted deck. Each line knows what it was made from, so errors point into the deck that the user wrote.

use crate::deck::keys::{Keys, Toml};
use crate::deck::quantity::Read;
use mbbl_io::{AnyMesh, Document, InputError, Value, read_node_values, with_mesh};

#[derive(Default)]
pub struct Sheet<'a> {
    lines: Vec<(String, Value<'a>)>,
    /// Warnings about the conversion.
    pub notes: Vec<String>,
}

impl<'a> Sheet<'a> {
    /// Starts a table with this `header`.
    pub fn table(&mut self, header: &str, origin: &Value<'a>) {
        self.add(&format!("\n{header}"), origin);
    }

    pub fn key(&mut self, key: &str, value: impl Toml, origin: &Value<'a>) {
        self.add(&format!("{key} = {}", value.toml()), origin);
    }

    /// Sets `key` to the file `name`, which has `C` values for each node of `mesh`.
    pub fn node_file<const C: usize>(
        &mut self,
        key: &str,
        name: &Value<'a>,
        mesh: &AnyMesh,
    ) -> Read<()> {
        let file = name.text()?;
        let rows = read_node_values::<C>(&name.path()?, Ok)?.len() as u64;
        let nodes = with_mesh!(mesh, mesh => mesh.node_count());
        let mut keys = Keys::default().with("file", file.as_str());
        if rows != nodes {
            let outcome =
                if rows < nodes { "the other nodes get 0" } else { "the other rows are not used" };
            self.note(format!(
                "{file:?} has {rows} rows, and the mesh {nodes} nodes; as in hPIC2, {outcome}"
            ));
            keys = keys.with("pad", true);
        }
        self.key(key, keys, name);
        Ok(())
    }

    pub fn note(&mut self, note: impl Into<String>) {
        let note = note.into();
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    pub fn text(&self) -> String {
        let lines = self.lines.iter().map(|(line, _)| format!("{line}\n"));
        String::from("# Converted from a deck of hPIC2.\n") + &String::from_iter(lines)
    }

    /// Moves a `fault` in the converted text to its origin in the `original`.
    pub fn trace(&self, fault: InputError, original: &Document) -> InputError {
        if !original.has(&fault) {
            return fault;
        }
        let message = format!("as converted for mbbl, {}", fault.message());
        match fault.line().and_then(|line| self.lines.get(line.checked_sub(2)? as usize)) {
            Some((_, origin)) => origin.error(message),
            None => original.error(0..0, message),
        }
    }

    fn add(&mut self, text: &str, origin: &Value<'a>) {
        self.lines.extend(text.lines().map(|line| (line.into(), origin.clone())));
    }
}
