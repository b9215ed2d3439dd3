//! What a plan of the host may call for.

use mbbl_core::ops::Span;
use mbbl_host::plan::Plan;

/// The pauses of a plan.
pub trait Pause: Copy + PartialEq {}

impl<P: Copy + PartialEq> Pause for P {}

/// What a routine may ask of the host, with the vectors `from` and `to` of a [`Call`](super::Call).
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Task {
    /// Builds a preconditioner for the slopes in `to`.
    Build,
    /// `to` = M⁻¹ `from`, for the preconditioner M.
    Precondition,
    /// Solves A `to` = `from`, until the residual is allowed.
    Solve,
    /// Adds the other ranks' terms to the progress's sums.
    Total,
    /// Fetches what this rank's rows read of `to`.
    Fetch,
    /// Fetches all of `to`.
    Complete,
    /// For a decomposed operator: `to` = A `from`.
    Multiply,
    /// For a decomposed operator: `to` gets the sum of the magnitudes in each row of A `from` − load.
    Size,
    /// For a decomposed operator: turns the charges by point in `to` into those by unknown.
    Condense,
}

pub struct Recorded(pub Task, pub Span<f64>, pub Span<f64>);

impl Task {
    /// Adds it to a `plan`, with two different vectors.
    pub fn call<P: Pause>(self, plan: &mut Plan<P>, from: Span<f64>, to: Span<f64>) {
        plan.call(Recorded(self, from, to));
    }
}
