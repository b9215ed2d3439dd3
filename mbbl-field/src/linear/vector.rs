//! Products of vectors, in the order of [`mbbl_host::sums`].

pub use mbbl_host::sums::CHUNK;
use mbbl_host::threads;
use rayon::prelude::*;

/// A product with a matrix is shared out in this many rows.
pub const PRODUCT_ROWS: usize = 512;

pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    threads::sum(x.par_chunks(CHUNK).zip(y.par_chunks(CHUNK)), |(x, y)| [serial_dot(x, y)])[0]
}

/// What [`serial_sum`](mbbl_host::sums::serial_sum) gives for the products. It takes chunks, which have no bounds to
/// check, so that it runs in vectors.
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

pub fn norm(x: &[f64]) -> f64 {
    dot(x, x).sqrt()
}
