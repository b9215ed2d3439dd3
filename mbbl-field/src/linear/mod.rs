//! Linear solvers. Their results do not depend on the number of threads.

mod chain;
mod cholesky;
mod direct;
mod krylov;
mod matrix;
mod multigrid;
mod split;
mod triangular;
mod vector;

pub(crate) use direct::Factors;
pub use matrix::Matrix;
pub(crate) use split::Split;
pub(crate) use vector::{norm, serial_dot};
#[cfg(feature = "cuda")]
pub(crate) use {
    chain::Chain,
    multigrid::{Coarsest, Level},
};

use crate::FieldError;
use krylov::Krylov;
use mbbl_ranks::Ranks;
use multigrid::Multigrid;
use split::Reach;

/// How linear systems are solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Direct in 1D, up to 500,000 unknowns in 2D, and up to 20,000 in 3D; otherwise iterative.
    Auto,
    /// Sparse Cholesky, or LU if the matrix is not symmetric and positive definite. It is factored
    /// once, and each further solve is fast.
    Direct,
    /// Conjugate gradients, or GMRES if the matrix is not symmetric, with algebraic multigrid.
    Iterative,
}

impl Method {
    /// The method that `Auto` stands for.
    #[doc(hidden)]
    pub fn resolve(self, dimension: usize, unknowns: usize) -> Self {
        match self {
            Self::Auto if unknowns <= [usize::MAX, 500_000, 20_000][dimension - 1] => Self::Direct,
            Self::Auto => Self::Iterative,
            chosen => chosen,
        }
    }
}

/// A matrix, ready to be solved with.
pub struct Solver {
    matrix: Matrix,
    is_symmetric: bool,
    engine: Engine,
}

pub(crate) enum Engine {
    Direct(Box<Factors>),
    Iterative(Box<Multigrid>, Split, Reach),
}

impl Solver {
    /// An `earlier` solver lends its ordering, if its matrix has the same pattern.
    pub fn new(
        matrix: Matrix,
        method: Method,
        ranks: Ranks,
        earlier: Option<Self>,
    ) -> Result<Self, FieldError> {
        let is_symmetric = matrix.is_symmetric();
        let earlier = earlier.filter(|earlier| {
            earlier.matrix.columns == matrix.columns && earlier.matrix.starts == matrix.starts
        });
        let engine = match (method, earlier.map(|earlier| earlier.engine)) {
            (Method::Iterative, _) => {
                let split = Split::new(ranks, matrix.len());
                Engine::Iterative(
                    Multigrid::new(&matrix, &split)?.into(),
                    split.clone(),
                    split.reach(&matrix, &split),
                )
            }
            (_, Some(Engine::Direct(earlier))) => {
                Engine::Direct(Factors::new(&matrix, is_symmetric, Some(*earlier))?.into())
            }
            _ => Engine::Direct(Factors::new(&matrix, is_symmetric, None)?.into()),
        };
        Ok(Self { matrix, is_symmetric, engine })
    }

    /// The matrix.
    pub fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    /// Whether it has factors, so that `precondition` solves exactly.
    pub fn is_direct(&self) -> bool {
        matches!(self.engine, Engine::Direct(_))
    }

    /// What it solves with, if the matrix is symmetric.
    #[cfg(feature = "cuda")]
    pub(crate) fn symmetric_engine(&self) -> Option<&Engine> {
        self.is_symmetric.then_some(&self.engine)
    }

    /// How its rows are shared among the ranks.
    pub fn split(&self) -> Split {
        match &self.engine {
            Engine::Direct(_) => Split::new(Ranks::single(), self.matrix.len()),
            Engine::Iterative(_, split, _) => split.clone(),
        }
    }

    /// Fetches what this rank's rows read of `x`.
    pub fn fetch(&self, x: &mut [f64]) {
        if let Engine::Iterative(_, _, reach) = &self.engine {
            reach.fetch(x);
        }
    }

    /// Solves with the factors, or takes one multigrid cycle, on this rank's rows.
    pub fn precondition(&mut self, rhs: &[f64], x: &mut [f64]) {
        match &mut self.engine {
            Engine::Direct(factors) => factors.solve(rhs, x),
            Engine::Iterative(multigrid, ..) => multigrid.cycle(rhs, x),
        }
    }

    /// Solves until the residual's norm is at most `target`, and returns the iterations; or gives up
    /// after `limit` of them, with that norm.
    pub fn solve(
        &mut self,
        rhs: &[f64],
        x: &mut [f64],
        target: f64,
        limit: u32,
    ) -> Result<u32, f64> {
        match &mut self.engine {
            Engine::Direct(factors) => {
                factors.solve(rhs, x);
                if norm(x).is_finite() { Ok(0) } else { Err(f64::NAN) }
            }
            Engine::Iterative(multigrid, split, reach) => {
                let precondition = &mut |r: &[f64], z: &mut [f64]| multigrid.cycle(r, z);
                let krylov = Krylov { matrix: &self.matrix, reach, split, target, limit };
                let iterations = if self.is_symmetric {
                    krylov.conjugate_gradients(precondition, rhs, x)?
                } else {
                    krylov.gmres(precondition, rhs, x)?
                };
                split.complete(x);
                Ok(iterations)
            }
        }
    }
}
