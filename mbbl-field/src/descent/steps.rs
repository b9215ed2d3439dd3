//! Nonlinear conjugate gradients on A φ + Σ e n(φ) V = load, which is Poisson's equation with Boltzmann electrons.
//!
//! The residual is the gradient of a convex energy. Each iteration takes one Newton step along a line, so it costs what
//! an iteration on a linear problem does, and one exponential for each unknown. The preconditioner is that of A plus the
//! electrons' slopes at some earlier time.

use crate::linear::Cycle;
use crate::recording::{Frame, Pause, Rows, Task, factor_rows};
use mbbl_core::field;
use mbbl_core::internal::Boltzmann;
use mbbl_core::ops::poisson::*;
use mbbl_core::ops::vector::{Combine, Factor, Multiply, Residual, Sparse, Sum, Term};
use mbbl_core::ops::{CopyWords, Slot, Span};
use mbbl_host::Error;
use mbbl_host::plan::{Arena, Array, Plan};

const WHAT: &str = "the field solve";

/// The linear part A of the equation.
pub struct Operator {
    /// Without it A is decomposed: the host applies it, and the vectors have only this rank's points.
    pub matrix: Option<Sparse>,
    pub is_given: Span<u8>,
    /// The rows of the steps. With a matrix, every rank measures all rows.
    pub rows: Rows,
    /// Whether the preconditioner solves exactly.
    pub is_direct: bool,
}

/// The electrons' part of the equation.
pub struct Electrons<'a> {
    pub fluids: Span<Boltzmann>,
    /// By unknown.
    pub volumes: &'a [f64],
    /// Unknowns that also hold the electrons which reach some area in a `time`.
    pub collectors: &'a [(usize, f64)],
    pub time: Slot<f64>,
}

pub struct Descent {
    frame: Frame,
    operator: Operator,
    /// The rows that are measured, and the rows in a part of the work.
    measured: Rows,
    part: u64,
    /// By fluid.
    fills: Vec<FillVolumes>,
    /// The slopes that the preconditioner was built with.
    pub shift: Array<f64>,
    /// A φ − load.
    linear: Span<f64>,
    /// With the electrons, and zero on the given unknowns.
    residual: Span<f64>,
    /// The derivatives of the electrons' charge.
    slopes: Span<f64>,
    preconditioned: Span<f64>,
    /// The last step went against it.
    direction: Span<f64>,
    /// Its products with A and with the Jacobian.
    image: Span<f64>,
    turn: Span<f64>,
}

impl Descent {
    pub fn new(
        arena: &mut Arena,
        frame: Frame,
        operator: Operator,
        Electrons { fluids, volumes, collectors, time }: Electrons,
    ) -> Result<Self, Error> {
        let len = frame.load.len();
        let areas = factor_rows(arena, collectors.iter().map(|&(i, area)| (i, Factor::of(area))))?;
        let bare = arena.share(volumes)?;
        let mut fills = Vec::new();
        for electrons in (0..fluids.len()).map(|fluid| fluids.slot(fluid)) {
            let to = arena.hold(volumes)?;
            fills.push(FillVolumes {
                areas,
                volumes: bare,
                electrons,
                time,
                sums_exposures: 0,
                to,
            });
        }
        let is_whole = operator.matrix.is_some();
        Ok(Self {
            frame,
            measured: if is_whole { Rows::all(len) } else { operator.rows.clone() },
            part: if is_whole { 1024 } else { Sum::PART },
            operator,
            fills,
            shift: arena.processor().zeros(WHAT, len)?,
            linear: arena.zeros(len)?,
            residual: arena.zeros(len)?,
            slopes: arena.zeros(len)?,
            preconditioned: arena.zeros(len)?,
            direction: arena.zeros(frame.solution.len())?,
            image: arena.zeros(len)?,
            turn: arena.zeros(len)?,
        })
    }

    /// Adds the whole solve. With a `cycle`, it ends where it needs a new one.
    pub fn record<P: Pause>(&self, plan: &mut Plan<P>, cycle: Option<&Cycle>) {
        let frame = &self.frame;
        let judge = |plan: &mut Plan<P>| {
            frame.during(plan, Phase::Measuring, |plan| self.measure(plan));
            frame.during(plan, Phase::Comparing, |plan| {
                let departures = Sum::new(Term::Departure, self.slopes, self.shift.span());
                plan.sums([(departures, Progress::sum(frame.progress, 0))]);
                frame.decide_on(plan, &self.measured, Decision::Compare);
            });
            if cycle.is_none() {
                let build = |plan: &mut _| Task::Build.call(plan, self.slopes, self.shift.span());
                frame.during(plan, Phase::Building, build);
            }
        };
        frame.during(plan, Phase::Starting, |plan| {
            self.fills.iter().for_each(|&fill| plan.then(fill));
            plan.by_parts(Sum::PART, |plan| frame.dots(plan, Sum::PART, &[[frame.load; 2]]));
            frame.decide_on(plan, &self.measured, Decision::Start);
        });
        judge(plan);
        frame.repeat(plan, |plan| {
            let turns = Phase::Restarting.through(Phase::Turning, frame.progress);
            plan.only_if(turns, |plan| self.find_direction(plan, cycle));
            frame.during(plan, Phase::Advancing, |plan| self.advance(plan));
            if self.operator.rows.is_shared && !self.measured.is_shared {
                let complete =
                    |plan: &mut _| Task::Complete.call(plan, Span::EMPTY, frame.solution);
                frame.during(plan, Phase::Measuring, complete);
            }
            judge(plan);
        });
    }

