//! Reading files as people save them, with errors that point at the cause.

mod any_mesh;
mod document;
mod error;
mod mesh_file;
mod number;
mod picture;
mod size_list;
mod text;

pub use any_mesh::AnyMesh;
pub use document::{Document, Table, Value};
pub use error::InputError;
pub use number::{is_failed_cell, parse_real};
pub use text::{decode, open, read_text};

/// The end of an error message that offers the nearest of `known` for a mistyped `word`, or all.
pub fn suggest(word: &str, known: &[&str]) -> String {
    match nearest(word, known) {
        Some(name) => format!("did you mean {name}?"),
        None => format!("expected one of {}", known.join(", ")),
    }
}

fn nearest<'a>(word: &str, known: &[&'a str]) -> Option<&'a str> {
    let word: String = word.to_lowercase().chars().take(100).collect();
    let likeness = |name: &str| strsim::normalized_damerau_levenshtein(&word, &name.to_lowercase());
    known
        .iter()
        .rev()
        .copied()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
        .filter(|name| likeness(name) >= 0.5)
}

/// What files call the low and the high side of each axis.
pub const SIDE_NAMES: [[&str; 2]; 3] = [["west", "east"], ["south", "north"], ["bottom", "top"]];
