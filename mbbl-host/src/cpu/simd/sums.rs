//! How a window lays its sums out.
//!
//! One sum for each node takes the least memory. But neighbouring cells then share sums, and a processor
//! that adds to half of a pair that it has just written must wait for the write. Where particles are crowded,
//! each cell therefore has sums of its own, in several copies that the particles take in turn.

use super::lanes::add_pair;
use super::{BATCH, Lanes, NodeBox, Words};
use std::ops::Range;

/// The most sums in a window: 2 MiB.
pub const CAPACITY: usize = 1 << 18;

/// For each row of a cell's corners, the two shares of each particle of a batch, as `store_pairs` leaves them.
pub type Pairs = [[f64; 2 * BATCH]; 4];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SumLayout {
    ByNode,
    /// The number of copies is a power of two.
    ByCell {
        copies: u32,
    },
}

impl SumLayout {
    /// The sums for each place in the box of all nodes.
    #[inline(always)]
    pub fn words<const D: usize>(self) -> usize {
        match self {
            Self::ByNode => 1,
            Self::ByCell { copies } => (copies as usize) << D,
        }
    }

    /// Where the sums start that particle `i` of a batch adds to, if its cell is in this `slot`.
    #[inline(always)]
    pub fn offset<const D: usize>(self, slot: u32, i: usize) -> u32 {
        let words = self.words::<D>() as u32;
        slot << words.trailing_zeros() | (i as u32) << D & (words - 1)
    }

    /// Adds the `pairs` of `len` particles, a multiple of the width, to the `sums` at their `offsets`.
    ///
    /// # Safety
    /// The sums of each particle's whole cell can be written.
    #[inline(always)]
    pub unsafe fn add<L: Lanes, const D: usize>(
        self,
        sums: *mut i64,
        node_box: &NodeBox<D>,
        offsets: &Words,
        pairs: &Pairs,
        len: usize,
    ) {
        let pair = |row: usize, i: usize, lane: usize| {
            let first = 2 * i + lane / 2 * 2 + lane % 2 * L::WIDTH;
            &pairs[row][first..first + 2]
        };
        if D == 1 || self == Self::ByNode {
            for i in (0..len).step_by(L::WIDTH) {
                for lane in 0..L::WIDTH {
                    let offset = offsets.read(i + lane);
                    for row in 0..1 << (D - 1) {
                        // SAFETY: the caller's promise.
                        unsafe {
                            add_pair(
                                sums.add(node_box.offset(2 * row)).add(offset),
                                pair(row, i, lane),
                            )
                        };
                    }
                }
            }
            return;
        }
        for i in (0..len).step_by(L::WIDTH) {
            for lane in 0..L::WIDTH {
                let offset = offsets.read(i + lane);
                for row in (0..1 << (D - 1)).step_by(2) {
                    let both = [pair(row, i, lane), pair(row + 1, i, lane)];
                    // SAFETY: the caller's promise.
                    unsafe { L::add_two_pairs(sums.add(2 * row).add(offset), both) };
                }
            }
        }
    }

    /// Moves all that the `cells` in some slots have for each node to the first of that node's `sums`.
    pub fn fold<const D: usize>(
        self,
        sums: &mut [i64],
        node_box: &NodeBox<D>,
        cells: Range<usize>,
    ) {
        if self == Self::ByNode {
            return;
        }
        let words = self.words::<D>();
        // Downwards, so that each node has had its own cell's sums before it gets those of the others.
        for cell in cells.rev() {
            let mut corners = [0; 8];
            for copy in sums[cell * words..][..words].chunks_exact_mut(1 << D) {
                for corner in 0..1 << D {
                    corners[corner] += std::mem::take(&mut copy[corner]);
                }
            }
            for corner in 0..1 << D {
                sums[(cell + node_box.offset(corner)) * words] += corners[corner];
            }
        }
    }
}
