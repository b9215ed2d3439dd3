//! The solve with the factors of a tridiagonal matrix.

use super::{Operation, constant};
use crate::Gpu;
use crate::gpu::warp;

/// Thomas's two sweeps. Each value waits for the one before, so one warp does it all: its lanes load 32 values
/// at once, and pass the result along.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Thomas {
    /// The entries of L in L D Lᵀ.
    pub multipliers: *const f64,
    /// The inverses of those of D.
    pub inverse_pivots: *const f64,
    /// The right-hand side, and then the solution.
    pub x: *mut f64,
    /// The number of unknowns.
    pub len: u64,
}

impl Operation for Thomas {
    fn threads(&self) -> u64 {
        32
    }

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        if G::block() > 0 || G::thread() >= 32 {
            return;
        }
        let lane = G::thread();
        let rounds = self.len.div_ceil(32);
        let lanes_in = |round: u64| (self.len - 32 * round).min(32) as u32;
        // A lane past the end reads the round's first row, and writes nothing.
        let row_in = |round: u64| {
            32 * round as usize + if lane < lanes_in(round) { lane as usize } else { 0 }
        };
        // SAFETY: the contract of `run`; the whole warp takes each round, and a row always has the same lane.
        unsafe {
            let pass_on =
                |value: f64, from: u32| f64::from_bits(warp::shuffle::<G>(value.to_bits(), from));
            let mut before = 0.0;
            for round in 0..rounds {
                let is_used = lane < lanes_in(round);
                let multiplier = constant(self.multipliers, row_in(round));
                let mut value = if is_used { G::load(self.x.add(row_in(round))) } else { 0.0 };
                for turn in 0..lanes_in(round) {
                    before = pass_on(value - multiplier * before, turn);
                    value = if lane == turn { before } else { value };
                }
                if is_used {
                    G::store(self.x.add(row_in(round)), value);
                }
            }
            let mut from_after = 0.0;
            for round in (0..rounds).rev() {
                let is_used = lane < lanes_in(round);
                let multiplier = constant(self.multipliers, row_in(round));
                let mut value = if is_used { G::load(self.x.add(row_in(round))) } else { 0.0 };
                value *= constant(self.inverse_pivots, row_in(round));
                for turn in (0..lanes_in(round)).rev() {
                    value = if lane == turn { value - from_after } else { value };
                    from_after = pass_on(multiplier * value, turn);
                }
                if is_used {
                    G::store(self.x.add(row_in(round)), value);
                }
            }
        }
    }
}
