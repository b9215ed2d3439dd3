//! Newton's method in residual form: M Δφ = −r(φ).
//!
//! The matrix M is kept for as long as the residual falls fast. It is always renewed at the start, so a solve
//! depends on earlier ones only through their solution.

use super::accelerate::Acceleration;
use super::assemble::Sums;
use super::boundary::Unknowns;
use super::equations::{Equations, Work};
use super::{Problem, SolveOptions, SolveReport};
use crate::FieldError;
use crate::error::check_positive;
use crate::linear::{Method, norm};

/// A step that raises the residual by more than this factor has overshot, as steps do on an exponential.
pub const OVERSHOOT: f64 = 2.0;
pub const MOST_HALVINGS: u32 = 1000;
/// A step that leaves more than this share of the residual calls for a new matrix.
pub const SLOW: f64 = 0.05;
/// A nonlinear step need not be solved for more digits than it gains.
pub const NONLINEAR_TOLERANCE: f64 = 1e-6;

/// The norms by which an iteration is judged.
struct Norms {
    residual: f64,
    /// ‖r‖ before the last step. It is infinite at the start.
    previous: f64,
    /// ‖load‖, or the first ‖r‖ if that is more.
    reference: f64,
    /// The ‖r‖ that rounding alone would leave.
    rounding: f64,
}

impl Norms {
    fn allowed(&self, tolerance: f64) -> f64 {
        (tolerance * self.reference).max(self.rounding)
    }

    fn relative(&self) -> f64 {
        if self.residual == 0.0 { 0.0 } else { self.residual / self.reference }
    }
}

impl<const D: usize> Problem<D> {
    /// Solves for the steady state.
    ///
    /// # Errors
    /// If the iteration does not converge, or an equation is not finite or singular.
    pub fn solve(&mut self) -> Result<SolveReport, FieldError> {
        self.clock.rates = [0.0; 3];
        self.iterate()
    }

    pub(super) fn iterate(&mut self) -> Result<SolveReport, FieldError> {
        self.attempt(|problem, equations, work| {
            if problem.variables.len() > 1 {
                return problem.converge_coupled(equations, work);
            }
            problem.start(equations, work)?;
            if !problem.is_linear() {
                return problem.converge(equations, work);
            }
            let report = problem.solve_linear(equations, &work.load, &mut work.solution)?;
            problem.spread(&work.solution, &equations.unknowns);
            Ok(report)
        })
    }

    /// Newton's method, for a `load` and a first guess in `solution` that are by unknown.
    pub(crate) fn solve_by_newton(
        &mut self,
        load: &[f64],
        solution: &mut [f64],
    ) -> Result<(), FieldError> {
        self.attempt(|problem, equations, work| {
            work.resize(load.len());
            work.load.copy_from_slice(load);
            work.solution.copy_from_slice(solution);
            problem.converge(equations, work)?;
            solution.copy_from_slice(&work.solution);
            Ok(())
        })
    }

    /// Lends the equations to a `solve`, and puts the unknown fields back if that fails.
    fn attempt<T>(
        &mut self,
        solve: impl FnOnce(&mut Self, &mut Equations, &mut Work) -> Result<T, FieldError>,
    ) -> Result<T, FieldError> {
        check_positive("the tolerance", self.options.tolerance)?;
        self.assembler.check()?;
        let mut equations = self.take_equations();
        // Steady linear terms leave the solution alone until they have converged.
        let unknowns =
            self.variables.iter().map(|variable| variable.field.0).filter(|_| !self.is_linear());
        let before = Vec::from_iter(unknowns.map(|field| (field, self.fields[field].clone())));
        let mut work = std::mem::take(&mut equations.work);
        let result = solve(self, &mut equations, &mut work);
        if result.is_ok() {
            self.note_fields();
        } else {
            for (field, values) in before {
                self.fields[field] = values;
            }
        }
        equations.work = work;
        self.equations = Some(equations);
        result
    }

    fn is_linear(&self) -> bool {
        self.variables.len() == 1 && self.terms.iter().all(|term| self.assembler.is_steady(term))
    }

    pub(super) fn method(&self, equations: &Equations) -> Method {
        let method = if equations.needs_factors { Method::Direct } else { self.options.method };
        method.resolve(D, equations.residual.len())
    }

