//! Ops on vectors and sparse matrices.

mod sum;

pub use sum::{Sum, Term};
