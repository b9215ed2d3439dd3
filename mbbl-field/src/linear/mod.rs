//! Linear solvers. Their results do not depend on the number of threads.

mod chain;
mod cholesky;
mod conjugate;
mod cycle;
mod direct;
mod gmres;
mod matrix;
mod multigrid;
mod split;
mod triangular;
mod units;
mod vector;

pub(crate) use chain::Chain;
pub(crate) use direct::Factors;
pub use matrix::Matrix;
pub(crate) use multigrid::{Coarsest, Level};
pub(crate) use split::Split;
pub(crate) use vector::{norm, serial_dot};
pub(crate) use {conjugate::Conjugate, cycle::Cycle, matrix::sparse};

use crate::FieldError;
use crate::recording::{Call, Routine, Task};
use gmres::Gmres;
use mbbl_core::ops::poisson::{Limits, Phase, Progress};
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
    /// Where the unknowns of each variable end.
    ends: Vec<usize>,
    /// By unknown, if there are several variables: the unit in which the matrix takes it.
    units: Vec<f64>,
    is_symmetric: bool,
    engine: Engine,
    /// Conjugate gradients, if the matrix is symmetric and has no factors.
    conjugate: Option<Box<Routine>>,
}

pub(crate) enum Engine {
    Direct(Box<Factors>),
    Iterative(Box<Multigrid>, Split, Reach),
}

impl Engine {
    /// Does what a method `call`s for: the preconditioner on this rank's rows, or a message between ranks.
    fn attend(&mut self, Call { task, from, to, progress }: Call) {
        match (self, task) {
            (Self::Direct(factors), _) => factors.solve(from, to),
            (Self::Iterative(_, split, _), Task::Total) => split.add_up(&mut progress.sums),
            (Self::Iterative(_, split, _), Task::Complete) => split.complete(to),
            (Self::Iterative(.., reach), Task::Fetch) => reach.fetch(to),
            (Self::Iterative(multigrid, ..), _) => multigrid.cycle(from, to),
        }
    }
}

impl Solver {
    /// An `earlier` solver lends its ordering, if its matrix has the same pattern.
    pub fn new(
        matrix: Matrix,
        method: Method,
        ranks: Ranks,
        earlier: Option<Self>,
    ) -> Result<Self, FieldError> {
        let ends = vec![matrix.len()];
        Self::of_variables(matrix, ends, method, ranks, earlier)
    }

    /// Like [`Self::new`], for variables whose unknowns have these `ends`.
    pub(crate) fn of_variables(
        mut matrix: Matrix,
        ends: Vec<usize>,
        method: Method,
        ranks: Ranks,
        earlier: Option<Self>,
    ) -> Result<Self, FieldError> {
        let is_symmetric = matrix.is_symmetric();
        let is_rescaled = ends.len() > 1 && !is_symmetric;
        let units = if is_rescaled { matrix.change_units(&ends) } else { Vec::new() };
        let earlier = earlier.filter(|earlier| {
            earlier.matrix.columns == matrix.columns && earlier.matrix.starts == matrix.starts
        });
        let engine = match (method, earlier.map(|earlier| earlier.engine)) {
            (Method::Iterative, _) => {
                let split = Split::new(ranks, matrix.len());
                Engine::Iterative(
                    Multigrid::new(&matrix, &ends, &split)?.into(),
                    split.clone(),
                    split.reach(&matrix, &split),
                )
            }
            (_, Some(Engine::Direct(earlier))) => {
                Engine::Direct(Factors::new(&matrix, is_symmetric, Some(*earlier))?.into())
            }
            _ => Engine::Direct(Factors::new(&matrix, is_symmetric, None)?.into()),
        };
        let mut conjugate = None;
        if let (Engine::Iterative(_, split, _), true) = (&engine, is_symmetric) {
            // Each solve brings its own limits.
            let routine = Routine::new(Limits::new(1, 0.0, 0), matrix.len(), 0)?;
            let Routine { plan, arena, frame, .. } = &mut **conjugate.insert(Box::new(routine));
            let matrix = sparse(arena, &matrix)?;
            let method = Conjugate::new(arena, *frame, matrix, split.rows())?;
            let iterates = Phase::Stepping.through(Phase::Conjugating, frame.progress);
            plan.repeat_while(iterates, |plan| method.record(plan, None));
        }
        Ok(Self { matrix, ends, units, is_symmetric, engine, conjugate })
    }

