//! A thread's private sums for a stretch of the box of all nodes.
//!
//! Adding to shared sums takes atomic instructions and node ids, and a private copy of the whole
//! mesh would take threads × nodes of memory. A window has a bounded size, follows the particles
//! as the thread works through them, and is added to the shared sums when it moves on. The few
//! particles outside it go to the shared sums directly.

use super::sums::{CAPACITY, Pairs, SumLayout};
use super::{BATCH, Batch, Lanes, NodeBox, Words, prefetch};
use mbbl_core::internal::split;
use mbbl_core::{Geometry, Scale};
use std::ops::Range;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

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
    /// The layout of the windows.
    pub layout: SumLayout,
}

#[derive(Default)]
pub struct Window {
    /// Between two margins. All zero between passes.
    sums: Vec<i64>,
    /// The place in that box of the first slot.
    start: usize,
    /// The number of slots.
    len: usize,
    /// The last slot whose whole cell fits, if the window is in use.
    last_slot: Option<u32>,
    /// The slots that have been added to since the last flush.
    touched: Option<Range<usize>>,
    /// Particles since the window last moved.
    credit: usize,
    staged: Box<Staged>,
    /// Particles that fell outside it.
    pub misses: u64,
}

/// A batch's shares, between the loop that works them out and the one that adds them.
#[repr(align(64))]
struct Staged {
    pairs: Pairs,
    /// The weights, if some are not to be added.
    weights: [f64; BATCH],
}

impl Default for Staged {
    fn default() -> Self {
        Self { pairs: [[0.0; 2 * BATCH]; 4], weights: [0.0; BATCH] }
    }
}

impl<const D: usize> Target<'_, D> {
    #[inline(always)]
    fn add(&self, node: usize, quanta: i64) {
        let sum = &self.quanta[node];
        if !self.is_shared {
            sum.store(sum.load(Relaxed) + quanta, Relaxed);
        } else if quanta != 0 {
            sum.fetch_add(quanta, Relaxed);
        }
    }

    #[inline(never)]
    fn add_particle(&self, batch: Batch<D>, i: usize, weight: f64) {
        let shares = split(weight * self.scale.quanta_per_weight(), batch.weights.load::<f64>(i));
        let nodes = self.mesh.corner_ids(batch.cells.map(|along| along[i]));
        for corner in 0..1 << D {
            self.add(nodes[corner].index(), shares[corner].to_bits() as i64);
        }
    }
}

impl Window {
    /// Gets ready for about `particles`. Too few would not pay for emptying the window afterwards.
    pub fn open<const D: usize>(&mut self, target: &Target<D>, particles: usize) {
        let Target { node_box, layout, .. } = target;
        self.len = node_box.len.min(CAPACITY / layout.words::<D>());
        let pays = particles >= self.len / 32 && node_box.len <= u32::MAX as usize;
        let last_slot = (self.len - 1).checked_sub(node_box.offset((1 << D) - 1));
        self.last_slot = last_slot.filter(|_| pays).map(|slot| slot as u32);
        let words = self.len * layout.words::<D>() + 2 * MARGIN;
        if self.last_slot.is_some() && self.sums.len() < words {
            self.sums.resize(words, 0);
        }
        self.start = 0;
        self.credit = 0;
        self.misses = 0;
    }

    /// The sums, from the start of a cache line.
    #[inline(always)]
    fn aligned(sums: &mut [i64]) -> &mut [i64] {
        let into_line = sums.as_ptr().addr() % 64 / size_of::<i64>();
        &mut sums[MARGIN - into_line..]
    }

