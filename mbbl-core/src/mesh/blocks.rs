//! Blocks: their ids, activity and contents.

use super::BlockId;
use super::ids::{flatten, unflatten};
use crate::Geometry;
use core::array::from_fn;

impl<const D: usize> Geometry<D> {
    /// The length, area or volume of the active blocks.
    pub fn volume(&self) -> f64 {
        self.tables.volume_through.at(self.block_count() - 1)
    }

    /// The number of blocks, active or not.
    #[inline(always)]
    pub fn block_count(&self) -> u32 {
        self.tables.active.len()
    }

    /// All blocks, active or not, in order of id.
    pub fn blocks(&self) -> impl Iterator<Item = [u32; D]> {
        (0..self.block_count()).filter_map(|id| self.block_index(BlockId(id)))
    }

    /// The flattened id of `block`, unless it is outside.
    #[inline(always)]
    pub fn block_id(&self, block: [u32; D]) -> Option<BlockId> {
        let mut inside = true;
        for a in 0..D {
            inside &= self.axes()[a].has_block(block[a]);
        }
        inside.then(|| BlockId(flatten(from_fn(|a| block[a] - 1), self.block_extent()) as u32))
    }

    /// The block with a flattened id.
    pub fn block_index(&self, id: BlockId) -> Option<[u32; D]> {
        Some(unflatten(id.0.into(), self.block_extent())?.map(|b| b + 1))
    }

    /// Whether `block` is part of the domain. Outside blocks are not.
    #[inline(always)]
    pub fn is_active(&self, block: [u32; D]) -> bool {
        self.block_id(block).is_some_and(|id| self.tables.active.at(id.0) != 0)
    }

    /// The number of cells in `block`, active or not.
    pub fn cells_in_block(&self, block: [u32; D]) -> Option<u64> {
        self.block_id(block)?;
        Some(self.cell_extent(block).iter().map(|&cells| u64::from(cells)).product())
    }

    /// The block of `cell`, and the cell's flattened number inside it.
    pub fn to_local(&self, cell: [u32; D]) -> Option<(BlockId, u64)> {
        let block = self.block_of_cell(cell)?;
        let local = from_fn(|a| cell[a] - self.axes()[a].span(block[a]).start);
        Some((self.block_id(block)?, flatten(local, self.cell_extent(block))))
    }

    /// The cell with a flattened number inside a block: the inverse of [`Self::to_local`].
    pub fn from_local(&self, block: BlockId, local: u64) -> Option<[u32; D]> {
        let block = self.block_index(block)?;
        let local = unflatten(local, self.cell_extent(block))?;
        Some(from_fn(|a| self.axes()[a].span(block[a]).start + local[a]))
    }

    #[inline(always)]
    pub(crate) fn block_extent(&self) -> [u32; D] {
        from_fn(|a| self.axes()[a].block_count())
    }

    #[inline(always)]
    pub(crate) fn cell_extent(&self, block: [u32; D]) -> [u32; D] {
        from_fn(|a| self.axes()[a].span(block[a]).len() as u32)
    }
}
