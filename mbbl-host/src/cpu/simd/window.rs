//! A thread's private sums for a stretch of the box of all nodes.
//!
//! Adding to shared sums takes atomic instructions and node ids, and a private copy of the whole
//! mesh would take threads × nodes of memory. A window has a bounded size, follows the particles
//! as the thread works through them, and is added to the shared sums when it moves on. The few
//! particles outside it go to the shared sums directly.

use super::{BATCH, Batch, Lanes, NodeBox, low_bits, ones, prefetch};
use mbbl_core::internal::{ROUNDER, Real, split};
use mbbl_core::{Geometry, Scale};
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

/// The most nodes in a window: 2 MiB.
const CAPACITY: usize = 1 << 18;

/// The unused words on each side of a window: a page. A small window would otherwise share cache lines, or
/// a prefetcher's page, with whatever the allocator put beside it, such as another thread's window.
const MARGIN: usize = 512;

/// The shared sums.
#[derive(Clone, Copy)]
pub struct Target<'a, const D: usize> {
    pub mesh: &'a Geometry<D>,
    pub node_box: NodeBox<D>,
    pub quanta: &'a [AtomicI64],
    pub scale: Scale,
    /// Whether other threads add to them too.
    pub is_shared: bool,
}

#[derive(Default)]
pub struct Window {
    /// Between two margins. All zero between passes.
    sums: Vec<i64>,
    /// The place in that box of the first sum.
    start: usize,
    /// The last slot whose whole cell fits, if the window is in use.
    last_slot: Option<usize>,
    /// Particles since the window last moved.
    credit: usize,
    staged: Box<Staged>,
    /// Particles that fell outside it.
    pub misses: u64,
}

/// A batch's shares, between the loop that works them out and the one that adds them.
#[repr(align(64))]
struct Staged {
    /// In the low bits; at most `last_slot`.
    slots: [f64; BATCH],
    /// For each row of a cell's corners, the two shares of each particle.
    pairs: [[f64; 2 * BATCH]; 4],
    /// Lane by lane, the lowest and highest slots since the last flush.
    touched: [[f64; 8]; 2],
}

const UNTOUCHED: [[f64; 8]; 2] = [[f64::MAX; 8], [-1.0; 8]];

impl Default for Staged {
    fn default() -> Self {
        Self { slots: [0.0; BATCH], pairs: [[0.0; 2 * BATCH]; 4], touched: UNTOUCHED }
    }
}

impl Staged {
    /// Adds the particles of the vector at `i`.
    ///
    /// # Safety
    /// The whole cell of each slot is in `sums`.
    #[inline(always)]
    unsafe fn add_to<L: Lanes, const D: usize>(
        &self,
        sums: *mut i64,
        node_box: &NodeBox<D>,
        i: usize,
    ) {
        for lane in 0..L::WIDTH {
            let slot = low_bits(&self.slots[i + lane]);
            let pair = 2 * i + lane / 2 * 2 + lane % 2 * L::WIDTH;
            for row in 0..1 << (D - 1) {
                let shares = &self.pairs[row][pair..pair + 2];
                // SAFETY: the caller's promise.
                let sums = unsafe {
                    &mut *sums.add(node_box.offset(2 * row)).add(slot).cast::<[i64; 2]>()
                };
                *sums =
                    [sums[0] + shares[0].to_bits() as i64, sums[1] + shares[1].to_bits() as i64];
            }
        }
    }

    fn span(&self) -> Option<[usize; 2]> {
        let low = self.touched[0].into_iter().fold(f64::MAX, f64::at_most);
        let high = self.touched[1].into_iter().fold(-1.0, f64::at_least);
        (low <= high).then_some([low as usize, high as usize])
    }
}

impl<const D: usize> Target<'_, D> {
    #[inline(always)]
    fn add(&self, node: usize, quanta: i64) {
        let sum = &self.quanta[node];
        if self.is_shared {
            sum.fetch_add(quanta, Relaxed);
        } else {
            sum.store(sum.load(Relaxed) + quanta, Relaxed);
        }
    }

    #[inline(never)]
    fn add_particle(&self, batch: &Batch<D>, i: usize, weight: f64) {
        let shares = split(weight * self.scale.quanta_per_weight(), batch.weights_at::<f64>(i));
        let nodes = self.mesh.corner_ids(batch.cell_of(i));
        for corner in 0..1 << D {
            self.add(nodes[corner].index(), shares[corner].to_bits() as i64);
        }
    }
}

