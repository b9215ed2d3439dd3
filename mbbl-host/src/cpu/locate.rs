//! Locating points that may be anywhere. It needs no weights, so one small look-up for each axis does.

use super::pass::{Pass, Worker, part, part_mut};
use super::simd::{Finder, Lanes, Ruler, Words, prefetch};
use crate::particles::located::OUTSIDE;
use mbbl_core::{Geometry, Lean};
use std::array::from_fn;

#[derive(Clone, Copy)]
struct Entry {
    /// From here on, a point is in the cell after `cell`.
    next_node: f64,
    cell: u32,
    /// This axis's share of the flattened block id, or `BY_RULE`.
    block: u32,
}

/// Beyond every block id, and small enough to be added three times.
const BY_RULE: u32 = 1 << 28;

pub struct CellTable<const D: usize> {
    rulers: [Ruler; D],
    /// By bucket.
    entries: [Vec<Entry>; D],
    /// By flattened block id: 0 or `OUTSIDE`.
    marks: Vec<u32>,
}

impl<const D: usize> CellTable<D> {
    pub fn new(mesh: &Geometry<D>, finder: &Finder<D>) -> Self {
        let entries = from_fn(|a| {
            let axis = &mesh.axes()[a];
            let stride = (0..a).map(|b| mesh.axes()[b].block_count()).product::<u32>();
            // Where a known bucket spans two blocks, they are equally active.
            let entry = |cell: Option<u32>| Entry {
                next_node: axis.nodes()[cell.unwrap_or(0) as usize + 1],
                cell: cell.unwrap_or(0),
                block: cell
                    .and_then(|cell| axis.block_of(cell))
                    .map_or(BY_RULE, |block| (block - 1) * stride),
            };
            finder.first_cells(a).map(entry).collect()
        });
        let marks =
            mesh.blocks().map(|block| if mesh.is_active(block) { 0 } else { OUTSIDE }).collect();
        Self { rulers: from_fn(|a| finder.ruler(a).clone()), entries, marks }
    }
}

pub struct Locate<'a, const D: usize> {
    pub mesh: &'a Geometry<D>,
    pub cell_table: &'a CellTable<D>,
}

impl<'a, const D: usize> Pass<D> for Locate<'a, D> {
    type Rows = ([&'a [f64]; D], [&'a mut [u32]; D]);

    #[inline(always)]
    fn batch<L: Lanes>(
        &self,
        (points, cells): &mut Self::Rows,
        first: usize,
        len: usize,
        _: &mut Worker<D>,
    ) {
        self.find::<L>(part(points, first, len), part_mut(cells, first, len), len);
    }
}

impl<const D: usize> Locate<'_, D> {
    /// The `cells` of a batch of `len` `points`.
    #[inline(always)]
    pub fn find<L: Lanes>(&self, points: [&[f64]; D], cells: [&mut [u32]; D], len: usize) {
        let cell_table = self.cell_table;
        let mut buckets = [Words::default(); D];
        for a in 0..D {
            for i in (0..len).step_by(L::WIDTH) {
                prefetch::<L>(points[a], i);
                let bucket = cell_table.rulers[a].bucket(L::load(&points[a][i..]));
                bucket.store_words(&mut buckets[a].0[i..]);
            }
        }
        let entries = cell_table.entries.each_ref().map(Vec::as_slice);
        let marks = &cell_table.marks[..];
        for i in 0..len {
            let mut cell = [0; D];
            let mut block = 0;
            for a in 0..D {
                let entry = &entries[a][buckets[a].read(i)];
                cell[a] = entry.cell + u32::from(points[a][i] >= entry.next_node);
                block += entry.block;
            }
            match marks.get(block as usize) {
                Some(mark) => cell[0] |= mark,
                None => cell = self.by_rule(from_fn(|a| points[a][i])),
            }
            for a in 0..D {
                cells[a][i] = cell[a];
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn by_rule(&self, point: [f64; D]) -> [u32; D] {
        self.mesh.cell_of(point, Lean::default()).unwrap_or([OUTSIDE; D])
    }
}
