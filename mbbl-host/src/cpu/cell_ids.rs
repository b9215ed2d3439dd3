//! The ids of the cells of many particles.

use crate::error::Error;
use crate::system::memory;
use mbbl_core::Geometry;
use std::array::from_fn;

/// The table may have this many entries for each active cell.
const SPARSEST: u64 = 16;
const LONGEST: u64 = 1 << 27;

pub struct CellIds<const D: usize> {
    strides: [usize; D],
    /// Whether all cells are active, so that an id is a place in their box.
    is_whole: bool,
    /// If not: the id for each place, unless nearly all are inactive, or they are too many.
    table: Vec<u32>,
}

impl<const D: usize> CellIds<D> {
    pub fn new(mesh: &Geometry<D>) -> Result<Self, Error> {
        let cells = |a: usize| mesh.axes()[a].cell_count() as usize;
        let len: u64 = (0..D).map(|a| cells(a) as u64).product();
        let mut ids = Self {
            strides: from_fn(|a| (0..a).map(cells).product()),
            is_whole: len == mesh.cell_count(),
            table: Vec::new(),
        };
        if !ids.is_whole && len <= LONGEST.min(SPARSEST * mesh.cell_count()) {
            ids.table = memory::zeros("a table of the cells", len as usize)?;
            for (id, cell) in mesh.cells().enumerate() {
                let place = ids.place(cell);
                ids.table[place] = id as u32;
            }
        }
        Ok(ids)
    }

    /// Finds the `ids` of some active `cells` of its `mesh`.
    #[inline(always)]
    pub fn fill(&self, mesh: &Geometry<D>, cells: [&[u32]; D], ids: &mut [usize]) {
        let cells = cells.map(|along| &along[..ids.len()]);
        let cell = |i: usize| from_fn(|a| cells[a][i]);
        for (i, id) in ids.iter_mut().enumerate() {
            *id = self.place(cell(i));
        }
        if !self.table.is_empty() {
            for id in ids {
                *id = self.table[*id] as usize;
            }
        } else if !self.is_whole {
            for (i, id) in ids.iter_mut().enumerate() {
                *id = mesh.cell_id(cell(i)).map_or(0, |found| found.index());
            }
        }
    }

    #[inline(always)]
    fn place(&self, cell: [u32; D]) -> usize {
        (1..D).fold(cell[0] as usize, |place, a| place + cell[a] as usize * self.strides[a])
    }
}
