//! A file of cell sizes: numbers between white space, commas or semicolons, below an optional
//! title. `#` and `!` start comments.

use crate::{InputError, is_failed_cell, parse_real, read_text};
use std::path::Path;

const MAX_BYTES: u64 = 128 << 20;

/// The sizes in the file at `path`, for a block of `length`.
pub(super) fn read(path: &Path, length: f64) -> Result<Vec<f64>, InputError> {
    let text = read_text(path, MAX_BYTES)?;
    let read = |decimal_comma: bool| {
        numbers(&text, decimal_comma).map_err(|(line, word)| {
            InputError::new(path.display(), format!("{word:?} is not a positive number"))
                .on_line(line)
        })
    };
    // In "1,5" the comma may part two sizes or be a decimal comma. The block's length tells which.
    let misfit = |sizes: &[f64]| (sizes.iter().sum::<f64>() - length).abs();
    match (read(false), read(true)) {
        (Ok(parted), Ok(decimal)) if misfit(&decimal) < misfit(&parted) => Ok(decimal),
        (Ok(sizes), _) | (_, Ok(sizes)) => Ok(sizes),
        (Err(parted), Err(decimal)) => {
            Err(if decimal.line() > parted.line() { decimal } else { parted })
        }
    }
}

/// The numbers, or the line and the word that is none.
fn numbers(text: &str, decimal_comma: bool) -> Result<Vec<f64>, (u64, String)> {
    let mut sizes = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        let comment = line.find(['#', '!']).filter(|&at| !is_failed_cell(&line[at..]));
        let line = line[..comment.unwrap_or(line.len())].trim_start_matches(['"', ' ', '\t']);
        let is_title = line.starts_with(char::is_alphabetic) && parse_real(line).is_none();
        if sizes.is_empty() && is_title {
            continue;
        }
        let parts =
            |c: char| c.is_whitespace() || c == ';' || c == '"' || c == ',' && !decimal_comma;
        for word in line.split(parts).filter(|word| !word.is_empty()) {
            let size =
                parse_real(&word.replace(',', ".")).filter(|&size| size > 0.0 && size.is_finite());
            sizes.push(size.ok_or_else(|| (number, word.chars().take(40).collect()))?);
        }
    }
    Ok(sizes)
}
