//! A counting sort by cell, so that the lanes of a warp share few cells: rank, scan, place, permute.

use crate::gpu::{BLOCK, warp};
use crate::rows::Row;
use crate::{Gpu, Kernel};
use mbbl_core::internal::Table;
use mbbl_core::{MeshView, ParticleColumns};

/// A ticket has a particle's bin in this many low bits, and its rank within the bin above them.
pub const BIN_BITS: u32 = 20;

/// Counts the particles in each bin, and gives each a ticket.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Rank<const D: usize> {
    /// The mesh.
    pub mesh: MeshView<'static, D>,
    /// The particles.
    pub particles: ParticleColumns,
    /// A bin is 2^shift consecutive cells.
    pub shift: u64,
    /// By bin, and zero at first.
    pub counts: *mut u64,
    /// Gets one for each particle.
    pub tickets: *mut u64,
}

impl<const D: usize> Kernel for Rank<D> {
    const NAME: &'static str = ["rank_1d", "rank_2d", "rank_3d"][D - 1];

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        for index in warp::rounds::<G>(self.particles.len()) {
            // SAFETY: the contract of `run`; `rounds` keeps warps whole.
            unsafe {
                let row = index.map(|index| Row::<G>::new(&self.particles, index));
                let cell =
                    row.as_ref().and_then(|row| self.mesh.cell_id(row.locate(&self.mesh)?.cell));
                let bin = cell.map_or(0, |cell| cell.0 >> (self.shift % 64));
                let peers = G::match_any(if row.is_some() { bin } else { u64::MAX });
                let rank = warp::ticket::<G>(
                    self.counts.add(bin as usize),
                    if row.is_some() { peers } else { 0 },
                );
                row.inspect(|row| row.set(self.tickets, rank << BIN_BITS | bin));
            }
        }
    }
}

/// The counts that one block scans. There are no more such tiles than a tile has counts.
pub const TILE: u64 = 1 << (BIN_BITS / 2);

/// Replaces each count with the sum of those before it in its [`TILE`]. A second scan, of the totals, gives what
/// comes before each tile.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Scan {
    /// The counts.
    pub counts: *mut u64,
    /// Their number.
    pub len: u64,
    /// Gets the sum of each tile.
    pub totals: *mut u64,
}

impl Kernel for Scan {
    const NAME: &'static str = "scan";

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        let mut tile = u64::from(G::block());
        while tile * TILE < self.len {
            // SAFETY: the contract of `run`.
            unsafe {
                let total = self.scan::<G>(tile * TILE, self.len.min((tile + 1) * TILE));
                if G::thread() == 0 {
                    G::store(self.totals.add(tile as usize), total);
                }
            }
            tile += u64::from(G::blocks());
        }
    }
}

impl Scan {
    /// Scans the counts from `start` up to `end`, and returns their sum.
    #[inline(always)]
    unsafe fn scan<G: Gpu>(&self, start: u64, end: u64) -> u64 {
        let of_warps = G::shared();
        let own_warp = G::thread() / 32;
        let mut carried = 0;
        // SAFETY: the caller's promise. All threads take the same number of rounds.
        unsafe {
            for round in 0..(end - start).div_ceil(BLOCK.into()) {
                let index = start + round * u64::from(BLOCK) + u64::from(G::thread());
                let count = if index < end { G::load(self.counts.add(index as usize)) } else { 0 };
                let through = warp::running_sum::<G>(count);
                if warp::lane::<G>() == 31 {
                    G::store_shared(of_warps.add(own_warp as usize), through);
                }
                G::barrier();
                let mut before = carried + through - count;
                for other in 0..BLOCK / 32 {
                    let total = G::load_shared(of_warps.add(other as usize));
                    before += if other < own_warp { total } else { 0 };
                    carried += total;
                }
                if index < end {
                    G::store(self.counts.add(index as usize), before);
                }
                G::barrier();
            }
        }
        carried
    }
}

/// Replaces each ticket with the particle's new row.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Place {
    /// One for each particle.
    pub tickets: *mut u64,
    /// By tile: its first row.
    pub tiles: Table<'static, u64>,
    /// By bin: its first row within its tile.
    pub bins: Table<'static, u64>,
    /// The number of particles.
    pub len: u64,
}

impl Kernel for Place {
    const NAME: &'static str = "place";

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        for index in warp::indices::<G>(self.len) {
            // SAFETY: the contract of `run`.
            unsafe {
                let ticket = G::load(self.tickets.add(index));
                let bin = ticket % (1 << BIN_BITS);
                let first = self.tiles.get(bin / TILE) + self.bins.get(bin);
                G::store(self.tickets.add(index), first + (ticket >> BIN_BITS));
            }
        }
    }
}

/// Copies one column into its new order.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Permute {
    /// The new row of each particle.
    pub places: Table<'static, u64>,
    /// The column.
    pub from: *const u8,
    /// Gets it.
    pub to: *mut u8,
    /// The bytes in a value: 1 or 8.
    pub width: u64,
    /// The number of particles.
    pub len: u64,
}

impl Kernel for Permute {
    const NAME: &'static str = "permute";

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        for index in warp::indices::<G>(self.len) {
            let place = self.places.get(index as u64) as usize;
            // SAFETY: the contract of `run`; the places are a permutation of the rows.
            unsafe {
                match self.width {
                    1 => G::store(self.to.add(place), G::load(self.from.add(index))),
                    _ => G::store(
                        self.to.cast::<u64>().add(place),
                        G::load(self.from.cast::<u64>().add(index)),
                    ),
                }
            }
        }
    }
}
