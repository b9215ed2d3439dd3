//! What one solve leaves for the next. All of it is by unknown.

use super::Linear;
use super::boundary::Unknowns;
use super::system::System;
use crate::FieldError;
use crate::descent::{HostDescent, Upkeep};
use crate::linear::{Matrix, Method, norm};
use crate::recording::Routine;
use mbbl_ranks::Ranks;

pub struct Equations {
    pub unknowns: Unknowns,
    /// The matrix of the steady linear terms, and whether it is up to date.
    pub steady: Matrix,
    pub has_steady: bool,
    /// With the other terms, if there are any.
    pub whole: Option<Matrix>,
    pub system: Option<System>,
    pub residual: Vec<f64>,
    /// Kept between solves, since fresh pages would cost as much as a small solve.
    pub work: Work,
    /// The solve of a linear problem with this system.
    pub linear: Option<Box<(Routine, Linear)>>,
    /// The solve with Boltzmann electrons, and the state of the system as its preconditioner.
    pub descent: Option<Box<HostDescent>>,
    pub upkeep: Upkeep,
    /// Whether multigrid has failed on them, when the method was left to us.
    pub needs_factors: bool,
}

/// The vectors of an iteration.
#[derive(Default)]
pub struct Work {
    pub solution: Vec<f64>,
    pub load: Vec<f64>,
    /// What the last step took off the solution.
    pub change: Vec<f64>,
    /// The right-hand side of the next step.
    pub rhs: Vec<f64>,
}

impl Equations {
    /// From the `pattern` of their matrix.
    pub fn new(mut unknowns: Unknowns, pattern: Matrix) -> Self {
        unknowns.find_free_parts(&pattern);
        Self {
            residual: vec![0.0; unknowns.volumes.len()],
            unknowns,
            steady: pattern,
            has_steady: false,
            whole: None,
            system: None,
            work: Work::default(),
            linear: None,
            descent: None,
            upkeep: Upkeep::default(),
            needs_factors: false,
        }
    }

    /// Brings the solver up to date with the matrix. Returns the factorisations that this took.
    pub fn factor(&mut self, method: Method, ranks: Ranks) -> Result<u32, FieldError> {
        (self.linear, self.upkeep.is_built) = (None, false);
        let matrix = self.whole.as_ref().unwrap_or(&self.steady);
        System::prepare(&mut self.system, matrix, &self.unknowns, method, ranks).map(u32::from)
    }

    /// Whether the solver has the present matrix.
    pub fn is_factored(&self) -> bool {
        self.system
            .as_ref()
            .is_some_and(|system| system.is_of(self.whole.as_ref().unwrap_or(&self.steady)))
    }

    /// Like `factor`, for the steady matrix plus a `diagonal`.
    pub fn factor_with(
        &mut self,
        diagonal: &[f64],
        method: Method,
        ranks: Ranks,
    ) -> Result<u32, FieldError> {
        let whole = self.whole.get_or_insert_with(|| self.steady.clone());
        whole.values.copy_from_slice(&self.steady.values);
        for (unknown, &value) in (0..).zip(diagonal) {
            whole.add(unknown, unknown, value);
        }
        self.factor(method, ranks)
    }

    /// Sets `rhs` to what a step must take out of the residual, and returns the imbalance.
    pub fn balance_into(&self, rhs: &mut [f64]) -> f64 {
        rhs.copy_from_slice(&self.residual);
        self.system.as_ref().map_or(0.0, |system| system.balance(rhs, &self.unknowns))
    }

    /// By variable: the norm of the sums of the magnitudes in its equations.
    pub fn sizes(&self, solution: &[f64], load: &[f64]) -> Vec<f64> {
        let matrix = self.whole.as_ref().unwrap_or(&self.steady);
        let size = |row: usize| {
            if self.unknowns.is_given[row] {
                0.0
            } else {
                matrix.row_residual(row, solution, load)[1]
            }
        };
        self.unknowns.by_variable().map(|(_, rows)| norm(&Vec::from_iter(rows.map(size)))).collect()
    }

    /// There are so many `nodes`.
    pub fn check_finite(&mut self, nodes: usize) -> Result<(), FieldError> {
        if norm(&self.residual).is_finite() {
            return Ok(());
        }
        // The matrix may be at fault too, and must not pass for a good one next time.
        self.has_steady = false;
        let is_at_fault = |&unknown: &u32| !self.residual[unknown as usize].powi(2).is_finite();
        let node = self.unknowns.of_node.iter().position(is_at_fault).unwrap_or(0) % nodes;
        Err(FieldError::NotFinite { node })
    }
}

impl Work {
    pub fn resize(&mut self, unknowns: usize) {
        for vector in [&mut self.solution, &mut self.load, &mut self.change, &mut self.rhs] {
            vector.resize(unknowns, 0.0);
        }
    }

    pub fn take_step(&mut self) {
        for (value, change) in self.solution.iter_mut().zip(&self.change) {
            *value -= change;
        }
    }

    /// Takes half of the last step back.
    pub fn halve_step(&mut self) {
        for (value, change) in self.solution.iter_mut().zip(&mut self.change) {
            *change *= 0.5;
            *value += *change;
        }
    }
}
