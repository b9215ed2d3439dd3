//! The choices of a solve, and its report.

use crate::Method;

/// How the dual volumes are integrated. On linear cells both are of second order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// A flux on each edge and a lumped volume on each node. It is the cheaper, and on skewed cells
    /// iterates on a correction. It is for linear cells only.
    Edge,
    /// Control-volume finite elements: shape functions at points inside each cell.
    Cvfem,
}

/// How the time derivative is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeScheme {
    /// Of first order.
    BackwardEuler,
    /// Of second order, with steps of any length. Its first step is backward Euler's.
    Bdf2,
}

/// The default of [`SolveOptions::tolerance`].
pub(crate) const TOLERANCE: f64 = 1e-10;

/// How a [`Problem`](crate::Problem) is solved.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct SolveOptions {
    pub(super) method: Method,
    pub(super) tolerance: f64,
    pub(super) max_iterations: u32,
}

impl Default for SolveOptions {
    fn default() -> Self {
        Self { method: Method::Auto, tolerance: TOLERANCE, max_iterations: 200 }
    }
}

impl SolveOptions {
    /// Chooses the linear solver.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Stops when the residual's norm is this share of the load's, or of the first residual's if that
    /// is more, or is down to rounding. The default is 1e-10.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Limits both the outer iterations and those of each linear solve. The default is 200. If a solve with
    /// Boltzmann electrons falls back on Newton's method, that has as many again.
    pub fn max_iterations(self, max_iterations: u32) -> Self {
        Self { max_iterations, ..self }
    }
}

/// What a solve took.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SolveReport {
    /// The linear solves. A linear problem needs one. With Boltzmann electrons each is a single iteration.
    pub iterations: u32,
    /// The Krylov iterations in all of them.
    pub linear_iterations: u32,
    /// The times that a matrix was factored, or a multigrid hierarchy built.
    pub factorisations: u32,
    /// The final residual, relative as the tolerance is.
    pub residual: f64,
    /// The net source that was taken out, evenly by volume, where no boundary could carry it away.
    /// For a potential, it is the charge of a neutralising background.
    pub imbalance: f64,
}
