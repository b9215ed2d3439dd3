//! Taking particles out, and closing the gaps with particles from the end. Apart from `Select`,
//! the work is in proportion to the number removed.

use crate::gpu::Global;
use crate::gpu::warp::{self, List};
use crate::rows::{REMOVED, Row};
use crate::{Gpu, Kernel};
use mbbl_core::internal::{Table, WeightHistogram};
use mbbl_core::ops::{Census, Slot, Span};
use mbbl_core::{ParticleColumns, field};

/// Lists the particles in a box, or those with one of some ids.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Select {
    /// The particles.
    pub particles: ParticleColumns,
    /// Ascending; used if `dimension` is 0.
    pub ids: Table<'static, u64>,
    /// The number of axes of the box.
    pub dimension: u64,
    /// Its low and high ends along each.
    pub bounds: [[f64; 2]; 3],
    /// Not 0 to list the others instead.
    pub is_inverted: u64,
    /// Gets the rows.
    pub rows: List,
}

impl Kernel for Select {
    const NAME: &'static str = "select";

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        let is_chosen = |&index: &usize| {
            // SAFETY: the contract of `run`.
            let row = unsafe { Row::<G>::new(&self.particles, index) };
            let mut chosen = self.dimension > 0 || self.ids.has(row.get(self.particles.ids()));
            for a in 0..3 {
                if (a as u64) < self.dimension {
                    let x: f64 = row.get(self.particles.word(a as u32).cast());
                    chosen &= self.bounds[a][0] <= x && x <= self.bounds[a][1];
                }
            }
            chosen == (self.is_inverted == 0)
        };
        for index in warp::rounds::<G>(self.particles.len()) {
            // SAFETY: the contract of `run`; `rounds` keeps warps whole.
            unsafe { self.rows.append::<G>(index.filter(is_chosen)) };
        }
    }
}

/// Copies some rows out, for the host.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Extract {
    /// The particles.
    pub particles: ParticleColumns,
    /// The rows, as many as `into` has.
    pub rows: Table<'static, u64>,
    /// Gets them.
    pub into: ParticleColumns,
}

impl Kernel for Extract {
    const NAME: &'static str = "extract";

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        for place in warp::indices::<G>(self.into.len()) {
            let index = self.rows.get(place as u64) as usize;
            // SAFETY: the contract of `run`.
            unsafe { copy::<G>((&self.particles, index), (&self.into, place)) };
        }
    }
}

/// Marks the rows that are to be removed, and takes their weights out of the census.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Mark(pub FindGaps);

impl Kernel for Mark {
    const NAME: &'static str = "mark";

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        let FindGaps { particles, removed, census, .. } = &self.0;
        // SAFETY: the contract of `run`.
        unsafe {
            for place in warp::indices::<G>(removed.count::<G>()) {
                let row = Row::<G>::new(particles, removed.get::<G>(place));
                row.set(particles.leans(), REMOVED);
                let weights = field!(census, Census.weights);
                WeightHistogram::count_at(weights, Global::<G>::new(), row.weight(), -1);
            }
        }
    }
}

/// Lists the removed rows below the new length, and the remaining rows above it. There are as many
/// of the one as of the other.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct FindGaps {
    /// The particles, with the removed ones marked.
    pub particles: ParticleColumns,
    /// Their counts.
    pub census: Slot<Census>,
    /// The removed rows.
    pub removed: List,
    /// Gets the first list.
    pub gaps: List,
    /// Gets the second.
    pub fillers: List,
}

impl Kernel for FindGaps {
    const NAME: &'static str = "find_gaps";

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        // SAFETY: the contract of `run`; `rounds` keeps warps whole.
        unsafe {
            let count = self.removed.count::<G>();
            let len = (field!(self.census, Census.len).get(Global::<G>::new()) - count) as usize;
            for place in warp::rounds::<G>(count) {
                let removed = place.map(|place| self.removed.get::<G>(place));
                self.gaps.append::<G>(removed.filter(|&row| row < len));
                let remains = |&row: &usize| G::load(self.particles.leans().add(row)) != REMOVED;
                self.fillers.append::<G>(place.map(|place| len + place).filter(remains));
            }
        }
    }
}

/// Copies each filler into a gap.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct FillGaps(pub FindGaps);

impl Kernel for FillGaps {
    const NAME: &'static str = "fill_gaps";

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        let FindGaps { particles, gaps, fillers, .. } = &self.0;
        // SAFETY: the contract of `run`; `FindGaps` has made the lists, which share no row.
        unsafe {
            for place in warp::indices::<G>(gaps.count::<G>()) {
                copy::<G>((particles, fillers.get::<G>(place)), (particles, gaps.get::<G>(place)));
            }
        }
    }
}

/// Ends a compaction, in one thread: drops the rows at the end, and empties the lists.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Shorten {
    /// The particles' counts.
    pub census: Slot<Census>,
    /// Other counts to clear.
    pub counters: Span<u64>,
}

impl Kernel for Shorten {
    const NAME: &'static str = "shorten";

    #[inline(always)]
    fn is_idle<G: Gpu>(&self) -> bool {
        G::thread() > 0
    }

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        // SAFETY: the contract of `run`.
        let memory = unsafe { Global::<G>::new() };
        let removed = field!(self.census, Census.removed);
        field!(self.census, Census.len).change(memory, |len| *len -= removed.get(memory));
        removed.set(memory, 0);
        field!(self.census, Census.listed).set(memory, 0);
        for counter in 0..self.counters.len() {
            self.counters.set(memory, counter, 0);
        }
    }
}

#[inline(always)]
unsafe fn copy<G: Gpu>(
    (from, source): (&ParticleColumns, usize),
    (to, target): (&ParticleColumns, usize),
) {
    // SAFETY: the caller has both rows, and the two sets have the same columns.
    let (source, target) = unsafe { (Row::<G>::new(from, source), Row::<G>::new(to, target)) };
    for word in 0..from.word_count() {
        target.set(to.word(word), source.get(from.word(word)));
    }
    target.set(to.leans(), source.get(from.leans()));
}
