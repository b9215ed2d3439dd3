//! What all methods record their ops around.

use super::{Pause, Task};
use mbbl_core::ops::poisson::{Decide, Decision, Limits, Phase, Progress};
use mbbl_core::ops::vector::Sum;
use mbbl_core::ops::{Slot, Span};
use mbbl_host::plan::Plan;
use std::ops::Range;

/// The state of a solve, and its vectors by unknown.
#[derive(Clone, Copy)]
pub struct Frame {
    pub progress: Slot<Progress>,
    pub limits: Limits,
    pub load: Span<f64>,
    /// It starts as the first guess. Any halo follows the unknowns.
    pub solution: Span<f64>,
    /// The residual, with the rows whose values are given.
    pub whole: Span<f64>,
}

/// The rows that a rank works on.
#[derive(Clone)]
pub struct Rows {
    pub range: Range<u64>,
    /// Whether other ranks have the rest.
    pub is_shared: bool,
}

impl Rows {
    pub fn all(len: u64) -> Self {
        Self { range: 0..len, is_shared: false }
    }

    pub fn of<T>(&self, vector: Span<T>) -> Span<T> {
        vector.part(self.range.clone())
    }
}

impl Frame {
    /// What `record` adds runs only in this `phase`.
    pub fn during<P: Pause>(
        &self,
        plan: &mut Plan<P>,
        phase: Phase,
        record: impl FnOnce(&mut Plan<P>),
    ) {
        plan.only_if(phase.of(self.progress), record);
    }

    /// What `record` adds runs until the solve has ended.
    pub fn repeat<P: Pause>(&self, plan: &mut Plan<P>, record: impl FnOnce(&mut Plan<P>)) {
        plan.repeat_while(Phase::Measuring.through(Phase::Advancing, self.progress), record);
    }

    /// The products of some `pairs` of vectors, in parts of so many terms, become the sums of the next decision.
    pub fn dots<P: Pause>(&self, plan: &mut Plan<P>, part: u64, pairs: &[[Span<f64>; 2]]) {
        let sums = pairs.iter().map(|&[x, y]| Sum { part, ..Sum::dot(x, y) });
        plan.sums(sums.zip((0..).map(|index| Progress::sum(self.progress, index))));
    }

    pub fn decide<P: Pause>(&self, plan: &mut Plan<P>, decision: Decision) {
        plan.then(Decide { decision, progress: self.progress, limits: self.limits });
    }

    /// Takes a `decision` on sums over some `rows`, with those of other ranks.
    pub fn decide_on<P: Pause>(&self, plan: &mut Plan<P>, rows: &Rows, decision: Decision) {
        if rows.is_shared {
            Task::Total.call(plan, Span::EMPTY, Span::EMPTY);
        }
        self.decide(plan, decision);
    }
}
