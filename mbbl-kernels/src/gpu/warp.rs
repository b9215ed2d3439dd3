//! Work that the 32 lanes of a warp do together. All of them must call each function.

use super::{BLOCK, Gpu};
use mbbl_core::internal::split;
use mbbl_core::{Geometry, Location, Scale};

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

/// What a lane deposits. It is no `Option`, whose unset payload would hold registers all round a loop.
#[derive(Clone, Copy)]
pub struct Load<const D: usize> {
    cell: [u32; D],
    weights: [f64; D],
    weight: f64,
}

impl<const D: usize> Load<D> {
    pub const NOTHING: Self = Self { cell: [u32::MAX; D], weights: [0.0; D], weight: 0.0 };

    #[inline(always)]
    pub fn new(at: Location<D>, weight: f64) -> Self {
        Self { cell: at.cell, weights: at.weights, weight }
    }
}

/// The fixed-point sums on the nodes.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Sums {
    /// One for each node, or null for no deposit.
    pub quanta: *mut u64,
    /// Their unit.
    pub scale: Scale,
}

impl Sums {
    /// Deposits the load of each lane. Lanes in one cell first add their shares up, and the lowest
    /// of them issues the atomics. Returns whether this lane did.
    #[inline(always)]
    pub(crate) unsafe fn add<G: Gpu, const D: usize>(
        &self,
        mesh: &Geometry<D>,
        load: Load<D>,
    ) -> bool {
        let Load { cell, weights, weight } = load;
        let is_there = cell[0] != u32::MAX;
        let mut key = 0;
        for a in 0..D {
            key = key * u64::from(mesh.axes()[a].cell_count()) + u64::from(cell[a]);
        }
        let key = if is_there { key } else { u64::MAX - u64::from(lane::<G>()) };
        let mut shares = split(weight * self.scale.quanta_per_weight(), weights).map(f64::to_bits);
        // SAFETY: the caller's promise; node ids are below the number of nodes.
        unsafe {
            let peers = G::match_any(key);
            let mut rank = (peers & ((1 << lane::<G>()) - 1)).count_ones();
            let leads = rank == 0 && is_there;
            let mut above = peers & (!1 << lane::<G>());
            // A tree: each round, every lane takes from its next peer, and those of odd rank retire.
            while G::ballot(above != 0) != 0 {
                for corner in 0..1 << D {
                    let taken = shuffle::<G>(shares[corner], above.trailing_zeros() % 32);
                    shares[corner] =
                        shares[corner].wrapping_add(if above != 0 { taken } else { 0 });
                }
                above &= G::ballot(rank & 1 == 0);
                rank >>= 1;
            }
            if leads {
                let nodes = mesh.corner_ids(cell);
                for corner in 0..1 << D {
                    G::add(self.quanta.add(nodes[corner].index()), shares[corner]);
                }
            }
            leads
        }
    }
}
