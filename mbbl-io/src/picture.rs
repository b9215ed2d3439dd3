//! The picture of the active blocks.

use crate::{InputError, Value};
use std::array::from_fn;

/// The blocks that `active` shows as `.`, in a mesh with `extent` blocks along its axes.
pub(super) fn inactive_blocks<const D: usize>(
    active: &Value,
    extent: [usize; D],
) -> Result<Vec<[u32; D]>, InputError> {
    let [columns, rows, layers] = from_fn(|a| extent.get(a).copied().unwrap_or(1));
    let pictures = if D == 3 { active.list()? } else { vec![active.clone()] };
    if pictures.len() != layers {
        return Err(
            active.refuse(format!("has {} pictures, but x3 has {layers} blocks", pictures.len()))
        );
    }
    let mut inactive = Vec::new();
    for (layer, picture) in pictures.iter().enumerate() {
        let lines = lines(picture)?;
        if lines.len() != rows {
            let reason =
                if D == 1 { "a 1D mesh has one".into() } else { format!("x2 has {rows} blocks") };
            return Err(picture.refuse(format!("has {} rows, but {reason}", lines.len())));
        }
        for (row, (line, source)) in lines.iter().rev().enumerate() {
            if let Some(other) = line.chars().find(|c| !matches!(c, '#' | '.')) {
                return Err(source.refuse(format!(
                    "holds {other:?}; use # for an active block and . for an inactive one"
                )));
            }
            if line.len() != columns {
                return Err(source
                    .refuse(format!("has a row of {} blocks, but x1 has {columns}", line.len())));
            }
            let block = |column: usize| from_fn(|a| [column, row, layer][a] as u32 + 1);
            inactive.extend(line.match_indices('.').map(|(column, _)| block(column)));
        }
    }
    Ok(inactive)
}

/// The rows of a list of strings, or of one string with a row on each line.
fn lines<'a>(picture: &Value<'a>) -> Result<Vec<(String, Value<'a>)>, InputError> {
    match picture.text() {
        Ok(text) => {
            Ok(text.split_whitespace().map(|line| (line.into(), picture.clone())).collect())
        }
        Err(_) => picture.each(|row| Ok((row.text()?.trim().into(), row.clone()))),
    }
}
