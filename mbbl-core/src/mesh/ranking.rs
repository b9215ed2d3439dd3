//! Ranks among the active cells or nodes, in O(1) and with nothing stored for each.
//!
//! Each axis is cut into strata within which activity cannot change: blocks for cells; for nodes,
//! the planes between blocks and the open intervals between planes. Level `a` has an entry for
//! each choice of strata along the axes from `a` up, and a rank is the sum over the levels of
//! `before + offset within the stratum * stride`.

use crate::device::Table;

#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    /// The active items in earlier strata of this line, plane or volume.
    pub before: u64,
    /// The active items in a slice one item thick. On level 0 it is 1 or 0: active or not.
    pub stride: u64,
}

#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ranking<'a, const D: usize> {
    pub levels: [Table<'a, Span>; D],
    pub strata: [u32; D],
    pub total: u64,
}

impl<const D: usize> Ranking<'_, D> {
    /// The rank of the item at `offset` within `stratum`, if it is active.
    #[inline(always)]
    pub fn rank(&self, stratum: [u32; D], offset: [i32; D]) -> Option<u64> {
        let mut entry = 0;
        let mut rank = 0u64;
        let mut stride = 0;
        for a in (0..D).rev() {
            entry = entry * self.strata[a] + stratum[a];
            let span = self.levels[a].at(entry);
            stride = span.stride;
            rank = (rank + span.before).wrapping_add_signed(i64::from(offset[a]) * stride as i64);
        }
        (stride != 0).then_some(rank)
    }

    /// The stratum and offset of the item with `rank`.
    pub fn find(&self, mut rank: u64) -> Option<([u32; D], [u32; D])> {
        if rank >= self.total {
            return None;
        }
        let mut entry = 0;
        let mut stratum = [0; D];
        let mut offset = [0; D];
        for a in (0..D).rev() {
            let level = &self.levels[a];
            let first = entry * self.strata[a];
            entry = level.search(first, first + self.strata[a], |span| span.before > rank) - 1;
            let span = level.at(entry);
            stratum[a] = entry - first;
            offset[a] = (rank - span.before).checked_div(span.stride)? as u32;
            rank = (rank - span.before).checked_rem(span.stride)?;
        }
        Some((stratum, offset))
    }
}
