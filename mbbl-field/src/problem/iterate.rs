//! The iteration in residual form.

use super::Problem;
use super::assemble::Sums;
use super::boundary::Unknowns;
use super::system::System;
use crate::FieldError;
use crate::linear::{Matrix, Method, norm};

/// How a [`Problem`] is solved.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct SolveOptions {
    method: Method,
    tolerance: f64,
    max_iterations: u32,
}

impl Default for SolveOptions {
    fn default() -> Self {
        Self { method: Method::Auto, tolerance: 1e-10, max_iterations: 200 }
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

    /// Limits both the outer iterations and those of each linear solve. The default is 200.
    pub fn max_iterations(self, max_iterations: u32) -> Self {
        Self { max_iterations, ..self }
    }
}

/// What a solve took.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SolveReport {
    /// The linear solves. A linear problem needs one.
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

/// The state that solves share, by unknown.
pub(super) struct Equations {
    pub unknowns: Unknowns,
    /// The matrix of the steady linear terms, and whether it is up to date.
    steady: Matrix,
    has_steady: bool,
    /// With the other terms, if there are any.
    whole: Option<Matrix>,
    pub system: Option<System>,
    pub residual: Vec<f64>,
    /// Kept between solves, since fresh pages would cost as much as a small solve.
    work: [Vec<f64>; 4],
}

impl Equations {
    pub fn forget_steady(&mut self) {
        self.has_steady = false;
    }

    fn check_finite(&mut self) -> Result<(), FieldError> {
        if norm(&self.residual).is_finite() {
            return Ok(());
        }
        let is_at_fault = |&unknown: &u32| !self.residual[unknown as usize].powi(2).is_finite();
        // The matrix may be at fault too, and must not pass for a good one next time.
        self.has_steady = false;
        Err(FieldError::NotFinite {
            node: self.unknowns.of_node.iter().position(is_at_fault).unwrap_or(0),
        })
    }
}

impl<const D: usize> Problem<D> {
    /// Those of earlier solves, or else new ones. The caller puts them back.
    pub(super) fn take_equations(&mut self) -> Equations {
        self.equations.take().unwrap_or_else(|| {
            let mut unknowns = Unknowns::new(self.grid(), &self.conditions);
            let count = unknowns.volumes.len();
            let steady = self.assembler.pattern(&unknowns.of_node, count);
            unknowns.find_free_parts(&steady);
            Equations {
                unknowns,
                steady,
                has_steady: false,
                whole: None,
                system: None,
                residual: vec![0.0; count],
                work: Default::default(),
            }
        })
    }

    pub(super) fn iterate(&mut self) -> Result<SolveReport, FieldError> {
        FieldError::check_positive("the tolerance", self.options.tolerance)?;
        let mut equations = self.take_equations();
        // Steady linear terms leave the solution alone until they have converged.
        let before = self
            .terms
            .iter()
            .any(|term| !self.assembler.is_steady(&term.needs))
            .then(|| self.fields[0].clone());
        let mut work = std::mem::take(&mut equations.work);
        let result = self.converge(&mut equations, &mut work);
        if let Some(before) = before.filter(|_| result.is_err()) {
            self.fields[0] = before;
        }
        self.equations = Some(Equations { work, ..equations });
        result
    }

