//! Several unknowns, each with its own equation, and Newton's method on all of them at once.
//!
//! Their sizes may be far apart, as those of a potential and a density are. So each equation is judged by itself.

use super::equations::{Equations, Work};
use super::iterate::{MOST_HALVINGS, NONLINEAR_TOLERANCE, OVERSHOOT, SLOW};
use super::{Condition, Problem, Scheme, SolveOptions, SolveReport, Variable};
use crate::linear::norm;
use crate::{Field, FieldError, Grid, Kernel, Method};
use mbbl_core::FacetId;
use std::array::from_fn;
use std::collections::BTreeMap;

/// The equation of one unknown of a [`Problem`]. In its terms and conditions, [`Field::SOLUTION`] is that unknown.
pub struct Equation<'a, const D: usize> {
    problem: &'a mut Problem<D>,
    variable: usize,
}

impl<const D: usize> Equation<'_, D> {
    /// Like [`Problem::add`].
    pub fn add(&mut self, kernel: impl Kernel<D> + 'static) -> &mut Self {
        self.problem.add_term(self.variable, Box::new(kernel));
        self
    }

    /// Like [`Problem::set_boundary`].
    ///
    /// # Errors
    /// If the grid's boundary has no such part, or the `condition` is another unknown.
    pub fn set_boundary(
        &mut self,
        facet: FacetId,
        condition: Condition,
    ) -> Result<&mut Self, FieldError> {
        self.problem.set_condition(self.variable, facet, condition)?;
        Ok(self)
    }

    /// Like [`Problem::load_mut`].
    pub fn load_mut(&mut self) -> &mut [f64] {
        &mut self.problem.variables[self.variable].load
    }

    /// Like [`Problem::inflows`].
    pub fn inflows(&self) -> BTreeMap<FacetId, f64> {
        self.problem.inflows_of(self.variable)
    }
}

/// How far one equation has come.
#[derive(Clone, Copy, Default)]
struct Progress {
    residual: f64,
    /// The norm of the sums of its terms' magnitudes.
    size: f64,
    /// The norm of the load, or of the first residual if that is more.
    first: f64,
    /// The greatest residual so far, which may come of the other unknowns' steps.
    greatest: f64,
}

impl Progress {
    fn reference(&self) -> f64 {
        self.first.max(self.greatest.min(self.size))
    }

    fn allowed(&self, tolerance: f64) -> f64 {
        (tolerance * self.reference()).max(2.0 * f64::EPSILON * self.size)
    }
}

/// By how much a step has multiplied the residuals, each against the `scales` of its equation.
fn growth(before: &[Progress], after: &[Progress], scales: &[f64]) -> f64 {
    let merit = |all: &[Progress]| {
        let pairs = all.iter().zip(scales).filter(|&(_, &scale)| scale > 0.0);
        pairs.map(|(equation, scale)| (equation.residual / scale).powi(2)).sum::<f64>().sqrt()
    };
    if after.iter().all(|equation| equation.residual.is_finite()) {
        merit(after) / merit(before)
    } else {
        f64::INFINITY
    }
}

impl<const D: usize> Problem<D> {
    /// `N` equations with no terms yet, and their unknowns, which start as zero. Where a method does not say which
    /// equation it means, it is the first.
    pub fn coupled<const N: usize>(grid: Grid<D>, scheme: Scheme) -> (Self, [Field; N]) {
        const { assert!(N > 0, "a problem needs an unknown") };
        let mut problem = Self::new(grid, scheme);
        let nodes = problem.grid().points().len();
        // The numbers of the solution's levels only stand for those of a variable.
        problem.fields = vec![Vec::new(); 3];
        problem.fields.resize(3 + 3 * N, vec![0.0; nodes]);
        let unknowns = from_fn(|number| Field(3 + 3 * number));
        problem.variables = unknowns.iter().map(|&field| Variable::new(field, nodes)).collect();
        (problem, unknowns)
    }

