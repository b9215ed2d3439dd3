//! The solve with the factors of a tridiagonal matrix.

use crate::gpu::{Global, warp};
use crate::{Gpu, Kernel};
use mbbl_core::ops::Op;
use mbbl_core::ops::vector::Thomas;

/// The tuned body of [`Thomas`]. Each value waits for the one before, so one warp does it all: its lanes load 32 values
/// at once, and pass the result along.
#[repr(transparent)]
#[derive(Clone, Copy, Debug)]
pub struct ThomasInWarp(pub Thomas);

impl Kernel for ThomasInWarp {
    const NAME: &'static str = Thomas::NAME;

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        if G::block() > 0 || G::thread() >= 32 {
            return;
        }
        let Thomas { multipliers, inverse_pivots, x } = self.0;
        let lane = G::thread();
        let rounds = x.len().div_ceil(32);
        let lanes_in = |round: u64| (x.len() - 32 * round).min(32) as u32;
        // A lane past the end reads the factors of the round's first row, and writes nothing.
        let row_in = |round: u64| 32 * round + if lane < lanes_in(round) { lane.into() } else { 0 };
        // SAFETY: the contract of `run`; the whole warp takes each round, and a row always has the same lane.
        unsafe {
            let memory = Global::<G>::new();
            let pass_on =
                |value: f64, from: u32| f64::from_bits(warp::shuffle::<G>(value.to_bits(), from));
            let mut before = 0.0;
            for round in 0..rounds {
                let (row, is_used) = (row_in(round), lane < lanes_in(round));
                let multiplier = multipliers.constant(memory, row);
                let mut value = if is_used { x.get(memory, row) } else { 0.0 };
                for turn in 0..lanes_in(round) {
                    before = pass_on(value - multiplier * before, turn);
                    value = if lane == turn { before } else { value };
                }
                if is_used {
                    x.set(memory, row, value);
                }
            }
            let mut from_after = 0.0;
            for round in (0..rounds).rev() {
                let (row, is_used) = (row_in(round), lane < lanes_in(round));
                let multiplier = multipliers.constant(memory, row);
                let mut value = if is_used { x.get(memory, row) } else { 0.0 };
                value *= inverse_pivots.constant(memory, row);
                for turn in (0..lanes_in(round)).rev() {
                    value = if lane == turn { value - from_after } else { value };
                    from_after = pass_on(multiplier * value, turn);
                }
                if is_used {
                    x.set(memory, row, value);
                }
            }
        }
    }
}
