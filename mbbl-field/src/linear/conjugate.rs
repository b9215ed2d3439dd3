//! Preconditioned conjugate gradients, from a start of zero.

use super::Cycle;
use crate::recording::{Frame, Pause, Rows, Task};
use mbbl_core::field;
use mbbl_core::ops::poisson::{Decision, Phase, Progress};
use mbbl_core::ops::vector::{Combine, Factor, Multiply, Sparse, Sum};
use mbbl_core::ops::{Fill, Span};
use mbbl_host::Error;
use mbbl_host::plan::{Arena, Plan};

/// A product with a matrix is shared out in this many rows.
const PRODUCT_ROWS: u64 = 512;

/// Solves A x = b, until the residual is allowed. The frame's load is b, and becomes the residual. Its solution is x.
pub struct Conjugate {
    frame: Frame,
    matrix: Sparse,
    rows: Rows,
    direction: Span<f64>,
    /// The preconditioned residual, and then A times the direction.
    work: Span<f64>,
}

impl Conjugate {
    pub fn new(arena: &mut Arena, frame: Frame, matrix: Sparse, rows: Rows) -> Result<Self, Error> {
        let len = frame.load.len();
        Ok(Self { frame, matrix, rows, direction: arena.zeros(len)?, work: arena.zeros(len)? })
    }

    /// Adds the start, and one iteration. They are to be repeated.
    pub fn record<P: Pause>(&self, plan: &mut Plan<P>, cycle: Option<&Cycle>) {
        let Self { ref frame, ref rows, .. } = *self;
        let [residual, x, direction, work] =
            [frame.load, frame.solution, self.direction, self.work].map(|vector| rows.of(vector));
        frame.during(plan, Phase::Stepping, |plan| {
            plan.then(Fill::zeros(frame.solution));
            plan.beside(Fill::zeros(self.direction));
            plan.by_parts(Sum::PART, |plan| frame.dots(plan, Sum::PART, &[[residual; 2]]));
            frame.decide_on(plan, rows, Decision::BeginConjugate);
        });
        frame.during(plan, Phase::Conjugating, |plan| {
            Cycle::apply(cycle, plan, frame.load, self.work);
            plan.by_parts(Sum::PART, |plan| frame.dots(plan, Sum::PART, &[[residual, work]]));
            frame.decide_on(plan, rows, Decision::KeepConjugate);

            let kept = Factor::times(1.0, field!(frame.progress, Progress.kept));
            let turn = Combine { a: Factor::ONE, x: work, b: kept, y: direction };
            plan.by_parts(Sum::PART, |plan| plan.then(turn));
            if rows.is_shared {
                Task::Fetch.call(plan, Span::EMPTY, self.direction);
            }
            let multiply =
                Multiply::new(self.matrix.part(rows.range.clone()), self.direction, work);
            plan.by_parts(PRODUCT_ROWS, |plan| plan.then(multiply));
            plan.by_parts(Sum::PART, |plan| frame.dots(plan, Sum::PART, &[[direction, work]]));
            frame.decide_on(plan, rows, Decision::AimConjugate);

            let length = field!(frame.progress, Progress.length);
            plan.by_parts(Sum::PART, |plan| {
                plan.then(Combine::add(Factor::times(1.0, length), direction, x));
                plan.beside(Combine::add(Factor::times(-1.0, length), work, residual));
                frame.dots(plan, Sum::PART, &[[residual; 2]]);
            });
            frame.decide_on(plan, rows, Decision::JudgeConjugate);
        });
    }
}
