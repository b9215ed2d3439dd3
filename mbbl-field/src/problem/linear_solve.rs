//! The solve of a linear problem: A Δφ = −r(φ), until the true residual is small.

use super::{System, Unknowns};
use crate::linear::Matrix;
use crate::linear::{Conjugate, Cycle, sparse};
use crate::recording::{Frame, Pause, Rows, Task, factor_rows, mask, places};
use mbbl_core::ops::poisson::{Decision, Phase};
use mbbl_core::ops::vector::{AddAt, AddFactors, Combine, Factor, Gather, Residual, Sum, Term};
use mbbl_core::ops::{CopyWords, Slot, Span};
use mbbl_host::plan::{Arena, Array, Plan};
use mbbl_host::{Error, sums};

/// The host measures so many rows at a time.
const PART: u64 = Sum::PART;

pub struct Linear {
    frame: Frame,
    residual: Residual,
    /// The unknowns whose change is zero, and those of them that pin a part of the null space.
    held: Span<u32>,
    pinned: Span<u32>,
    null_space: Vec<NullPart>,
    /// By part of the null space: the net source that was last taken out.
    excesses: Array<f64>,
    /// The right-hand side of a step, and what it takes off the solution.
    rhs: Span<f64>,
    change: Span<f64>,
    /// For factors, which solve outright: it moves the columns of the held unknowns to the right-hand side.
    couplings: Option<AddFactors>,
    /// For a recorded multigrid cycle.
    conjugate: Option<Conjugate>,
}

/// A connected part in which adding a constant changes no equation.
struct NullPart {
    unknowns: Span<u32>,
    /// The volume of each, and their sum.
    volumes: Span<f64>,
    volume: Slot<f64>,
    /// Room for the integral of the solution.
    integral: Slot<f64>,
}

impl Linear {
    /// For a `matrix`, and the `system` that has been built for it. On the host, both must outlast the plan.
    pub fn new(
        arena: &mut Arena,
        frame: Frame,
        matrix: &Matrix,
        system: &System,
        unknowns: &Unknowns,
    ) -> Result<Self, Error> {
        let Frame { load, solution, whole, .. } = frame;
        let (rhs, change) = (arena.zeros(load.len())?, arena.zeros(load.len())?);
        let mut null_space = Vec::new();
        for part in &system.null_space {
            let volumes = Vec::from_iter(part.iter().map(|&i| unknowns.volumes[i as usize]));
            null_space.push(NullPart {
                unknowns: arena.hold(part)?,
                volumes: arena.hold(&volumes)?,
                volume: arena.hold(&[sums::sum(volumes.len(), |i| volumes[i])])?.slot(0),
                integral: arena.slot()?,
            });
        }
        let (mut couplings, mut conjugate) = (None, None);
        if system.solver.is_direct() {
            let entries = system.couplings.iter().map(|&(row, column, value)| {
                (row, Factor::times(-value, solution.slot(column as u64)))
            });
            couplings = Some(AddFactors { rows: factor_rows(arena, entries)?, base: rhs, to: rhs });
        } else if !arena.processor().is_host() {
            let frame = Frame { load: rhs, solution: change, ..frame };
            let matrix = sparse(arena, system.solver.matrix())?;
            conjugate = Some(Conjugate::new(arena, frame, matrix, Rows::all(load.len()))?);
        }
        let residual = Residual {
            matrix: sparse(arena, matrix)?,
            x: solution,
            load,
            is_given: mask(arena, &unknowns.is_given)?,
            residual: whole,
            sizes: arena.zeros(load.len())?,
        };
        Ok(Self {
            frame,
            residual,
            held: arena.hold(&system.held)?,
            pinned: places(arena, system.null_space.iter().map(|part| part[0] as usize))?,
            excesses: arena.processor().zeros("the field solve", null_space.len() as u64)?,
            null_space,
            rhs,
            change,
            couplings,
            conjugate,
        })
    }

