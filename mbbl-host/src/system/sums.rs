//! Sums of reals, in an order that depends on neither the threads nor the back end.
//!
//! The terms are cut into parts. Within a part, four lanes each add up every fourth term. The sums of the parts
//! are then added pairwise, as [`threads::sum`] does.

use super::threads;
use rayon::prelude::*;

/// The terms in a part.
pub const CHUNK: usize = mbbl_core::ops::vector::Sum::PART as usize;

/// The sum of `len` terms.
pub fn sum(len: usize, term: impl Fn(usize) -> f64 + Sync) -> f64 {
    let firsts = (0..len).into_par_iter().step_by(CHUNK);
    threads::sum(firsts, |first| [serial_sum(CHUNK.min(len - first), |i| term(first + i))])[0]
}

/// The sum over `edges` of each one's factor, times the square of the difference of the `values` at its ends.
pub fn squared_falls(edges: &[([u32; 2], f64)], values: &[f64]) -> f64 {
    sum(edges.len(), |edge| {
        let ([from, to], factor) = edges[edge];
        let fall = values[from as usize] - values[to as usize];
        fall * fall * factor
    })
}

/// The sum of the `len` terms of one part.
#[inline(always)]
pub fn serial_sum(len: usize, mut term: impl FnMut(usize) -> f64) -> f64 {
    let mut sums = [0.0; 4];
    for group in 0..len / 4 {
        for lane in 0..4 {
            sums[lane] += term(4 * group + lane);
        }
    }
    (len / 4 * 4..len).fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |sum, i| sum + term(i))
}

/// What [`serial_sum`] gives for the products x y. It takes chunks, which have no bounds to check, so that it runs in
/// vectors.
#[inline(always)]
pub fn serial_dot(x: &[f64], y: &[f64]) -> f64 {
    let (x, x_rest) = x.as_chunks::<4>();
    let (y, y_rest) = y.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for (x, y) in x.iter().zip(y) {
        for lane in 0..4 {
            sums[lane] += x[lane] * y[lane];
        }
    }
    x_rest
        .iter()
        .zip(y_rest)
        .fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |sum, (x, y)| sum + x * y)
}