    /// Adds a batch of particles with these `weights`, a multiple of the width. The window must have been
    /// opened for this `target`.
    #[inline(always)]
    pub fn add<L: Lanes, const D: usize>(
        &mut self,
        target: &Target<D>,
        batch: Batch<D>,
        weights: &[f64],
    ) {
        let len = weights.len().min(BATCH);
        let Some(last_slot) = self.last_slot else {
            for i in 0..len {
                target.add_particle(batch, i, weights[i]);
            }
            return;
        };
        if self.len < target.node_box.len {
            self.follow(target, batch, len);
        }
        let Target { node_box, layout, .. } = *target;
        let mut offsets = Words::default();
        let start = self.start as u32;
        let slot = |i: usize| node_box.place_in(batch.cells, i).wrapping_sub(start);
        for i in 0..len {
            offsets.0[i] = layout.offset::<D>(slot(i).min(last_slot), i);
        }
        let mut is_inside = true;
        // Once it spans the whole mesh, no particle can add to the touched slots or miss the window.
        if self.touched != Some(0..node_box.len - node_box.offset((1 << D) - 1)) {
            let mut lowest = u32::MAX;
            let mut highest = 0;
            for i in 0..len {
                lowest = lowest.min(slot(i));
                highest = highest.max(slot(i));
            }
            is_inside = highest <= last_slot;
            match is_inside {
                true => self.touch(lowest, highest),
                false => self.add_misses(target, batch, &weights[..len], last_slot),
            }
        }

        let Staged { pairs, weights: remaining } = &mut *self.staged;
        let weights = if is_inside { &weights[..len] } else { &remaining[..len] };
        let scale = L::splat(target.scale.quanta_per_weight());
        for i in (0..len).step_by(L::WIDTH) {
            prefetch::<L>(weights, i);
            let shares = split(L::load(&weights[i..]) * scale, batch.weights.load::<L>(i));
            for row in 0..1 << (D - 1) {
                L::store_pairs(shares[2 * row], shares[2 * row + 1], &mut pairs[row][2 * i..]);
            }
        }
        let sums = Self::aligned(&mut self.sums).as_mut_ptr();
        // SAFETY: the slots have been clamped to `last_slot`, and `open` made room up to its cell.
        unsafe { layout.add::<L, D>(sums, &node_box, &offsets, pairs, len) };
    }

    #[inline(always)]
    fn touch(&mut self, lowest: u32, highest: u32) {
        let reached = lowest as usize..highest as usize + 1;
        let others = self.touched.clone().unwrap_or(reached.clone());
        self.touched = Some(reached.start.min(others.start)..reached.end.max(others.end));
    }

    /// Adds the particles that are outside the window to the shared sums, and stages the weights of the others.
    #[inline(never)]
    fn add_misses<const D: usize>(
        &mut self,
        target: &Target<D>,
        batch: Batch<D>,
        weights: &[f64],
        last_slot: u32,
    ) {
        for (i, &weight) in weights.iter().enumerate() {
            let slot = target.node_box.place_in(batch.cells, i).wrapping_sub(self.start as u32);
            if slot <= last_slot {
                self.touch(slot, slot);
                self.staged.weights[i] = weight;
            } else {
                target.add_particle(batch, i, weight);
                self.staged.weights[i] = 0.0;
                self.misses += 1;
            }
        }
    }

    /// Moves the window if the batch is far off its centre, and enough work has paid for that.
    #[inline(always)]
    fn follow<const D: usize>(&mut self, target: &Target<D>, batch: Batch<D>, len: usize) {
        self.credit += len;
        let is_due = self.credit % (16 * BATCH) < len || self.credit == len;
        let words =
            self.touched.as_ref().map_or(0, |slots| slots.len() * target.layout.words::<D>());
        if is_due && self.credit >= words / 16 {
            self.move_to(target, batch, len);
        }
    }

    #[inline(never)]
    fn move_to<const D: usize>(&mut self, target: &Target<D>, batch: Batch<D>, len: usize) {
        let places = (0..len).map(|i| target.node_box.place_in(batch.cells, i) as usize);
        let mean = places.sum::<usize>() / len;
        let last_start = target.node_box.len - self.len;
        // Sorted particles ascend, so the window is placed with more room ahead than behind.
        let wanted = mean.saturating_sub(self.len * 3 / 8).min(last_start);
        let is_end = wanted == 0 || wanted == last_start;
        if wanted.abs_diff(self.start) > if is_end { 0 } else { self.len / 4 } {
            self.flush(target);
            self.start = wanted;
            self.credit = 0;
        }
    }

    /// Moves the window's contents to the shared sums.
    pub fn flush<const D: usize>(&mut self, target: &Target<D>) {
        let Some(cells) = self.touched.take() else { return };
        let Target { mesh, node_box, layout, .. } = *target;
        let sums = Self::aligned(&mut self.sums);
        let nodes = cells.start..cells.end + node_box.offset((1 << D) - 1);
        layout.fold(sums, &node_box, cells);
        for (places, id) in node_box.runs(mesh, self.start + nodes.start..self.start + nodes.end) {
            for (place, id) in places.zip(id..) {
                target
                    .add(id, std::mem::take(&mut sums[(place - self.start) * layout.words::<D>()]));
            }
        }
    }
}