    /// The equation of an `unknown`.
    ///
    /// # Panics
    /// If that is none of the problem's unknowns.
    pub fn equation(&mut self, unknown: Field) -> Equation<'_, D> {
        let variable = self
            .variable_of(self.resolve(unknown))
            .expect("the field is no unknown of the problem");
        Equation { problem: self, variable }
    }

    pub(super) fn converge_coupled(
        &mut self,
        equations: &mut Equations,
        work: &mut Work,
    ) -> Result<SolveReport, FieldError> {
        let SolveOptions { tolerance, max_iterations, .. } = self.options;
        let mut report = SolveReport::default();
        self.start(equations, work)?;
        let ranges = Vec::from_iter(equations.unknowns.by_variable().map(|(_, range)| range));
        let loads = ranges.iter().map(|range| norm(&work.load[range.clone()]));
        let mut before =
            Vec::from_iter(loads.map(|first| Progress { first, ..Progress::default() }));
        let mut halvings = 0;
        let mut scales = Vec::new();
        let mut first_sizes = Vec::new();
        loop {
            self.evaluate(equations, &work.solution, &work.load);
            if report.iterations == 0 {
                equations.check_finite(self.grid().points().len())?;
                report.factorisations += equations.factor(self.method(equations), self.ranks)?;
            }
            report.imbalance = equations.balance_into(&mut work.rhs);
            let sizes = equations.sizes(&work.solution, &work.load);
            let measure = |variable: usize| {
                let residual = norm(&work.rhs[ranges[variable].clone()]);
                let Progress { first, greatest, .. } = before[variable];
                let first = if report.iterations == 0 { first.max(residual) } else { first };
                Progress {
                    residual,
                    size: sizes[variable],
                    first,
                    greatest: greatest.max(residual),
                }
            };
            let now: Vec<Progress> = (0..ranges.len()).map(measure).collect();
            let growth = growth(&before, &now, &scales);
            if report.iterations == 0 {
                first_sizes.clone_from(&sizes);
            }
            if report.iterations > 0 && growth > OVERSHOOT && halvings < MOST_HALVINGS {
                work.halve_step();
                halvings += 1;
                continue;
            }
            let is_finite =
                now.iter().all(|equation| (equation.residual + equation.size).is_finite());
            let relative = now.iter().map(|equation| equation.residual / equation.reference());
            report.residual = if is_finite { relative.fold(0.0, f64::max) } else { f64::INFINITY };
            if is_finite
                && now.iter().all(|equation| equation.residual <= equation.allowed(tolerance))
            {
                // A residual may be down to rounding only because the solution has grown without bound.
                let has_run_away = |(equation, size): (&Progress, &f64)| {
                    equation.first > 0.0
                        && equation.residual > 1e-4 * equation.greatest.max(equation.first)
                        && equation.size > 1e6 * (size + equation.first)
                };
                if now.iter().zip(&first_sizes).any(has_run_away) {
                    return Err(FieldError::Singular);
                }
                let allowed = now.iter().map(|equation| equation.allowed(tolerance)).sum();
                self.accept(equations, work, allowed, report.imbalance)?;
                return Ok(report);
            }
            if !is_finite || report.iterations == max_iterations {
                return Err(self.not_converged(report.iterations, report.residual));
            }
            if report.iterations > 0 && (growth > SLOW || growth.is_nan()) {
                report.factorisations += equations.factor(self.method(equations), self.ranks)?;
            }
            self.find_coupled_step(equations, work, &mut report)?;
            work.take_step();
            // The old matrix tells how large each equation should become.
            let expected = equations.sizes(&work.solution, &work.load);
            scales = now
                .iter()
                .zip(expected)
                .map(|(equation, size)| size.max(equation.size + equation.residual))
                .collect();
            report.iterations += 1;
            before = now;
        }
    }

    /// Multigrid smooths one unknown at a time, which fails if they are stiffly coupled. `Method::Auto` then factors.
    fn find_coupled_step(
        &self,
        equations: &mut Equations,
        work: &mut Work,
        report: &mut SolveReport,
    ) -> Result<(), FieldError> {
        let SolveOptions { method, max_iterations, .. } = self.options;
        let solver = &mut equations.system.as_mut().ok_or(FieldError::Singular)?.solver;
        match solver.solve_evenly(&work.rhs, &mut work.change, NONLINEAR_TOLERANCE, max_iterations)
        {
            Ok(iterations) => report.linear_iterations += iterations,
            Err(_) if method == Method::Auto && !solver.is_direct() => {
                equations.needs_factors = true;
                equations.system = None;
                report.factorisations += equations.factor(Method::Direct, self.ranks)?;
                return self.find_coupled_step(equations, work, report);
            }
            Err(left) => return Err(self.linear_fault(left)),
        }
        Ok(())
    }
}