    fn converge(
        &mut self,
        equations: &mut Equations,
        work: &mut Work,
    ) -> Result<SolveReport, FieldError> {
        let SolveOptions { tolerance, max_iterations, .. } = self.options;
        let mut report = SolveReport::default();
        let reference = norm(&work.load);
        let mut norms = Norms { residual: 0.0, previous: f64::INFINITY, reference, rounding: 0.0 };
        let mut halvings = 0;
        let defers = self.terms.iter().any(|term| self.assembler.defers(&term.needs));
        let mut acceleration = Acceleration::default();
        loop {
            self.measure(equations, work, &mut norms, &mut report)?;
            // While the matrix stays the same, only the deferred correction is left to iterate on.
            let accelerates = defers && norms.residual.is_finite() && equations.is_factored();
            if !accelerates
                && norms.residual > OVERSHOOT * norms.previous
                && halvings < MOST_HALVINGS
            {
                work.halve_step();
                halvings += 1;
                continue;
            }
            report.residual = norms.relative();
            let is_finite = norms.residual.is_finite();
            if is_finite && norms.residual <= norms.allowed(tolerance) {
                self.accept(equations, work, norms.allowed(tolerance), report.imbalance)?;
                return Ok(report);
            }
            if !is_finite || report.iterations == max_iterations {
                return Err(self.not_converged(report.iterations, report.residual));
            }
            if norms.residual > SLOW * norms.previous {
                report.factorisations += equations.factor(self.method(equations), self.ranks)?;
            }
            match accelerates {
                true => acceleration.improve(&mut work.solution, &mut work.rhs),
                false => acceleration = Acceleration::default(),
            }
            report.linear_iterations += self.find_step(equations, work, &norms)?;
            work.take_step();
            report.iterations += 1;
            norms.previous = norms.residual;
        }
    }

    /// Fills in the first guess and the load.
    pub(super) fn start(&self, equations: &Equations, work: &mut Work) -> Result<(), FieldError> {
        work.resize(equations.residual.len());
        let Work { solution, load, .. } = work;
        load.fill(0.0);
        for (variable, (unknowns, range)) in
            self.variables.iter().zip(equations.unknowns.by_variable())
        {
            let solution = &mut solution[range.clone()];
            let load = &mut load[range];
            let values = &self.fields[variable.field.0];
            for (node, &unknown) in unknowns.of_node.iter().enumerate() {
                solution[unknown as usize] = values[node];
                load[unknown as usize] += variable.load[node];
            }
            unknowns.apply(self.grid(), &variable.conditions, &self.fields, solution, load)?;
        }
        Ok(())
    }

    /// Finds the right-hand side of the next step, and its norm. That is infinite if the last step has made
    /// an equation overflow.
    fn measure(
        &mut self,
        equations: &mut Equations,
        work: &mut Work,
        norms: &mut Norms,
        report: &mut SolveReport,
    ) -> Result<(), FieldError> {
        norms.rounding = self.evaluate(equations, &work.solution, &work.load);
        let is_first = norms.previous == f64::INFINITY;
        let is_finite = match equations.check_finite(self.grid().points().len()) {
            Err(fault) if is_first => return Err(fault),
            checked => checked.is_ok(),
        };
        if is_first {
            report.factorisations += equations.factor(self.method(equations), self.ranks)?;
        }
        report.imbalance = equations.balance_into(&mut work.rhs);
        norms.residual = if is_finite { norm(&work.rhs) } else { f64::INFINITY };
        if report.iterations == 0 {
            norms.reference = norms.reference.max(norms.residual);
        }
        Ok(())
    }

    /// Solves for the change, and returns the Krylov iterations.
    fn find_step(
        &self,
        equations: &mut Equations,
        work: &mut Work,
        norms: &Norms,
    ) -> Result<u32, FieldError> {
        let SolveOptions { tolerance, max_iterations, .. } = self.options;
        let target = (0.5 * norms.allowed(tolerance)).max(NONLINEAR_TOLERANCE * norms.residual);
        let system = equations.system.as_mut().ok_or(FieldError::Singular)?;
        let solved = system.solver.solve(&work.rhs, &mut work.change, target, max_iterations);
        solved.map_err(|left| self.linear_fault(left / norms.reference))
    }

