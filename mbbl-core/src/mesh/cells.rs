//! Cells: their ids, blocks and volumes.

use super::CellId;
use crate::Geometry;
use core::array::from_fn;

impl<const D: usize> Geometry<D> {
    /// The number of active cells.
    #[inline(always)]
    pub fn cell_count(&self) -> u64 {
        self.tables.cells.total
    }

    /// The active cells, in order of id.
    pub fn cells(&self) -> impl Iterator<Item = [u32; D]> {
        (0..self.cell_count()).filter_map(|id| self.cell_index(CellId(id)))
    }

    /// The block of `cell`, active or not.
    #[inline(always)]
    pub fn block_of_cell(&self, cell: [u32; D]) -> Option<[u32; D]> {
        let mut block = [0; D];
        for a in 0..D {
            block[a] = self.axes()[a].block_of(cell[a])?;
        }
        Some(block)
    }

    /// The id of `cell`, if it is active.
    #[inline(always)]
    pub fn cell_id(&self, cell: [u32; D]) -> Option<CellId> {
        let block = self.block_of_cell(cell)?;
        let offset = from_fn(|a| (cell[a] - self.axes()[a].span(block[a]).start) as i32);
        self.tables.cells.rank(from_fn(|a| block[a] - 1), offset).map(CellId)
    }

    /// The cell with an id.
    pub fn cell_index(&self, id: CellId) -> Option<[u32; D]> {
        let (stratum, offset) = self.tables.cells.find(id.0)?;
        Some(from_fn(|a| self.axes()[a].block_start.at(stratum[a]) + offset[a]))
    }

    /// The length, area or volume of `cell`, if it is active.
    #[inline(always)]
    pub fn cell_volume(&self, cell: [u32; D]) -> Option<f64> {
        self.is_cell_active(cell).then(|| self.box_volume(cell))
    }

    /// The volume of `cell`, active or not.
    #[inline(always)]
    pub(crate) fn box_volume(&self, cell: [u32; D]) -> f64 {
        (0..D).map(|a| self.axes()[a].size(cell[a])).product()
    }

    #[inline(always)]
    pub(crate) fn is_cell_active(&self, cell: [u32; D]) -> bool {
        self.block_of_cell(cell).is_some_and(|block| self.is_active(block))
    }
}
