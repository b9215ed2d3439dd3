//! Loops over a grid, and work that the 32 lanes of a warp do together. All of them must call such a function.

use super::{BLOCK, Global, Gpu};
use mbbl_core::ops::Slot;

#[inline(always)]
pub fn lane<G: Gpu>() -> u32 {
    G::thread() % 32
}

/// A grid-stride loop over `0..len` that keeps warps whole: in a warp's last round, the lanes past
/// the end get `None`.
#[inline(always)]
pub fn rounds<G: Gpu>(len: u64) -> impl Iterator<Item = Option<usize>> {
    let mut first = u64::from(G::block()) * u64::from(BLOCK) + u64::from(G::thread() & !31);
    core::iter::from_fn(move || {
        let index = (first < len).then_some(first + u64::from(lane::<G>()))?;
        first += u64::from(G::blocks()) * u64::from(BLOCK);
        Some((index < len).then_some(index as usize))
    })
}

/// [`rounds`], for a length in memory that the launch does not change. It is read in each round, which spares its registers.
#[inline(always)]
pub fn rounds_up_to<G: Gpu>(
    len: Slot<u64>,
    memory: Global<G>,
) -> impl Iterator<Item = Option<usize>> {
    let mut first = u64::from(G::block()) * u64::from(BLOCK) + u64::from(G::thread() & !31);
    core::iter::from_fn(move || {
        let len = len.constant(memory);
        let index = (first < len).then_some(first + u64::from(lane::<G>()))?;
        first += u64::from(G::blocks()) * u64::from(BLOCK);
        Some((index < len).then_some(index as usize))
    })
}

/// A plain grid-stride loop over `0..len`, for work that each thread does alone.
#[inline(always)]
pub fn indices<G: Gpu>(len: u64) -> impl Iterator<Item = usize> {
    let mut next = u64::from(G::block()) * u64::from(BLOCK) + u64::from(G::thread());
    core::iter::from_fn(move || {
        let index = (next < len).then_some(next as usize);
        next += u64::from(G::blocks()) * u64::from(BLOCK);
        index
    })
}

#[inline(always)]
pub unsafe fn shuffle<G: Gpu>(value: u64, lane: u32) -> u64 {
    // SAFETY: the caller's promise.
    unsafe {
        u64::from(G::shuffle(value as u32, lane))
            | u64::from(G::shuffle((value >> 32) as u32, lane)) << 32
    }
}

/// The wrapping sum of `value` over this lane and the ones below it.
#[inline(always)]
pub unsafe fn running_sum<G: Gpu>(mut value: u64) -> u64 {
    for step in 0..5 {
        // SAFETY: the caller's promise.
        let below = unsafe { shuffle::<G>(value, lane::<G>().wrapping_sub(1 << step) % 32) };
        value = value.wrapping_add(if lane::<G>() >= 1 << step { below } else { 0 });
    }
    value
}

/// Adds every lane's `value` to `total` with one atomic.
#[inline(always)]
pub unsafe fn add_up<G: Gpu>(total: *mut u64, value: u64) {
    // SAFETY: the caller's promise.
    unsafe {
        let sum = running_sum::<G>(value);
        if lane::<G>() == 31 && sum != 0 {
            G::add(total, sum);
        }
    }
}

/// Gives each lane among `peers` its own ticket from their `counter`, with one atomic for them all.
/// Lanes that want none pass no peers.
#[inline(always)]
pub unsafe fn ticket<G: Gpu>(counter: *mut u64, peers: u32) -> u64 {
    let leader = peers.trailing_zeros();
    let below = peers & ((1 << lane::<G>()) - 1);
    // SAFETY: the caller's promise.
    unsafe {
        let first = if lane::<G>() == leader {
            G::fetch_add(counter, peers.count_ones().into())
        } else {
            0
        };
        shuffle::<G>(first, leader % 32) + u64::from(below.count_ones())
    }
}

/// A list in device memory that warps append to.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct List {
    /// Room for all that can come.
    pub items: *mut u64,
    /// The number of items.
    pub len: *mut u64,
}

impl List {
    /// What stands in the place of an item that has been struck out.
    pub(crate) const STRUCK: u64 = u64::MAX;

    /// The number of items, which an earlier kernel has left.
    #[inline(always)]
    pub(crate) unsafe fn count<G: Gpu>(&self) -> u64 {
        // SAFETY: the caller's promise.
        unsafe { G::load(self.len) }
    }

    #[inline(always)]
    pub(crate) unsafe fn get<G: Gpu>(&self, place: usize) -> usize {
        // SAFETY: the caller's promise.
        unsafe { G::load(self.items.add(place)) as usize }
    }

    /// Appends an `item`, for a lane that is on its own. If `items` is null, it is only counted.
    #[inline(always)]
    pub(crate) unsafe fn push<G: Gpu>(&self, item: u64) {
        // SAFETY: the caller's promise, and the list has room.
        unsafe {
            let place = G::fetch_add(self.len, 1);
            if !self.items.is_null() {
                G::store(self.items.add(place as usize), item);
            }
        }
    }

    #[inline(always)]
    pub(crate) unsafe fn append<G: Gpu>(&self, item: Option<usize>) {
        // SAFETY: the caller's promise, and the list has room.
        unsafe {
            let peers = G::ballot(item.is_some());
            if peers != 0 {
                let place = ticket::<G>(self.len, peers);
                item.inspect(|&item| G::store(self.items.add(place as usize), item as u64));
            }
        }
    }
}
