//! The tables with which kernels find cells and nodes.

use crate::error::Error;
use crate::plan::Arena;
use crate::system::memory;
use mbbl_core::internal::Table;
use mbbl_core::{Axis, Geometry};
use mbbl_kernels::{Finder, Ruler, Slot};

pub fn upload<const D: usize>(mesh: &Geometry<D>, arena: &mut Arena) -> Result<Finder<D>, Error> {
    let mut rulers = Vec::new();
    for (a, axis) in mesh.axes().iter().enumerate() {
        rulers.push(ruler(axis, a == 0, arena)?);
    }
    Ok(Finder(std::array::from_fn(|a| rulers[a])))
}

fn ruler(axis: &Axis, is_x1: bool, arena: &mut Arena) -> Result<Ruler, Error> {
    let (buckets, guide) = axis.guide();
    let nodes = axis.nodes();
    let slot = |bucket: usize| {
        let below = guide[bucket];
        let last = guide[bucket + 1];
        let above = if last - below <= 1 { last } else { Slot::CROWDED };
        Slot { split: nodes[last as usize], below, above }
    };
    let block = |cell: usize| {
        let block = axis.block_of(cell as u32).unwrap_or(1) as usize;
        [axis.planes()[block - 1], axis.planes()[block]]
    };
    // A cell outside the window gets an end of the axis that has no ids, so that kernels stay inside their arrays. Along
    // x1 they look up only its low node.
    let window = axis.window();
    let stratum = |node: usize| match node as u32 {
        node if node < window.start => axis.stratum(0),
        node if node + u32::from(is_x1) >= window.end => axis.stratum(axis.cell_count()),
        node => axis.stratum(node),
    };
    Ok(Ruler {
        buckets,
        slots: tabulate(arena, guide.len() - 1, slot)?,
        cells: tabulate(arena, nodes.len() - 1, |cell| [nodes[cell], nodes[cell + 1]])?,
        blocks: tabulate(arena, nodes.len() - 1, block)?,
        strata: tabulate(arena, nodes.len(), stratum)?,
    })
}

fn tabulate<T: Copy>(
    arena: &mut Arena,
    len: usize,
    value: impl Fn(usize) -> T,
) -> Result<Table<'static, T>, Error> {
    let mut values = Vec::new();
    memory::reserve("the mesh", &mut values, len as u64)?;
    values.extend((0..len).map(value));
    Ok(arena.hold(&values)?.table())
}
