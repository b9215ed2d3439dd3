//! Adding the particles' weights up on the nodes.

use crate::finder::Finder;
use crate::gpu::warp::{self, List};
use crate::gpu::{BLOCK, Global, Gpu, Kernel};
use crate::rows::Row;
use mbbl_core::internal::split;
use mbbl_core::ops::{Slot, Span};
use mbbl_core::{Geometry, MeshView, ParticleColumns, Scale};

/// On a mesh of up to this many nodes, each block adds up its own share in shared memory first. Four blocks of
/// that size fit on any multiprocessor.
const MOST_SHARED_NODES: u64 = 2048;

/// What a lane deposits. It is no `Option`, whose unset payload would hold registers all round a loop.
#[derive(Clone, Copy)]
pub(crate) struct Load<const D: usize> {
    pub cell: [u32; D],
    pub weights: [f64; D],
    pub weight: f64,
}

impl<const D: usize> Load<D> {
    pub const NOTHING: Self = Self { cell: [u32::MAX; D], weights: [0.0; D], weight: 0.0 };
}

/// The fixed-point sums on the nodes.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Sums {
    /// One for each node, or null for no deposit.
    quanta: *mut u64,
    scale: Slot<Scale>,
    /// The number of nodes if each block has sums of its own, or else 0.
    shared_len: u64,
}

impl Sums {
    /// The sums in some `quanta`, which are empty for no deposit.
    pub fn new(quanta: Span<i64>, scale: Slot<Scale>) -> Self {
        let shared_len = if quanta.len() <= MOST_SHARED_NODES { quanta.len() } else { 0 };
        Self { quanta: quanta.start().cast(), scale, shared_len }
    }

    /// Whether there is a deposit.
    #[inline(always)]
    pub fn are_wanted(&self) -> bool {
        !self.quanta.is_null()
    }

    #[inline(always)]
    pub(crate) fn shared_words(&self) -> u32 {
        self.shared_len as u32
    }

    #[inline(always)]
    fn of_block<G: Gpu>(&self) -> Option<*mut u64> {
        if self.shared_len > 0 { G::requested_shared() } else { None }
    }

    /// Calls `work` with this thread's share of the block's own sums, and their nodes.
    #[inline(always)]
    fn each_of_block<G: Gpu>(&self, copy: *mut u64, work: impl Fn(*mut u64, usize)) {
        let mut node = G::thread();
        while node < self.shared_words() {
            work(copy.wrapping_add(node as usize), node as usize);
            node += BLOCK;
        }
    }

    /// All threads call it before their first `add`.
    #[inline(always)]
    pub(crate) unsafe fn open<G: Gpu>(&self) {
        let Some(copy) = self.of_block::<G>() else { return };
        // SAFETY: the caller's promise, and the launch has asked for those words.
        unsafe {
            self.each_of_block::<G>(copy, |sum, _| G::store_shared(sum, 0));
            G::barrier();
        }
    }

    /// All threads call it after their last `add`.
    #[inline(always)]
    pub(crate) unsafe fn close<G: Gpu>(&self) {
        let Some(copy) = self.of_block::<G>() else { return };
        // SAFETY: as in `open`.
        unsafe {
            G::barrier();
            self.each_of_block::<G>(copy, |sum, node| match G::load_shared(sum) {
                0 => {}
                quanta => G::add(self.quanta.add(node), quanta),
            });
        }
    }

    /// Deposits the load of each lane. Lanes in one cell first add their shares up, and the lowest
    /// of them issues the atomics. Returns whether this lane did.
    #[inline(always)]
    pub(crate) unsafe fn add<G: Gpu, const D: usize>(
        &self,
        mesh: &Geometry<D>,
        finder: &Finder<D>,
        load: Load<D>,
    ) -> bool {
        let Load { cell, weights, weight } = load;
        let is_there = cell[0] != u32::MAX;
        let lane = warp::lane::<G>();
        let mut key = 0;
        for a in 0..D {
            key = key * u64::from(mesh.axes()[a].cell_count()) + u64::from(cell[a]);
        }
        let key = if is_there { key } else { u64::MAX - u64::from(lane) };
        // SAFETY: the caller's promise.
        let scale = self.scale.constant(unsafe { Global::<G>::new() });
        let mut shares = split(weight * scale.quanta_per_weight(), weights).map(f64::to_bits);
        // SAFETY: the caller's promise; node ids are below the number of nodes.
        unsafe {
            let peers = G::match_any(key);
            let mut rank = (peers & ((1 << lane) - 1)).count_ones();
            let leads = rank == 0 && is_there;
            let mut above = peers & (!1 << lane);
            // A tree: each round, every lane takes from its next peer, and those of odd rank retire.
            while G::ballot(above != 0) != 0 {
                for corner in 0..1 << D {
                    let taken = warp::shuffle::<G>(shares[corner], above.trailing_zeros() % 32);
                    shares[corner] =
                        shares[corner].wrapping_add(if above != 0 { taken } else { 0 });
                }
                above &= G::ballot(rank & 1 == 0);
                rank >>= 1;
            }
            if leads {
                let nodes = finder.corners(mesh, cell);
                let copy = self.of_block::<G>();
                for corner in 0..1 << D {
                    match copy {
                        Some(copy) => {
                            G::add_shared(copy.add(nodes[corner].index()), shares[corner])
                        }
                        None => G::add(self.quanta.add(nodes[corner].index()), shares[corner]),
                    }
                }
            }
            leads
        }
    }
}

/// Deposits the particles where they are.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Scatter<const D: usize> {
    /// The mesh.
    pub mesh: MeshView<'static, D>,
    /// Its tables.
    pub finder: Finder<D>,
    /// The particles.
    pub particles: ParticleColumns,
    /// The rows to deposit, but for those struck out. If it has no items, they are all rows up to its length.
    pub rows: List,
    /// The deposit.
    pub sums: Sums,
}

impl<const D: usize> Kernel for Scatter<D> {
    const NAME: &'static str = ["deposit_1d", "deposit_2d", "deposit_3d"][D - 1];

    fn shared_words(&self) -> u32 {
        self.sums.shared_words()
    }

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        let all = self.rows.items.is_null();
        // SAFETY: the contract of `run`; `rounds` keeps warps whole.
        unsafe {
            let len = self.rows.count::<G>();
            self.sums.open::<G>();
            for place in warp::rounds::<G>(len) {
                let mut load = Load::NOTHING;
                if let Some(place) = place {
                    let index = if all { place } else { self.rows.get::<G>(place) };
                    let row = Row::<G>::new(&self.particles, index);
                    if index as u64 != List::STRUCK
                        && let Some(at) = row.locate(&self.mesh)
                    {
                        load = Load { cell: at.cell, weights: at.weights, weight: row.weight() };
                    }
                }
                self.sums.add::<G, D>(&self.mesh, &self.finder, load);
            }
            self.sums.close::<G>();
        }
    }
}
