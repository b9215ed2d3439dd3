//! A problem's solves by the recorded [methods](crate::methods): the linear one, and the descent if its only nonlinear
//! terms are Boltzmann electrons. What a descent cannot solve is left to Newton's method.
#![allow(unsafe_code)]

use super::Linear;
use super::equations::Equations;
use super::{Problem, SolveReport, System};
use crate::Collecting;
use crate::descent::{HostDescent, Operator, Upkeep};
use crate::error::check_positive;
use crate::linear::sparse;
use crate::linear::{Matrix, Split};
use crate::recording::{Call, Routine, Rows, Task, mask};
use crate::{FieldError, Method};
use mbbl_core::internal::Boltzmann;
use mbbl_core::ops::poisson::{Limits, Phase, Progress};
use mbbl_host::plan::Arena;
use mbbl_ranks::Ranks;

/// The Boltzmann electrons of a solve.
#[derive(Clone, Copy)]
pub struct Fluids<'a> {
    pub electrons: &'a [Boltzmann],
    /// For so long, they collect on floating conductors and dielectrics.
    pub time: f64,
    pub collecting: &'a Collecting,
    /// Whether the next solve may keep the preconditioner. Its last digits then depend on this one.
    pub keeps: bool,
}

impl<const D: usize> Problem<D> {
    /// Like [`Self::solve`], if the terms that are not steady and linear are these `fluids`, and the others are symmetric.
    pub(crate) fn solve_screened(&mut self, fluids: Fluids) -> Result<SolveReport, FieldError> {
        let mut equations = self.take_equations();
        let mut work = std::mem::take(&mut equations.work);
        let mut report = SolveReport::default();
        let is_solved = self.start(&equations, &mut work).is_ok()
            && self.descend(&mut equations, fluids, &work.load, &mut work.solution, &mut report);
        if is_solved {
            self.spread(&work.solution, &equations.unknowns);
        }
        equations.work = work;
        self.equations = Some(equations);
        if is_solved {
            return Ok(report);
        }
        let newton = self.solve()?;
        Ok(SolveReport {
            iterations: report.iterations + newton.iterations,
            linear_iterations: report.linear_iterations + newton.linear_iterations,
            factorisations: report.factorisations + newton.factorisations,
            ..newton
        })
    }

    /// Solves for a `load` and a first guess in `solution` that are by unknown. If Newton's method must do it, this
    /// returns false and leaves the guess.
    pub(crate) fn solve_assembled(
        &mut self,
        fluids: Fluids,
        load: &[f64],
        solution: &mut [f64],
    ) -> Result<bool, FieldError> {
        let mut equations = self.take_equations();
        let is_solved = match fluids.electrons {
            [] => self.solve_linear(&mut equations, load, solution).map(|_| true),
            _ => Ok(self.descend(&mut equations, fluids, load, solution, &mut Default::default())),
        };
        self.equations = Some(equations);
        is_solved
    }

    /// The state of the descent's preconditioner, once the unknowns have been numbered.
    pub(crate) fn upkeep(&self) -> Option<&Upkeep> {
        self.equations.as_ref().map(|equations| &equations.upkeep)
    }

    pub(crate) fn upkeep_mut(&mut self) -> Option<&mut Upkeep> {
        self.equations.as_mut().map(|equations| &mut equations.upkeep)
    }

    /// The matrix of the linear terms, and the system that the last solve has built, unless ranks share its rows.
    pub(crate) fn unshared_system(&self) -> Option<(&Matrix, &System)> {
        let equations = self.equations.as_ref().filter(|_| self.ranks.size() == 1)?;
        Some((&equations.steady, equations.system.as_ref()?))
    }

    pub(crate) fn limits(&self) -> Limits {
        Limits::new(D, self.options.tolerance, self.options.max_iterations)
    }

