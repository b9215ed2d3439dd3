//! The tables of one axis.

use super::arena::Arena;
use super::block::{Divided, RunningSum};
use super::{Block, BlockError, MeshError, MeshWarning, limits};
use crate::mesh::Buckets;
use crate::{Axis, Submesh};
use alloc::{vec, vec::Vec};
use core::ops::Range;

/// An axis whose numbers are checked and whose counts are known, but whose nodes are not yet placed.
pub(super) struct AxisPlan<'a> {
    axis: usize,
    blocks: Vec<Divided<'a>>,
    pub planes: Vec<f64>,
    pub block_start: Vec<u32>,
    /// The nodes that can have an id.
    pub window: Range<u32>,
}

impl<'a> AxisPlan<'a> {
    pub fn new(axis: usize, origin: f64, blocks: &'a [Block]) -> Result<Self, MeshError> {
        if !(-limits::LONGEST..=limits::LONGEST).contains(&origin) {
            return Err(MeshError::Origin { axis, value: origin });
        }
        if !(1..=limits::BLOCKS_PER_AXIS as usize).contains(&blocks.len()) {
            return Err(MeshError::BlocksOnAxis { axis, count: blocks.len() });
        }
        let mut plan = Self {
            axis,
            blocks: Vec::new(),
            planes: vec![origin + 0.0],
            block_start: vec![0],
            window: 0..1,
        };
        let mut end = RunningSum::new(origin);
        for (index, block) in blocks.iter().enumerate() {
            let before = plan.cell_count();
            let block =
                block.divide(before).map_err(|cause| MeshError::Block { axis, index, cause })?;
            plan.planes.push(end.add(block.length));
            plan.block_start.push(before + block.cells);
            plan.window.end += block.cells;
            plan.blocks.push(block);
        }
        Ok(plan)
    }

    pub fn block_count(&self) -> u32 {
        self.blocks.len() as u32
    }

    pub fn cell_count(&self) -> u32 {
        self.block_start[self.blocks.len()]
    }

    /// The cells of the block at `index`, which counts from 0.
    pub fn cells_in(&self, index: u32) -> u32 {
        self.blocks[index as usize].cells
    }

    /// The nodes of a `stratum` that are in the window.
    pub fn nodes_in(&self, stratum: u32) -> u32 {
        let plane = stratum as usize / 2;
        let start = self.block_start[plane] + stratum % 2;
        let end = if stratum.is_multiple_of(2) { start + 1 } else { self.block_start[plane + 1] };
        end.min(self.window.end).saturating_sub(start.max(self.window.start))
    }

    pub fn warnings(&self) -> impl Iterator<Item = MeshWarning> {
        self.blocks.iter().enumerate().filter_map(|(index, block)| {
            let asked = block.asked?;
            let cells = block.cells;
            let used = block.length / f64::from(cells);
            let warning = MeshWarning::Resized { axis: self.axis, index, asked, used, cells };
            ((used - asked).abs() > 0.001 * asked).then_some(warning)
        })
    }

    pub fn store(&self, periodic: bool, arena: &mut Arena) -> Result<Axis<'static>, MeshError> {
        let nodes = self.nodes()?;
        let (buckets, guide) = guide(&nodes);
        let numbered = self.blocks.iter().zip(1u32..);
        let block_of_cell: Vec<u32> =
            numbered.flat_map(|(block, number)| (0..block.cells).map(move |_| number)).collect();
        let submeshes: Vec<Submesh> = self.blocks.iter().map(|block| block.submesh).collect();
        Ok(Axis {
            nodes: arena.store(&nodes)?,
            planes: arena.store(&self.planes)?,
            block_start: arena.store(&self.block_start)?,
            block_of_cell: arena.store(&block_of_cell)?,
            submeshes: arena.store(&submeshes)?,
            guide: arena.store(&guide)?,
            buckets,
            max: nodes[nodes.len() - 1],
            periodic: periodic.into(),
            window: [self.window.start, self.window.end - self.window.start],
        })
    }

    fn nodes(&self) -> Result<Vec<f64>, MeshError> {
        let mut nodes = Vec::with_capacity(self.cell_count() as usize + 1);
        nodes.push(self.planes[0]);
        for (index, block) in self.blocks.iter().enumerate() {
            let first = nodes.len() - 1;
            block.place_nodes([self.planes[index], self.planes[index + 1]], &mut nodes);
            if let Some(pair) = nodes[first..].windows(2).find(|pair| pair[0] >= pair[1]) {
                let cause = BlockError::Unresolved { key: block.key, at: pair[0] };
                return Err(MeshError::Block { axis: self.axis, index, cause });
            }
        }
        Ok(nodes)
    }
}

/// Buckets no wider than the smallest cell hold at most one node each. Where that would take more
/// than a few buckets for each cell, the thinnest cells share theirs.
fn guide(nodes: &[f64]) -> (Buckets, Vec<u32>) {
    let cells = nodes.len() - 1;
    let length = nodes[cells] - nodes[0];
    let smallest = nodes.windows(2).map(|pair| pair[1] - pair[0]).fold(length, f64::min);
    let affordable = (2 * cells).max((16 * cells).min(1 << 17));
    // The minimum of 2048 keeps thin the buckets at walls, whose particles leave the vector path.
    let last = ((1.01 * length / smallest + 1.0) as usize).min(affordable).max(2048);
    let buckets = Buckets { min: nodes[0], per_length: last as f64 / length, last: last as f64 };
    let mut guide = vec![0; last + 2];
    for &node in &nodes[1..cells] {
        guide[buckets.of(node) as usize + 1] += 1;
    }
    for bucket in 1..guide.len() {
        guide[bucket] += guide[bucket - 1];
    }
    (buckets, guide)
}
