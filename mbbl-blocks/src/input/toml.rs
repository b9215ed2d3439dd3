//! `[[block]]`, `[[join]]`, `[[boundary]]` and `[[singularity]]`.

use super::AnyTopology;
use crate::{Region, Span, Topology, TopologyBuilder};
use mbbl_core::{FacetId, Side};
use mbbl_host::memory;
use mbbl_io::InputError;
use mbbl_io::{SIDE_NAMES, Table, Value};
use std::array::from_fn;

type Read<T> = Result<T, InputError>;

pub fn read(root: &Table, file: &str) -> Read<AnyTopology> {
    root.allow(&["block", "join", "boundary", "singularity"])?;
    let blocks = root.require("block")?;
    let cells = blocks
        .list()?
        .first()
        .ok_or_else(|| blocks.refuse("is empty"))?
        .table()?
        .require("cells")?;
    match cells.list()?.len() {
        1 => build(root, file).map(AnyTopology::D1),
        2 => build(root, file).map(AnyTopology::D2),
        3 => build(root, file).map(AnyTopology::D3),
        _ => Err(cells.refuse("must have 1, 2 or 3 values, one for each axis")),
    }
}

fn indices<const D: usize>(value: &Value) -> Read<[i32; D]> {
    value.array(|item| {
        super::index(item.real()?)
            .ok_or_else(|| item.refuse("must be a whole number of at most 2^24 in magnitude"))
    })
}

fn build<const D: usize>(root: &Table, file: &str) -> Read<Topology<D>> {
    let tables = |key: &str| {
        root.optional(key, |list| list.each(Value::table)).map(Option::unwrap_or_default)
    };
    let mut builder = TopologyBuilder::new();
    let mut blocks = Vec::new();
    for table in tables("block")? {
        table.allow(&["cells", "first", "material", "corners", "nodes"])?;
        let start: [i32; D] = table.optional("first", indices)?.unwrap_or([0; D]);
        let size: [i32; D] = indices(&table.require("cells")?)?;
        let cells = Region { start, end: from_fn(|a| start[a] + size[a]) };
        let block = builder.block(cells);
        builder.material(block, &table.optional("material", Value::text)?.unwrap_or_default());
        if table.get("corners").or(table.get("nodes")).is_some() {
            let (key, value) = table.one_of(&["corners", "nodes"])?;
            let points = value.each(|point| point.array(Value::real))?;
            builder.coordinates(
                block,
                if key == "nodes" { points } else { between(&value, &points, size)? },
            );
        }
        blocks.push(cells);
    }
    for table in tables("join")? {
        table.allow(&["a", "b", "periodic"])?;
        let [one, other] = ["a", "b"].map(|key| span(&table.require(key)?.table()?, &blocks, &[]));
        let is_periodic = table.optional("periodic", Value::boolean)?.unwrap_or(false);
        if is_periodic {
            builder.join_periodic(one?, other?)
        } else {
            builder.join(one?, other?)
        };
    }
    for table in tables("boundary")? {
        let span = span(&table, &blocks, &["tag"])?;
        let tag = table.require("tag")?;
        builder.boundary(
            span,
            FacetId(tag.whole()?.try_into().map_err(|_| tag.refuse("must be below 2^32"))?),
        );
    }
    for table in tables("singularity")? {
        builder.singularity(
            span(&table, &blocks, &["blocks"])?,
            &table.require("blocks")?.each(|block| number(block, &blocks))?,
        );
    }
    builder.build().map_err(|fault| InputError::new(file, fault))
}

fn number<const D: usize>(value: &Value, blocks: &[Region<D>]) -> Read<usize> {
    let complaint =
        || value.refuse(format!("is no block; there are {}, counting from 0", blocks.len()));
    usize::try_from(value.whole()?).ok().filter(|&block| block < blocks.len()).ok_or_else(complaint)
}

/// A block's whole `side`, or its nodes `from` one `to` another.
fn span<const D: usize>(table: &Table, blocks: &[Region<D>], others: &[&str]) -> Read<Span<D>> {
    table.allow(&[&["block", "side", "from", "to"], others].concat())?;
    let block = number(&table.require("block")?, blocks)?;
    match table.one_of(&["side", "from"])? {
        ("side", side) => {
            table.one_of(&["side", "to"])?;
            let sides = (0..D).flat_map(|axis| {
                [
                    (SIDE_NAMES[axis][0], (axis, Side::Low)),
                    (SIDE_NAMES[axis][1], (axis, Side::High)),
                ]
            });
            side.choice(&sides.collect::<Vec<(&str, (usize, Side))>>())
                .map(|(axis, side)| Span::side(block, blocks[block], axis, side))
        }
        (_, from) => Ok(Span::new(
            block,
            indices(&from)?,
            indices(&table.get("to").unwrap_or(from.clone()))?,
        )),
    }
}

/// The nodes of equal cells between `corners`, by multilinear interpolation.
fn between<const D: usize>(
    value: &Value,
    corners: &[[f64; D]],
    size: [i32; D],
) -> Read<Vec<[f64; D]>> {
    if corners.len() != 1 << D {
        return Err(value.refuse(format!(
            "has {} points, but needs {}, with the first axis fastest",
            corners.len(),
            1 << D
        )));
    }
    let nodes = Region::sized(size).nodes();
    memory::check("the coordinates", (nodes.len() as u64).saturating_mul(8 * D as u64))
        .map_err(|fault| value.error(fault))?;
    let point = |node: [i32; D]| {
        let shares: [f64; D] = from_fn(|a| f64::from(node[a]) / f64::from(size[a]));
        from_fn(|j| {
            mbbl_core::internal::blend(from_fn(|corner| corners[corner % (1 << D)][j]), shares)
        })
    };
    Ok(nodes.indices().map(point).collect())
}
