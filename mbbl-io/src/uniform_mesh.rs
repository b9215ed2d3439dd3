//! hPIC2's `type = "uniform"`: one block, for whose axes two of three keys are given.

use crate::{AnyMesh, InputError, Table, Value};
use mbbl_core::{Block, Mesh};
use std::array::from_fn;

/// By axis: its ends, the size of a cell, and their number.
const KEYS: [[&str; 3]; 3] = [
    ["x1_points", "x1_elem_size", "x1_num_elems"],
    ["x2_points", "x2_elem_size", "x2_num_elems"],
    ["x3_points", "x3_elem_size", "x3_num_elems"],
];

struct UniformAxis {
    start: f64,
    block: Block,
}

/// The dimension that a `[mesh.type_specification]` gives.
pub(super) fn dimension(table: &Table) -> Result<usize, InputError> {
    table.allow(KEYS.as_flattened())?;
    Ok(KEYS.iter().rposition(|keys| keys.iter().any(|key| table.get(key).is_some())).unwrap_or(0)
        + 1)
}

pub(super) fn build<const D: usize>(
    table: &Table,
    periodic: [bool; D],
) -> Result<AnyMesh, InputError> {
    let axes: Vec<UniformAxis> =
        KEYS[..D].iter().map(|keys| axis(table, keys)).collect::<Result<_, _>>()?;
    let mut builder = Mesh::builder(from_fn(|a| axes[a].start)).periodic(periodic);
    for (a, axis) in axes.into_iter().enumerate() {
        builder = builder.axis(a, [axis.block]);
    }
    builder.build().map(AnyMesh::from).map_err(|fault| table.error(fault))
}

fn axis(table: &Table, keys: &[&str; 3]) -> Result<UniformAxis, InputError> {
    let ends = table.optional(keys[0], |value| match value.array(Value::real)? {
        [low, high] if low < high => Ok([low, high]),
        _ => Err(value.refuse("must be the low end, and then the high one")),
    })?;
    let size = table.optional(keys[1], |value| match value.real()? {
        size if size > 0.0 => Ok(size),
        _ => Err(value.refuse("must be positive")),
    })?;
    let cells = table.optional(keys[2], |value| match value.whole()? {
        0 => Err(value.refuse("must be positive")),
        cells => Ok(cells),
    })?;
    let block = match (ends.map(|[low, high]| high - low), size, cells) {
        (Some(length), Some(size), Some(cells))
            if (size * cells as f64 / length - 1.0).abs() > 1e-3 =>
        {
            return Err(
                table.error(format!("{} contradict each other; give two of them", keys.join(", ")))
            );
        }
        (Some(length), _, Some(cells)) => Block::uniform(length, cells),
        (Some(length), Some(size), None) => Block::uniform_size(length, size),
        (None, Some(size), Some(cells)) => Block::uniform(size * cells as f64, cells),
        _ => return Err(table.error(format!("needs two of {}", keys.join(", ")))),
    };
    Ok(UniformAxis { start: ends.map_or(0.0, |[low, _]| low), block })
}
