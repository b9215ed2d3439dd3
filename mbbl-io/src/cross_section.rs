//! Cross sections as two columns: the energy, and the area in m².

use crate::{InputError, is_failed_cell, parse_real, read_text};
use mbbl_core::internal::ELEMENTARY_CHARGE;
use std::path::Path;

/// The longest file of cross sections that is read.
pub(crate) const MAX_BYTES: u64 = 64 << 20;

/// The unit of the energies in a file.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum EnergyUnit {
    /// eV.
    #[default]
    ElectronVolt,
    /// J.
    Joule,
}

/// Every table in J ends below this, and every one in eV above.
const BETWEEN_UNITS: f64 = 1e-10;

/// Reads a table with energies in `unit`, and returns them in eV. Spaces, tabs, commas or semicolons part
/// its columns. Comments may stand anywhere, and other text before the first row.
///
/// # Errors
/// If a row is not two numbers, one is negative, or the energies fall.
pub fn read_cross_section(path: &Path, unit: EnergyUnit) -> Result<Vec<[f64; 2]>, InputError> {
    let text = read_text(path, MAX_BYTES)?;
    if text.matches("COLUMNS:").count() > 1
        || text.contains("COLUMNS:") && text.contains("DATABASE:")
    {
        return Err(InputError::new(
            path.display(),
            "is an LXCat file; give it as lxcat, not as file",
        ));
    }
    let mut rows = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        let fault = |message: String| InputError::new(path.display(), message).on_line(number);
        let fields = fields(line);
        let is_rule = line.trim().chars().all(|c| c == '-' || c == '=');
        let is_heading = rows.is_empty() && is_heading(&fields);
        if !(fields.is_empty() || is_rule || is_heading) {
            push_row(&fields, &mut rows).map_err(fault)?;
        }
    }
    let complaint = match (rows.last().map(|row| row[0]), unit) {
        (None, _) => "has no rows of an energy and a cross section".into(),
        (Some(highest), EnergyUnit::ElectronVolt) if 0.0 < highest && highest < BETWEEN_UNITS => {
            format!(
                "ends at {highest:e}; energies must be in eV, not in J, unless energy_unit = \"J\""
            )
        }
        (Some(highest), EnergyUnit::Joule) if highest >= BETWEEN_UNITS => {
            format!("ends at {highest:e}; energies must be in J here, not in eV")
        }
        (_, EnergyUnit::ElectronVolt) => return Ok(rows),
        (_, EnergyUnit::Joule) => {
            return Ok(rows.iter().map(|row| [row[0] / ELEMENTARY_CHARGE, row[1]]).collect());
        }
    };
    Err(InputError::new(path.display(), complaint))
}

/// A lone number, such as a count of the rows or a threshold, is part of the heading too.
fn is_heading(fields: &[&str]) -> bool {
    let starts_with_number = fields.first().is_some_and(|first| {
        first
            .trim_start_matches(['+', '-', '.', '\u{2212}'])
            .starts_with(|c: char| c.is_ascii_digit())
    });
    let ends_with_number = fields.len() == 2 && number(fields[1]).is_some();
    fields.len() < 2 || !(starts_with_number || ends_with_number && is_failed_cell(fields[0]))
}

/// The fields of a line, without any comment.
pub(crate) fn fields(line: &str) -> Vec<&str> {
    let starts_comment = |&(at, c): &(usize, char)| {
        let rest = &line[at..];
        matches!(c, '#' | '%' | '!') && !is_failed_cell(rest) || rest.starts_with("//")
    };
    let line = &line[..line.char_indices().find(starts_comment).map_or(line.len(), |(at, _)| at)];
    let split = |has_decimal_comma: bool| -> Vec<&str> {
        let parts = line.split(|c: char| {
            c.is_whitespace() || ";|\"".contains(c) || c == ',' && !has_decimal_comma
        });
        let parts = parts.map(|part| part.trim_matches([',', '\u{feff}']));
        parts.filter(|part| !part.is_empty()).collect()
    };
    // A comma is decimal if something else parts the columns.
    Some(split(true)).filter(|fields| fields.len() > 1).unwrap_or_else(|| split(false))
}

pub(crate) fn number(field: &str) -> Option<f64> {
    parse_real(&field.replace(',', "."))
}

/// Adds the row that has these `fields`.
pub(crate) fn push_row(fields: &[&str], rows: &mut Vec<[f64; 2]>) -> Result<(), String> {
    let [energy, area] = *fields else {
        return Err(format!(
            "has {} columns, but needs 2: the energy, and the cross section in m²",
            fields.len()
        ));
    };
    let read = |field: &str| match number(field) {
        Some(value) if (0.0..=1e50).contains(&value) => Ok(value + 0.0),
        Some(_) => Err(format!("{field} must be from 0 to 1e50")),
        None => Err(format!("{field:?} is not a number")),
    };
    let row = [read(energy)?, read(area)?];
    match rows.last() {
        Some([before, _]) if row[0] < *before => Err(format!(
            "the energy {energy} is below the {before:?} before it; the first column must be the energy, in rising order"
        )),
        _ => {
            rows.push(row);
            Ok(())
        }
    }
}