    /// The matrix.
    pub fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    /// Whether it has factors, so that its preconditioner solves exactly.
    pub fn is_direct(&self) -> bool {
        matches!(self.engine, Engine::Direct(_))
    }

    /// What it solves with, if the matrix is symmetric.
    pub(crate) fn symmetric_engine(&self) -> Option<&Engine> {
        self.is_symmetric.then_some(&self.engine)
    }

    /// Serves a `call` of a method that it is the preconditioner of.
    pub(crate) fn attend(&mut self, call: Call) {
        self.engine.attend(call);
    }

    /// Solves until the residual's norm is at most `target`, and returns the iterations; or gives up
    /// after `limit` of them, with that norm.
    #[allow(unsafe_code)]
    pub fn solve(
        &mut self,
        rhs: &[f64],
        x: &mut [f64],
        target: f64,
        limit: u32,
    ) -> Result<u32, f64> {
        let iterations = match (&mut self.engine, &mut self.conjugate) {
            (Engine::Direct(factors), _) => {
                factors.solve(rhs, x);
                return if norm(x).is_finite() { Ok(0) } else { Err(f64::NAN) };
            }
            (engine, Some(routine)) => {
                let mut progress = Progress { phase: Phase::Stepping, ..Progress::default() };
                (progress.allowed, progress.round) = (target, limit);
                let attend = &mut |call: Call| {
                    engine.attend(call);
                    Ok(())
                };
                // SAFETY: it was recorded with this matrix.
                unsafe { routine.run(&mut progress, rhs, x, attend) }.map_err(|_| f64::NAN)?;
                if progress.phase == Phase::NotConverged {
                    return Err(progress.residual);
                }
                progress.krylov_iterations
            }
            (Engine::Iterative(multigrid, split, reach), None) => {
                let precondition = &mut |r: &[f64], z: &mut [f64]| multigrid.cycle(r, z);
                let gmres = Gmres { matrix: &self.matrix, reach, split, target, limit };
                gmres.solve(precondition, rhs, x)?
            }
        };
        if let Engine::Iterative(_, split, _) = &self.engine {
            split.complete(x);
        }
        Ok(iterations)
    }

    /// Like [`Self::solve`], until a `share` of the residual is left, with each variable's equations scaled to the size
    /// of their terms. If it gives up, it returns the share that is left.
    pub(crate) fn solve_evenly(
        &mut self,
        rhs: &[f64],
        x: &mut [f64],
        share: f64,
        limit: u32,
    ) -> Result<u32, f64> {
        let iterations = self.solve_in_units(rhs, x, share, limit)?;
        for (value, unit) in x.iter_mut().zip(&self.units) {
            *value *= unit;
        }
        Ok(iterations)
    }

    fn solve_in_units(
        &mut self,
        rhs: &[f64],
        x: &mut [f64],
        share: f64,
        limit: u32,
    ) -> Result<u32, f64> {
        let Engine::Iterative(multigrid, split, reach) = &mut self.engine else {
            return self.solve(rhs, x, 0.0, limit);
        };
        // One cycle shows how large the terms will be.
        multigrid.cycle(rhs, x);
        split.complete(x);
        let mut scales = Vec::new();
        for &end in &self.ends {
            let sizes = (scales.len()..end).map(|row| self.matrix.row_residual(row, x, rhs)[1]);
            let size = norm(&Vec::from_iter(sizes));
            scales.resize(end, if size > 0.0 { size } else { 1.0 });
        }
        let mut matrix = self.matrix.clone();
        for (entries, scale) in matrix.starts.windows(2).zip(&scales) {
            for value in &mut matrix.values[entries[0]..entries[1]] {
                *value /= scale;
            }
        }
        let rhs: Vec<f64> = rhs.iter().zip(&scales).map(|(value, scale)| value / scale).collect();
        let precondition = &mut |r: &[f64], z: &mut [f64]| {
            multigrid.cycle(
                &Vec::from_iter(r.iter().zip(&scales).map(|(value, scale)| value * scale)),
                z,
            );
        };
        let first = norm(&rhs);
        let gmres = Gmres { matrix: &matrix, reach, split, target: share * first, limit };
        let iterations = gmres.solve(precondition, &rhs, x).map_err(|left| left / first)?;
        split.complete(x);
        Ok(iterations)
    }
}
