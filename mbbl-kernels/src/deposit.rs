//! Adding the particles' weights up on the nodes.

use crate::finder::Finder;
use crate::gpu::warp::{self, List};
use crate::gpu::{BLOCK, Gpu, Kernel};
use crate::rows::{REMOVED, Row};
use mbbl_core::internal::{Table, split};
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
    scale: Scale,
    /// The number of nodes if each block has sums of its own, or else 0.
    shared_len: u64,
}

impl Sums {
    /// Those of so many `nodes` at `quanta`, which is null for no deposit.
    pub fn new(quanta: *mut u64, nodes: u64, scale: Scale) -> Self {
        let is_shared = !quanta.is_null() && nodes <= MOST_SHARED_NODES;
        Self { quanta, scale, shared_len: if is_shared { nodes } else { 0 } }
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
    fn each_of_block<G: Gpu>(&self, own: *mut u64, work: impl Fn(*mut u64, usize)) {
        let mut node = G::thread();
        while node < self.shared_words() {
            work(own.wrapping_add(node as usize), node as usize);
            node += BLOCK;
        }
    }

    /// All threads call it before their first `add`.
    #[inline(always)]
    pub(crate) unsafe fn open<G: Gpu>(&self) {
        let Some(own) = self.of_block::<G>() else { return };
        // SAFETY: the caller's promise, and the launch has asked for those words.
        unsafe {
            self.each_of_block::<G>(own, |sum, _| G::store_shared(sum, 0));
            G::barrier();
        }
    }

    /// All threads call it after their last `add`.
    #[inline(always)]
    pub(crate) unsafe fn close<G: Gpu>(&self) {
        let Some(own) = self.of_block::<G>() else { return };
        // SAFETY: as in `open`.
        unsafe {
            G::barrier();
            self.each_of_block::<G>(own, |sum, node| match G::load_shared(sum) {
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
        let mut shares = split(weight * self.scale.quanta_per_weight(), weights).map(f64::to_bits);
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
                let own = self.of_block::<G>();
                for corner in 0..1 << D {
                    match own {
                        Some(own) => G::add_shared(own.add(nodes[corner].index()), shares[corner]),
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
    /// The rows to deposit, unless they are marked as removed; or [`List::NONE`] for all.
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
            let len = if all { self.particles.len() } else { self.rows.count::<G>() };
            self.sums.open::<G>();
            for place in warp::rounds::<G>(len) {
                let mut load = Load::NOTHING;
                if let Some(place) = place {
                    let index = if all { place } else { self.rows.get::<G>(place) };
                    let row = Row::<G>::new(&self.particles, index);
                    if (all || row.get(self.particles.leans()) != REMOVED)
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

/// One of the two passes that give the nodes of a periodic seam their shared sum.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct JoinSeams {
    /// The sums.
    pub quanta: *mut u64,
    /// Each node on a seam, with the lower-numbered one that is the same point.
    pub twins: Table<'static, [u64; 2]>,
    /// Their number.
    pub len: u64,
    /// 0 to add each to its leader, and then 1 to copy the sums back.
    pub pass: u64,
}

impl Kernel for JoinSeams {
    const NAME: &'static str = "join_seams";

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        for index in warp::indices::<G>(self.len) {
            let [twin, leader] = self.twins.get(index as u64);
            // SAFETY: the contract of `run`; no leader is a twin.
            unsafe {
                let twin = self.quanta.add(twin as usize);
                let leader = self.quanta.add(leader as usize);
                match self.pass {
                    0 => G::add(leader, G::load(twin)),
                    _ => G::store(twin, G::load(leader)),
                }
            }
        }
    }
}

/// Adds a multiple of a deposit to some values on the nodes.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct AddDeposit {
    /// The sums.
    pub quanta: Table<'static, i64>,
    /// The weight of one.
    pub quantum: f64,
    /// The multiple.
    pub factor: f64,
    /// By node: 0 if zero is added instead; or null for none such.
    pub counts: *const u8,
    /// The values.
    pub to: *mut f64,
    /// The number of nodes.
    pub len: u64,
}

impl Kernel for AddDeposit {
    const NAME: &'static str = "add_deposit";

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        for node in warp::indices::<G>(self.len) {
            let term = self.factor * (self.quanta.get(node as u64) as f64 * self.quantum);
            // SAFETY: the contract of `run`.
            unsafe {
                let counts = self.counts.is_null() || G::load(self.counts.add(node)) != 0;
                let to = self.to.add(node);
                G::store(to, G::load(to) + if counts { term } else { 0.0 });
            }
        }
    }
}