impl Window {
    /// Gets ready for about `particles`. Too few would not pay for emptying the window afterwards.
    pub fn open<const D: usize>(&mut self, node_box: &NodeBox<D>, particles: usize) {
        let len = node_box.len.min(CAPACITY);
        self.last_slot =
            (len - 1).checked_sub(node_box.offset((1 << D) - 1)).filter(|_| particles >= len / 32);
        if self.last_slot.is_some() {
            self.sums.resize(len + 2 * MARGIN, 0);
        }
        self.start = 0;
        self.credit = 0;
        self.misses = 0;
    }

    /// Adds a batch of particles with these `weights`, a multiple of the width.
    #[inline(always)]
    pub fn add<L: Lanes, const D: usize>(
        &mut self,
        target: &Target<D>,
        batch: &Batch<D>,
        weights: &[f64],
    ) {
        let len = weights.len().min(BATCH);
        let Some(last_slot) = self.last_slot else {
            for i in 0..len {
                target.add_particle(batch, i, weights[i]);
            }
            return;
        };
        if CAPACITY < target.node_box.len {
            self.follow::<L, D>(target, batch, len);
        }
        let staged = &mut *self.staged;
        let sums = self.sums[MARGIN..].as_mut_ptr();
        let node_box = target.node_box;
        let zero = L::splat(0.0);
        let last = L::splat(last_slot as i64 as f64);
        let start = L::splat(self.start as i64 as f64);
        let mut lowest = L::load(&staged.touched[0]);
        let mut highest = L::load(&staged.touched[1]);
        let mut missed = 0;
        let scale = L::splat(target.scale.quanta_per_weight());
        for i in (0..len).step_by(L::WIDTH) {
            prefetch::<L>(weights, i);
            let slot = batch.places_at::<L>(i, &node_box) - start;
            let outside = slot.bits_or(last - slot);
            missed |= outside.signs() << i;
            let slot = slot.at_least(zero).at_most(last);
            (lowest, highest) = (lowest.at_most(slot), highest.at_least(slot));
            (slot + L::splat(ROUNDER)).store(&mut staged.slots[i..]);
            let shares = split(
                outside.if_signed(zero, L::load(&weights[i..]) * scale),
                batch.weights_at::<L>(i),
            );
            for row in 0..1 << (D - 1) {
                L::store_pairs(
                    shares[2 * row],
                    shares[2 * row + 1],
                    &mut staged.pairs[row][2 * i..],
                );
            }
        }
        for i in (0..len).step_by(L::WIDTH) {
            // SAFETY: the slots have been clamped to `last_slot`.
            unsafe { staged.add_to::<L, D>(sums, &node_box, i) };
        }
        lowest.store(&mut staged.touched[0]);
        highest.store(&mut staged.touched[1]);
        self.misses += u64::from(missed.count_ones());
        for i in ones(missed) {
            target.add_particle(batch, i, weights[i]);
        }
    }

    /// Moves the window if the batch is far off its centre, and enough work has paid for that.
    #[inline(always)]
    fn follow<L: Lanes, const D: usize>(
        &mut self,
        target: &Target<D>,
        batch: &Batch<D>,
        len: usize,
    ) {
        self.credit += len;
        if self.credit % (16 * BATCH) >= len
            || self.staged.span().is_some_and(|[low, high]| self.credit < (high - low) / 16)
        {
            return;
        }
        let mut sum = L::splat(0.0);
        for i in (0..len).step_by(L::WIDTH) {
            sum = sum + batch.places_at::<L>(i, &target.node_box);
        }
        let mean = (sum.spread(0.0).iter().sum::<f64>() / len as f64) as usize;
        // Sorted particles ascend, so the window is placed with more room ahead than behind.
        let wanted = mean.saturating_sub(CAPACITY * 3 / 8).min(target.node_box.len - CAPACITY);
        let is_end = wanted == 0 || wanted == target.node_box.len - CAPACITY;
        if wanted.abs_diff(self.start) > if is_end { 0 } else { CAPACITY / 4 } {
            self.flush(target);
            self.start = wanted;
            self.credit = 0;
        }
    }

    /// Moves the window's contents to the shared sums.
    pub fn flush<const D: usize>(&mut self, target: &Target<D>) {
        let Some([low, high]) = self.staged.span() else { return };
        self.staged.touched = UNTOUCHED;
        let end = high + target.node_box.offset((1 << D) - 1) + 1;
        for (places, id) in target.node_box.runs(target.mesh, self.start + low..self.start + end) {
            let sums = &mut self.sums[MARGIN..][places.start - self.start..places.end - self.start];
            for (sum, id) in sums.iter_mut().zip(id..) {
                if !target.is_shared || *sum != 0 {
                    target.add(id, std::mem::take(sum));
                }
            }
        }
    }
}
