//! The tables with which kernels find cells and nodes.

use super::driver::Arena;
use crate::{Error, memory};
use mbbl_core::internal::Table;
use mbbl_core::{Axis, Geometry};
use mbbl_kernels::{Finder, Ruler, Slot};

pub fn upload<const D: usize>(mesh: &Geometry<D>, arena: &mut Arena) -> Result<Finder<D>, Error> {
    let mut rulers = Vec::new();
    for axis in mesh.axes() {
        rulers.push(ruler(axis, arena)?);
    }
    Ok(Finder(std::array::from_fn(|a| rulers[a])))
}

fn ruler(axis: &Axis, arena: &mut Arena) -> Result<Ruler, Error> {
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
    Ok(Ruler {
        buckets,
        slots: tabulate(arena, guide.len() - 1, slot)?,
        cells: tabulate(arena, nodes.len() - 1, |cell| [nodes[cell], nodes[cell + 1]])?,
        blocks: tabulate(arena, nodes.len() - 1, block)?,
        strata: tabulate(arena, nodes.len(), |node| axis.stratum(node as u32))?,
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
    arena.table(&values)
}