    /// Starts afresh at the solution.
    fn measure<P: Pause>(&self, plan: &mut Plan<P>) {
        let Self { ref frame, ref measured, linear, residual, slopes, image: sizes, .. } = *self;
        let (Frame { load, solution: x, whole, .. }, is_given) = (*frame, self.operator.is_given);
        plan.by_parts(self.part, |plan| {
            if let Some(matrix) = self.operator.matrix {
                plan.then(Residual { matrix, x, load, is_given, residual: linear, sizes });
            } else {
                Task::Multiply.call(plan, x, linear);
                Task::Size.call(plan, x, sizes);
                plan.then(Combine::add(Factor::of(-1.0), load, linear));
            }
            self.screen(plan, measured, whole, false);
            let direction = self.direction;
            plan.then(Hold { whole, slopes, solution: x, is_given, residual, sizes, direction });
            self.condense(plan, residual);
            self.condense(plan, sizes);
            frame.dots(plan, self.part, &[[residual; 2], [sizes; 2], [whole; 2]]);
        });
        frame.decide_on(plan, measured, Decision::JudgeDescent);
    }

    /// Finds the next direction, and Newton's step along it.
    fn find_direction<P: Pause>(&self, plan: &mut Plan<P>, cycle: Option<&Cycle>) {
        let (frame, rows) = (&self.frame, &self.operator.rows);
        let [residual, slopes, preconditioned] =
            [self.residual, self.slopes, self.preconditioned].map(|vector| rows.of(vector));
        let [direction, image, turn] =
            [self.direction, self.image, self.turn].map(|vector| rows.of(vector));
        Cycle::apply(cycle, plan, self.residual, self.preconditioned);
        frame.during(plan, Phase::Turning, |plan| {
            plan.by_parts(Sum::PART, |plan| frame.dots(plan, Sum::PART, &[[preconditioned, turn]]));
            frame.decide_on(plan, rows, Decision::Keep);
        });
        let kept = field!(frame.progress, Progress.kept);
        if !self.operator.is_direct {
            let b = Factor::times(1.0, kept);
            let combine = Combine { a: Factor::ONE, x: preconditioned, b, y: direction };
            plan.by_parts(Sum::PART, |plan| plan.then(combine));
        }
        plan.by_parts(self.part, |plan| {
            match self.operator.matrix {
                _ if self.operator.is_direct => {
                    let shift = self.shift.span();
                    plan.then(TurnExactly {
                        kept,
                        preconditioned,
                        residual,
                        shift,
                        direction,
                        image,
                    });
                }
                Some(matrix) => {
                    if rows.is_shared {
                        Task::Fetch.call(plan, Span::EMPTY, self.direction);
                    }
                    plan.then(Multiply::new(
                        matrix.part(rows.range.clone()),
                        self.direction,
                        image,
                    ));
                }
                None => Task::Multiply.call(plan, self.direction, image),
            }
            plan.then(Turn { direction, image, slopes, turn });
            frame.dots(plan, self.part, &[[direction, residual], [direction, turn]]);
        });
        frame.decide_on(plan, rows, Decision::Aim);
    }

    fn advance<P: Pause>(&self, plan: &mut Plan<P>) {
        let (frame, rows) = (&self.frame, &self.operator.rows);
        let [solution, linear, residual, direction, image] =
            [frame.solution, self.linear, self.residual, self.direction, self.image]
                .map(|vector| rows.of(vector));
        let length = field!(frame.progress, Progress.length);
        plan.by_parts(self.part, |plan| {
            plan.then(Advance { length, direction, image, solution, linear });
            self.screen(plan, rows, residual, true);
            self.condense(plan, residual);
            frame.dots(plan, self.part, &[[residual; 2], [residual, direction]]);
        });
        frame.decide_on(plan, rows, Decision::JudgeMove);
    }

    /// On some `rows`, `residual` = the linear part + the electrons' charge. It is zero on those that it `holds`.
    fn screen<P: Pause>(&self, plan: &mut Plan<P>, rows: &Rows, residual: Span<f64>, holds: bool) {
        if self.fills.is_empty() {
            plan.then(CopyWords::new(rows.of(self.linear), residual));
        }
        for (index, fill) in self.fills.iter().enumerate() {
            plan.then(Screen {
                electrons: fill.electrons,
                volumes: rows.of(fill.to),
                solution: rows.of(self.frame.solution),
                base: if index == 0 { rows.of(self.linear) } else { residual },
                is_given: rows.of(self.operator.is_given),
                holds: holds.into(),
                adds: (index > 0).into(),
                residual,
                slopes: rows.of(self.slopes),
            });
        }
    }

    fn condense<P: Pause>(&self, plan: &mut Plan<P>, charges: Span<f64>) {
        if self.operator.matrix.is_none() {
            Task::Condense.call(plan, Span::EMPTY, charges);
        }
    }
}
