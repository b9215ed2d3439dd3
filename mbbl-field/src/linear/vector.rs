//! Products of vectors, in the order of [`mbbl_host::sums`].

pub use mbbl_host::sums::{CHUNK, serial_dot};
use mbbl_host::threads;
use rayon::prelude::*;

/// A product with a matrix is shared out in this many rows.
pub const PRODUCT_ROWS: usize = 512;

pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    threads::sum(x.par_chunks(CHUNK).zip(y.par_chunks(CHUNK)), |(x, y)| [serial_dot(x, y)])[0]
}

pub fn norm(x: &[f64]) -> f64 {
    dot(x, x).sqrt()
}
