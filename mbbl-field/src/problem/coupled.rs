//! Several unknowns, each with its own equation, and Newton's method on all of them at once.
//!
//! Their sizes may be far apart, as those of a potential and a density are. So each equation is judged by itself.

use super::equations::{Equations, Work};
use super::iterate::{MOST_HALVINGS, NONLINEAR_TOLERANCE, OVERSHOOT, SLOW};
use super::{Condition, Problem, Scheme, SolveOptions, SolveReport, Variable};
use crate::linear::norm;
use crate::{Field, FieldError, Grid, Kernel};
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
    /// If the grid's boundary has no such part.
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
    /// The norm of the load, or the greatest residual so far if that is more.
    reference: f64,
}

impl Progress {
    fn allowed(&self, tolerance: f64) -> f64 {
        (tolerance * self.reference).max(2.0 * f64::EPSILON * self.size)
    }
}

/// By how much a step has multiplied the residuals, each against the size of its equation `before`.
fn growth(before: &[Progress], after: &[Progress]) -> f64 {
    let merit = |all: &[Progress]| {
        let pairs = all.iter().zip(before).filter(|(_, before)| before.size > 0.0);
        pairs.map(|(own, before)| (own.residual / before.size).powi(2)).sum::<f64>().sqrt()
    };
    if after.iter().all(|own| own.residual.is_finite()) {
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
        self.start(equations, work, &mut report)?;
        let ranges = Vec::from_iter(equations.unknowns.by_variable().map(|(_, range)| range));
        let loads = ranges.iter().map(|range| norm(&work.load[range.clone()]));
        let mut before =
            Vec::from_iter(loads.map(|reference| Progress { reference, ..Progress::default() }));
        let mut halvings = 0;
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
                Progress {
                    residual,
                    size: sizes[variable],
                    reference: before[variable].reference.max(residual),
                }
            };
            let now: Vec<Progress> = (0..ranges.len()).map(measure).collect();
            let growth = growth(&before, &now);
            if report.iterations > 0 && growth > OVERSHOOT && halvings < MOST_HALVINGS {
                work.halve_step();
                halvings += 1;
                continue;
            }
            let is_finite = now.iter().all(|own| (own.residual + own.size).is_finite());
            let relative = now.iter().map(|own| own.residual / own.reference);
            report.residual = if is_finite { relative.fold(0.0, f64::max) } else { f64::INFINITY };
            if is_finite && now.iter().all(|own| own.residual <= own.allowed(tolerance)) {
                let allowed = now.iter().map(|own| own.allowed(tolerance)).sum();
                self.accept(equations, work, allowed, report.imbalance)?;
                return Ok(report);
            }
            if !is_finite || report.iterations == max_iterations {
                return Err(self.not_converged(report.iterations, report.residual));
            }
            if report.iterations > 0 && (growth > SLOW || growth.is_nan()) {
                report.factorisations += equations.factor(self.method(equations), self.ranks)?;
            }
            let solver = &mut equations.system.as_mut().ok_or(FieldError::Singular)?.solver;
            let solved = solver.solve_evenly(
                &work.rhs,
                &mut work.change,
                NONLINEAR_TOLERANCE,
                max_iterations,
            );
            report.linear_iterations += solved.map_err(|left| self.linear_fault(left))?;
            work.take_step();
            report.iterations += 1;
            before = now;
        }
    }
}