    /// Newton's method, with the matrix kept for as long as the residual falls fast. It is always
    /// renewed at the start, so a solve depends on earlier ones only through their solution.
    fn converge(
        &mut self,
        equations: &mut Equations,
        work: &mut [Vec<f64>; 4],
    ) -> Result<SolveReport, FieldError> {
        let SolveOptions { method, tolerance, max_iterations } = self.options;
        let (count, mut report) = (equations.residual.len(), SolveReport::default());
        work.iter_mut().for_each(|vector| vector.resize(count, 0.0));
        let [solution, load, change, rhs] = work.each_mut().map(Vec::as_mut_slice);
        load.fill(0.0);
        for (node, &unknown) in equations.unknowns.of_node.iter().enumerate() {
            solution[unknown as usize] = self.fields[0][node];
            load[unknown as usize] += self.load[node];
        }
        equations.unknowns.apply((self.grid(), &self.conditions), &self.fields, solution, load)?;
        let (mut reference, mut last) = (norm(load), f64::INFINITY);
        let (method, is_linear) = (
            method.resolve(D, count),
            self.terms.iter().all(|term| self.assembler.is_steady(&term.needs)),
        );
        if is_linear && !(equations.has_steady && equations.system.is_some()) {
            self.evaluate(equations, solution, load);
            equations.check_finite()?;
            let is_new = System::prepare(
                &mut equations.system,
                &equations.steady,
                &equations.unknowns,
                (method, self.team.clone()),
            )?;
            report.factorisations += u32::from(is_new);
        }
        if let Some(system) =
            equations.system.as_mut().filter(|_| is_linear && method == Method::Direct)
        {
            reference =
                reference.max(system.solve_outright((load, &equations.unknowns), rhs, solution)?);
            report.iterations = 1;
        }
        let mut halvings = 0;
        loop {
            let rounding = self.evaluate(equations, solution, load);
            let fault = equations.check_finite().err();
            let Equations { unknowns, steady, whole, system, residual, .. } = equations;
            let matrix = whole.as_ref().unwrap_or(steady);
            match fault {
                Some(fault) if last == f64::INFINITY => return Err(fault),
                _ if last == f64::INFINITY && !is_linear => {
                    report.factorisations += u32::from(System::prepare(
                        system,
                        matrix,
                        unknowns,
                        (method, self.team.clone()),
                    )?)
                }
                _ => {}
            }
            rhs.copy_from_slice(residual);
            report.imbalance = system.as_ref().map_or(0.0, |system| system.balance(rhs, unknowns));
            let size = if fault.is_some() { f64::INFINITY } else { norm(rhs) };
            reference = if report.iterations == 0 { reference.max(size) } else { reference };
            if size > 2.0 * last && halvings < 1000 {
                // The step overshot, as it does on an exponential.
                change.iter_mut().zip(solution.iter_mut()).for_each(|(change, value)| {
                    (*value, *change) = (*value + 0.5 * *change, 0.5 * *change)
                });
                halvings += 1;
                continue;
            }
            report.residual = if size == 0.0 { 0.0 } else { size / reference };
            let allowed = (tolerance * reference).max(rounding);
            if fault.is_none() && size <= allowed {
                if is_linear {
                    system.iter().for_each(|system| system.centre(solution, unknowns));
                } else if !self.centre_if_free(equations, solution, load, allowed)
                    && report.imbalance > allowed * (count as f64).sqrt()
                {
                    return Err(FieldError::Singular);
                }
                self.spread(solution, &equations.unknowns);
                return Ok(report);
            }
            let failure = |iterations: u32, residual: f64| FieldError::NotConverged {
                iterations,
                residual,
                tolerance,
            };
            if report.iterations == max_iterations || fault.is_some() {
                return Err(failure(report.iterations, report.residual));
            }
            if size > 0.05 * last && whole.is_some() {
                report.factorisations += u32::from(System::prepare(
                    system,
                    matrix,
                    unknowns,
                    (method, self.team.clone()),
                )?);
            }
            // A nonlinear step need not be solved for more digits than it gains.
            let target = (0.5 * tolerance * reference)
                .max(rounding / 2.0)
                .max(if whole.is_some() { 1e-6 * size } else { 0.0 });
            let solver = &mut system.as_mut().ok_or(FieldError::Singular)?.solver;
            report.linear_iterations +=
                solver.solve(rhs, change, target, max_iterations).map_err(|left| match left {
                    left if left.is_finite() => failure(max_iterations, left / reference),
                    _ => FieldError::Singular,
                })?;
            solution.iter_mut().zip(change.iter()).for_each(|(value, change)| *value -= change);
            (report.iterations, last) = (report.iterations + 1, size);
        }
    }

    /// Centres the loose parts of a nonlinear problem, and returns true, if the residual then moves by no
    /// more than `slack`. A part only looks loose where the slope of a term has vanished, as that of
    /// exp φ does far below zero.
    fn centre_if_free(
        &mut self,
        equations: &mut Equations,
        solution: &mut [f64],
        load: &[f64],
        slack: f64,
    ) -> bool {
        let Some(system) = equations.system.as_ref().filter(|system| system.has_loose_parts())
        else {
            return true;
        };
        let mut centred = solution.to_vec();
        system.centre(&mut centred, &equations.unknowns);
        let before = equations.residual.clone();
        let rounding = self.evaluate(equations, &centred, load);
        let moved: Vec<f64> = before.iter().zip(&equations.residual).map(|(a, b)| a - b).collect();
        let is_free = norm(&moved) <= slack + rounding && rounding.is_finite();
        if is_free {
            solution.copy_from_slice(&centred);
        } else {
            equations.residual = before;
        }
        is_free
    }

    /// Works out the residual and the matrices at `solution`. Returns the norm of the residual that
    /// rounding alone would leave.
    fn evaluate(&mut self, equations: &mut Equations, solution: &[f64], load: &[f64]) -> f64 {
        let Equations { unknowns, steady, has_steady, whole, residual, .. } = equations;

        let (kept, others): (Vec<usize>, Vec<usize>) = (0..self.terms.len())
            .partition(|&term| self.assembler.is_steady(&self.terms[term].needs));
        if !others.is_empty() {
            self.spread(solution, unknowns);
        }
        let add = |terms: &[usize], residual: &mut [f64], matrix: &mut Matrix| {
            let mut sums = Sums { unknowns: &unknowns.of_node, residual, matrix };
            terms.iter().for_each(|&term| {
                self.assembler.add(&self.terms[term], &self.fields, self.clock, &mut sums)
            });
        };
        if !std::mem::replace(has_steady, true) {
            steady.values.fill(0.0);
            add(&kept, residual, steady);
        }
        let mut size = steady.residual(solution, load, &unknowns.is_given, residual);
        if !others.is_empty() {
            let whole = whole.get_or_insert_with(|| steady.clone());
            whole.values.copy_from_slice(&steady.values);
            add(&others, residual, whole);
            size = whole.residual(solution, load, &unknowns.is_given, &mut vec![0.0; load.len()]);
        }
        2.0 * f64::EPSILON * size
    }

    fn spread(&mut self, solution: &[f64], unknowns: &Unknowns) {
        self.fields[0]
            .iter_mut()
            .zip(&unknowns.of_node)
            .for_each(|(value, &unknown)| *value = solution[unknown as usize]);
    }
}