    pub(super) fn solve_linear(
        &mut self,
        equations: &mut Equations,
        load: &[f64],
        solution: &mut [f64],
    ) -> Result<SolveReport, FieldError> {
        let mut report = SolveReport::default();
        let nodes = self.grid().points().len();
        if !equations.has_steady || equations.system.is_none() {
            self.evaluate(equations, solution, load);
            equations.check_finite(nodes)?;
            report.factorisations = equations.factor(self.method(equations), self.ranks)?;
        }
        let Equations { steady, unknowns, system, linear, residual, .. } = equations;
        let system = system.as_mut().ok_or(FieldError::Singular)?;
        let (routine, method) = &mut **match linear {
            Some(linear) => linear,
            none => {
                let mut routine = Routine::new(self.limits(), load.len(), 0)?;
                let method =
                    Linear::new(&mut routine.arena, routine.frame, steady, system, unknowns)?;
                method.record(&mut routine.plan, None);
                none.insert(Box::new((routine, method)))
            }
        };
        let solve = &mut |Call { from, to, progress, .. }: Call| {
            let solved = system.solver.solve(from, to, progress.allowed, progress.round);
            report.linear_iterations +=
                solved.map_err(|left| self.linear_fault(left / progress.scale))?;
            Ok(())
        };
        let mut progress = Progress { phase: Phase::Starting, ..Progress::default() };
        // SAFETY: it was recorded with the steady matrix, which keeps its place.
        unsafe { routine.run(&mut progress, load, solution, solve)? };
        routine.residual_into(residual)?;
        (report.iterations, report.residual) = (progress.iterations, relative(&progress));
        report.imbalance = method.imbalance()?;
        if progress.phase == Phase::Solved {
            return Ok(report);
        }
        equations.check_finite(nodes)?;
        Err(self.not_converged(report.iterations, report.residual))
    }

    /// Returns whether it has replaced the guess with the `solution`.
    fn descend(
        &self,
        equations: &mut Equations,
        fluids: Fluids,
        load: &[f64],
        solution: &mut [f64],
        report: &mut SolveReport,
    ) -> bool {
        equations.upkeep.is_built &= equations.has_steady;
        self.assemble_steady(equations);
        let descent = check_positive("the tolerance", self.options.tolerance).and_then(|_| {
            equations.descent.take().map_or_else(|| self.record_descent(equations, fluids), Ok)
        });
        let Ok(mut descent) = descent else { return false };
        let mut upkeep = std::mem::take(&mut equations.upkeep);
        let method = self.method(equations);
        let attend = &mut |call: Call| {
            if call.task == Task::Build {
                report.factorisations += equations.factor_with(call.to, method, self.ranks)?;
            }
            let system = equations.system.as_mut().filter(|system| !system.is_singular());
            let solver = &mut system.ok_or(FieldError::Singular)?.solver;
            if call.task != Task::Build {
                solver.attend(call);
            }
            Ok(())
        };
        let electrons = (fluids.electrons, fluids.time);
        // SAFETY: it was recorded with the steady matrix and the volumes, which keep their places.
        let progress = unsafe { descent.solve(load, solution, electrons, &mut upkeep, attend) };
        let progress = progress.unwrap_or_default();
        let is_solved = progress.phase == Phase::Solved
            && descent.routine.residual_into(&mut equations.residual).is_ok();
        (report.iterations, report.residual) = (progress.iterations, relative(&progress));
        report.linear_iterations = if method == Method::Direct { 0 } else { progress.iterations };
        upkeep.reference.take_if(|_| !(is_solved && fluids.keeps));
        (equations.descent, equations.upkeep) = (Some(descent), upkeep);
        is_solved
    }

    fn record_descent(
        &self,
        equations: &Equations,
        fluids: Fluids,
    ) -> Result<Box<HostDescent>, FieldError> {
        let Equations { steady, unknowns, .. } = equations;
        let mut routine = Routine::new(self.limits(), steady.len(), 0)?;
        let is_direct = self.method(equations) == Method::Direct;
        let ranks = if is_direct { Ranks::single() } else { self.ranks };
        let rows = Split::new(ranks, steady.len()).rows();
        let operator = unknowns.operator(&mut routine.arena, steady, rows, is_direct)?;
        let collectors = unknowns.collectors_by_unknown(fluids.collecting);
        let count = fluids.electrons.len();
        Ok(HostDescent::new(routine, operator, count, &unknowns.volumes, &collectors)?.into())
    }
}

impl super::Unknowns {
    /// The linear part of a descent, with this `matrix`.
    pub fn operator(
        &self,
        arena: &mut Arena,
        matrix: &Matrix,
        rows: Rows,
        is_direct: bool,
    ) -> Result<Operator, FieldError> {
        let (matrix, is_given) = (Some(sparse(arena, matrix)?), mask(arena, &self.is_given)?);
        Ok(Operator { matrix, is_given, rows, is_direct })
    }

    /// The [collectors](Self::collectors), with unknowns in place of nodes.
    pub fn collectors_by_unknown(&self, collecting: &Collecting) -> Vec<(usize, f64)> {
        let collectors = self.collectors(collecting).into_iter();
        collectors.map(|(node, area)| (self.of_node[node] as usize, area)).collect()
    }
}

/// The last residual, relative as the tolerance is.
fn relative(progress: &Progress) -> f64 {
    if progress.residual == 0.0 { 0.0 } else { progress.residual / progress.scale }
}
