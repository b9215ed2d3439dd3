//! Splitting and merging, towards a target weight in each cell. Both keep the charge of each node, and the energy.

mod merge;
mod split;

pub use merge::{Member, merge};
pub use split::Split;

/// A particle of less than this many times its cell's target is merged.
pub const LIGHT: f64 = 0.5;
/// One of more than this is split. Its halves are well above [`LIGHT`], so noise in the target does not merge them again.
pub const HEAVY: f64 = 1.5;