    /// Adds the whole solve. Without a `cycle`, the host is called for each step.
    pub fn record<P: Pause>(&self, plan: &mut Plan<P>, cycle: Option<&Cycle>) {
        let Self { ref frame, rhs, change, .. } = *self;
        let solve = |plan: &mut Plan<P>, x: Span<f64>| {
            frame.during(plan, Phase::Stepping, |plan| {
                match cycle {
                    Some(cycle) => cycle.record(plan, rhs, x),
                    None => Task::Solve.call(plan, rhs, x),
                }
                frame.decide(plan, Decision::Measure);
            });
        };
        frame.during(plan, Phase::Starting, |plan| self.start(plan));
        if self.couplings.is_some() {
            solve(plan, frame.solution);
        }
        frame.during(plan, Phase::Measuring, |plan| self.measure(plan));
        frame.repeat(plan, |plan| {
            match &self.conjugate {
                Some(conjugate) => conjugate.record(plan, cycle),
                None => solve(plan, change),
            }
            frame.during(plan, Phase::Measuring, |plan| {
                plan.then(Combine::add(Factor::of(-1.0), change, frame.solution));
                self.measure(plan);
            });
        });
        frame.during(plan, Phase::Solved, |plan| self.centre(plan));
    }

    /// The sum of the magnitudes of the net sources that were taken out.
    pub fn imbalance(&self) -> Result<f64, Error> {
        Ok(self.excesses.read()?.iter().fold(0.0, |sum, excess| sum + excess.abs()))
    }

    /// Factors solve outright, which saves working out a first residual.
    fn start<P: Pause>(&self, plan: &mut Plan<P>) {
        let Self { ref frame, rhs, .. } = *self;
        let Some(couplings) = self.couplings else {
            frame.dots(plan, PART, &[[frame.load; 2]]);
            return frame.decide(plan, Decision::Start);
        };
        plan.then(Gather::zeros(self.pinned, frame.solution));
        self.balance(plan, frame.load);
        plan.then(couplings);
        plan.by_parts(PART, |plan| frame.dots(plan, PART, &[[frame.load; 2], [rhs; 2]]));
        plan.then(Gather::at(frame.solution, self.held, rhs));
        frame.decide(plan, Decision::StartOutright);
    }

    fn measure<P: Pause>(&self, plan: &mut Plan<P>) {
        let Self { ref frame, residual, rhs, .. } = *self;
        plan.by_parts(PART, |plan| plan.then(residual));
        self.balance(plan, frame.whole);
        let pairs = [[rhs; 2], [residual.sizes; 2], [frame.whole; 2]];
        plan.by_parts(PART, |plan| frame.dots(plan, PART, &pairs));
        frame.decide(plan, Decision::JudgeLinear);
    }

    /// Makes the right-hand side a copy of `source` that has a solution, and is zero on the held unknowns.
    fn balance<P: Pause>(&self, plan: &mut Plan<P>, source: Span<f64>) {
        plan.then(CopyWords::new(source, self.rhs));
        for (part, index) in self.null_space.iter().zip(0..) {
            let (excess, places) = (self.excesses.slot(index), part.unknowns);
            plan.sums([(Sum::at(Term::Plain, self.rhs, places, Span::EMPTY), excess)]);
            let a = Factor::ratio(-1.0, excess, part.volume);
            plan.then(AddAt { a, weights: part.volumes, y: self.rhs, places });
        }
        plan.then(Gather::zeros(self.held, self.rhs));
    }

    /// Gives each part of the null space a mean of zero.
    fn centre<P: Pause>(&self, plan: &mut Plan<P>) {
        let y = self.frame.solution;
        for &NullPart { unknowns: places, volumes, volume, integral } in &self.null_space {
            plan.sums([(Sum::at(Term::Product, y, places, volumes), integral)]);
            let a = Factor::ratio(-1.0, integral, volume);
            plan.then(AddAt { a, weights: Span::EMPTY, y, places });
        }
    }
}