    /// The error of a linear solve which has `left` this share of the residual.
    pub(super) fn linear_fault(&self, left: f64) -> FieldError {
        if left.is_finite() {
            self.not_converged(self.options.max_iterations, left)
        } else {
            FieldError::Singular
        }
    }

    pub(super) fn not_converged(&self, iterations: u32, residual: f64) -> FieldError {
        FieldError::NotConverged { iterations, residual, tolerance: self.options.tolerance }
    }

    /// Makes a converged iterate the solution, with a mean of zero where a constant may be added to it.
    pub(super) fn accept(
        &mut self,
        equations: &mut Equations,
        work: &mut Work,
        allowed: f64,
        imbalance: f64,
    ) -> Result<(), FieldError> {
        let is_centred = self.centre_if_free(equations, work, allowed);
        if !is_centred && imbalance > allowed * (work.solution.len() as f64).sqrt() {
            return Err(FieldError::Singular);
        }
        self.spread(&work.solution, &equations.unknowns);
        Ok(())
    }

    /// Centres the solution of a nonlinear problem in the null space of its matrix, and returns true, if the
    /// residual then moves by no more than `slack`. The matrix is also singular where the slope of a term has
    /// merely vanished, as that of exp φ does far below zero.
    fn centre_if_free(&mut self, equations: &mut Equations, work: &mut Work, slack: f64) -> bool {
        let Some(system) = equations.system.as_ref().filter(|system| system.is_singular()) else {
            return true;
        };
        let mut centred = work.solution.clone();
        system.centre(&mut centred, &equations.unknowns);
        let before = equations.residual.clone();
        let rounding = self.evaluate(equations, &centred, &work.load);
        let moved: Vec<f64> = before.iter().zip(&equations.residual).map(|(a, b)| a - b).collect();
        let is_free = norm(&moved) <= slack + rounding && rounding.is_finite();
        if is_free {
            work.solution = centred;
        } else {
            equations.residual = before;
        }
        is_free
    }

    /// Works out the residual and the matrices at `solution`. Returns the norm of the residual that
    /// rounding alone would leave.
    pub(super) fn evaluate(
        &mut self,
        equations: &mut Equations,
        solution: &[f64],
        load: &[f64],
    ) -> f64 {
        let is_linear = self.is_linear();
        if !is_linear {
            self.spread(solution, &equations.unknowns);
        }
        self.assemble_steady(equations);
        let Equations { unknowns, steady, whole, residual, .. } = equations;
        let mut size = steady.residual(solution, load, &unknowns.is_given, residual);
        if !is_linear {
            let whole = whole.get_or_insert_with(|| steady.clone());
            whole.values.copy_from_slice(&steady.values);
            self.add_terms(false, Sums { unknowns: &unknowns.of_node, residual, matrix: whole });
            size = whole.residual(solution, load, &unknowns.is_given, &mut vec![0.0; load.len()]);
        }
        2.0 * f64::EPSILON * size
    }

    /// Brings the matrix of the steady linear terms up to date.
    pub(super) fn assemble_steady(&self, equations: &mut Equations) {
        let Equations { unknowns, steady, has_steady, residual, .. } = equations;
        if !*has_steady {
            steady.values.fill(0.0);
            self.add_terms(true, Sums { unknowns: &unknowns.of_node, residual, matrix: steady });
            for conductor in unknowns.conductors.values() {
                steady.add(conductor.unknown, conductor.unknown, conductor.capacitance);
            }
            *has_steady = true;
        }
    }

    fn add_terms(&self, are_steady: bool, mut sums: Sums) {
        for term in &self.terms {
            if self.assembler.is_steady(term) == are_steady {
                self.assembler.add(term, &self.fields, self.clock, &mut sums);
            }
        }
    }

    /// Copies `solution` from the unknowns to the nodes.
    pub(super) fn spread(&mut self, solution: &[f64], unknowns: &Unknowns) {
        let nodes = self.grid().points().len().max(1);
        for (variable, unknowns) in self.variables.iter().zip(unknowns.of_node.chunks(nodes)) {
            for (value, &unknown) in self.fields[variable.field.0].iter_mut().zip(unknowns) {
                *value = solution[unknown as usize];
            }
        }
    }
}
