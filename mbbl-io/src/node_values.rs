//! A file of values on the nodes of a mesh: a row for each, in order of id.

use crate::cross_section::{fields, number};
use crate::{InputError, is_failed_cell, read_text};
use std::path::Path;

const MAX_BYTES: u64 = 1 << 30;

/// Reads rows of `C` numbers, each of which must pass `check`. Spaces, tabs, commas or semicolons part
/// them, and a title may come first.
///
/// # Errors
/// If there are none, or a row is something else.
pub fn read_node_values<const C: usize>(
    path: &Path,
    check: impl Fn(f64) -> Result<f64, &'static str>,
) -> Result<Vec<[f64; C]>, InputError> {
    let text = read_text(path, MAX_BYTES)?;
    let mut rows = Vec::new();
    for (line, place) in text.lines().zip(1..) {
        let fault = |message: String| InputError::new(path.display(), message).on_line(place);
        let fields = fields(line);
        let Some(first) = fields.first() else { continue };
        if rows.is_empty()
            && first.starts_with(char::is_alphabetic)
            && number(first).is_none()
            && !is_failed_cell(first)
        {
            continue;
        }
        if fields.len() != C {
            return Err(fault(format!("has {} columns, but needs {C}", fields.len())));
        }
        let mut row = [0.0; C];
        for (value, field) in row.iter_mut().zip(fields) {
            let given = number(field).ok_or_else(|| fault(format!("{field:?} is not a number")))?;
            *value = check(given).map_err(|cause| fault(format!("{field} {cause}")))?;
        }
        rows.push(row);
    }
    if rows.is_empty() {
        Err(InputError::new(path.display(), "has no rows of numbers"))
    } else {
        Ok(rows)
    }
}
