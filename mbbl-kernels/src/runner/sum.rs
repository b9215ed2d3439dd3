//! The two halves of a [`Sum`], which add in the host's order.

use crate::gpu::{BLOCK, Global, warp};
use crate::{Gpu, Kernel};
use mbbl_core::ops::vector::{Sum, Term};
use mbbl_core::ops::{Slot, Span};

/// Adds up each part of a sum. A block works the terms out side by side, and four of its threads add them.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct AddParts {
    /// The terms.
    pub sum: Sum,
    /// Gets the sum of each part.
    pub parts: Span<f64>,
}

impl AddParts {
    /// In thread 0, the sum of the terms from `start` up to `end`.
    #[inline(always)]
    unsafe fn add_part<G: Gpu>(&self, start: u64, end: u64) -> f64 {
        let (tile, width) =
            G::requested_shared().map_or_else(|| (G::shared(), 32), |words| (words, BLOCK));
        let term = self.sum.term;
        let thread = G::thread();
        let mut sum = term.identity();
        let mut first = start;
        // SAFETY: the caller's promise. All threads take the same rounds.
        unsafe {
            let in_tile = |place: u32| f64::from_bits(G::load_shared(tile.add(place as usize)));
            loop {
                let count = (end - first).min(width.into()) as u32;
                if thread < count {
                    let value = self.sum.term(Global::<G>::new(), first + u64::from(thread));
                    G::store_shared(tile.add(thread as usize), value.to_bits());
                }
                G::barrier();
                if thread < 4 {
                    for group in 0..count / 4 {
                        sum = term.join(sum, in_tile(4 * group + thread));
                    }
                }
                first += u64::from(count);
                if first == end && thread < 32 {
                    for other in [2, 1] {
                        let other = warp::shuffle::<G>(sum.to_bits(), thread ^ other);
                        sum = term.join(sum, f64::from_bits(other));
                    }
                    for place in count / 4 * 4..count {
                        sum = term.join(sum, in_tile(place));
                    }
                }
                G::barrier();
                if first == end {
                    return sum;
                }
            }
        }
    }
}

impl Kernel for AddParts {
    const NAME: &'static str = "add_parts";

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        let mut part = u64::from(G::block());
        while part < self.parts.len() {
            let start = part * self.sum.part;
            // SAFETY: the contract of `run`.
            unsafe {
                let sum = self.add_part::<G>(start, self.sum.len.min(start + self.sum.part));
                if G::thread() == 0 {
                    self.parts.set(Global::<G>::new(), part, sum);
                }
            }
            part += u64::from(G::blocks());
        }
    }
}

/// Adds up the parts of a sum: each stretch is the sum of its two halves. It runs as one block.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct MergeParts {
    /// The kind of the sum.
    pub term: Term,
    /// They are overwritten.
    pub parts: Span<f64>,
    /// Gets the result.
    pub to: Slot<f64>,
}

impl Kernel for MergeParts {
    const NAME: &'static str = "merge_parts";

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        let Self { term, parts, to } = *self;
        // SAFETY: the contract of `run`. The stretches of one depth do not overlap.
        unsafe {
            let memory = Global::<G>::new();
            for depth in (0..u64::BITS - (parts.len() - 1).leading_zeros()).rev() {
                // The bits of a stretch's number choose the halves that lead to it.
                for number in warp::indices::<G>(1 << depth) {
                    let mut start = 0;
                    let mut len = parts.len();
                    for bit in (0..depth).rev() {
                        let is_high = number >> bit & 1 == 1;
                        start += if is_high { len / 2 } else { 0 };
                        len = if is_high { len - len / 2 } else { len / 2 };
                    }
                    if len > 1 {
                        let high = parts.get(memory, start + len / 2);
                        parts.set(memory, start, term.join(parts.get(memory, start), high));
                    }
                }
                G::barrier();
            }
            if G::thread() == 0 {
                to.set(memory, parts.get(memory, 0));
            }
        }
    }
}
