//! The decisions of conjugate gradients, of the linear solve around them, and of the nonlinear descent.
//!
//! In the formulas, r is the residual, z the preconditioned residual, d the direction and J the Jacobian.

use super::{Limits, Phase, Progress};
use crate::elementary::sqrt;
use crate::ops::{Memory, Op, Slot};
use crate::real::Real;

/// A round of steps must shrink the residual by this factor, or a stale preconditioner is built anew.
const PROGRESS: f64 = 1e-3;
const SHORT_ROUND: u32 = 2;
/// A step has overshot if the energy at its end rises by more than this share of its fall at the start.
const OVERSHOOT: f64 = 0.5;
const MOST_HALVINGS: u32 = 60;

/// What is to be decided, and from which [sums](Progress::sums).
#[repr(u64)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decision {
    /// Forgets the last solve.
    Begin,
    /// From ‖load‖²: to measure the first guess.
    Start,
    /// From ‖load‖² and the ‖b‖² of the system with the given values: to solve that outright.
    StartOutright,
    /// To measure what a linear solve has found.
    Measure,
    /// From ‖r‖², the squared sizes of its terms, and r² with the given rows: whether a linear problem is solved.
    JudgeLinear,
    /// From ‖r‖²: whether conjugate gradients begin.
    BeginConjugate,
    /// From r · z: the share of d to keep.
    KeepConjugate,
    /// From d · J d: the length of the step.
    AimConjugate,
    /// From ‖r‖²: whether conjugate gradients go on.
    JudgeConjugate,
    /// Like [`Self::JudgeLinear`], for the descent.
    JudgeDescent,
    /// From the number of slopes that have departed: whether to renew the preconditioner.
    Compare,
    /// From z · J d: the share of d to keep.
    Keep,
    /// From d · r and d · J d: Newton's step along d.
    Aim,
    /// From ‖r‖² and d · r after a move: whether it has overshot, and whether the round goes on.
    JudgeMove,
}

/// Takes a decision.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Decide {
    pub decision: Decision,
    pub progress: Slot<Progress>,
    pub limits: Limits,
}

impl Op for Decide {
    const NAME: &'static str = "decide";

    fn room(&self) -> u64 {
        1
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, _: u64) {
        let mut progress = self.progress.get(memory);
        progress.phase = progress.decide(self.decision, &self.limits);
        progress.sums = [0.0; 3];
        self.progress.set(memory, progress);
    }
}

impl Progress {
    /// Returns the next phase.
    #[inline(always)]
    fn decide(&mut self, decision: Decision, limits: &Limits) -> Phase {
        let [first, second, _] = self.sums;
        match decision {
            Decision::Begin => {
                *self = Self { service: self.service, ..Self::default() };
                Phase::Starting
            }
            Decision::Start | Decision::StartOutright => {
                (self.scale, self.before) = (sqrt(first), f64::INFINITY);
                // If b is not finite, the residual of the first guess shows where.
                if decision == Decision::Start || !second.is_finite() {
                    return Phase::Measuring;
                }
                self.scale = self.scale.at_least(sqrt(second));
                self.iterations = 1;
                Phase::Stepping
            }
            Decision::Measure => Phase::Measuring,
            Decision::JudgeLinear => self.judge_linear(limits),
            Decision::BeginConjugate => {
                (self.fall, self.in_round) = (f64::INFINITY, 0);
                self.judge_conjugate()
            }
            Decision::KeepConjugate => {
                (self.kept, self.fall) = (first / self.fall, first);
                self.phase
            }
            Decision::AimConjugate => {
                self.length = self.fall / first;
                self.phase
            }
            Decision::JudgeConjugate => {
                self.in_round += 1;
                self.krylov_iterations += 1;
                self.judge_conjugate()
            }
            Decision::JudgeDescent => self.judge_descent(limits),
            Decision::Compare if first > 0.0 => {
                self.service.is_stale = 1;
                Phase::Building
            }
            Decision::Compare => self.proceed(limits),
            Decision::Keep => {
                self.kept = -first / self.curvature;
                self.phase
            }
            Decision::Aim => {
                (self.fall, self.curvature, self.halvings) = (first, second, 0);
                self.length = first / second;
                if self.length.is_finite() { Phase::Advancing } else { self.stall(limits) }
            }
            Decision::JudgeMove => self.judge_move(limits),
        }
    }

    /// Takes in a measured residual, and returns whether it is finite.
    #[inline(always)]
    fn note_residual(&mut self, limits: &Limits) -> bool {
        let [squares, size_squares, with_given] = self.sums;
        let rounding = 2.0 * f64::EPSILON * sqrt(size_squares);
        self.residual = sqrt(squares);
        if self.iterations == 0 {
            self.scale = self.scale.at_least(self.residual);
        }
        self.allowed = (limits.tolerance * self.scale).at_least(rounding);
        (sqrt(with_given) + self.residual + rounding).is_finite()
    }

    #[inline(always)]
    fn judge_linear(&mut self, limits: &Limits) -> Phase {
        if !self.note_residual(limits) {
            return Phase::NotFinite;
        }
        if self.residual <= self.allowed {
            return Phase::Solved;
        }
        if self.iterations >= limits.iterations {
            return Phase::NotConverged;
        }
        self.iterations += 1;
        // The residual of conjugate gradients drifts from the true one.
        (self.allowed, self.round) = (0.5 * self.allowed, limits.iterations);
        Phase::Stepping
    }

    #[inline(always)]
    fn judge_conjugate(&mut self) -> Phase {
        self.residual = sqrt(self.sums[0]);
        match self.residual {
            left if left <= self.allowed => Phase::Measuring,
            left if left.is_finite() && self.in_round < self.round => Phase::Conjugating,
            _ => Phase::NotConverged,
        }
    }

    #[inline(always)]
    fn judge_descent(&mut self, limits: &Limits) -> Phase {
        if !self.note_residual(limits) {
            return Phase::NotFinite;
        }
        let is_solved = self.residual <= self.allowed;
        if !is_solved && (self.rounds == limits.rounds || self.iterations >= limits.iterations) {
            return Phase::NotConverged;
        }
        let is_slow = !is_solved && self.residual > PROGRESS * self.before;
        match self.service {
            service if service.is_stale == 1 => Phase::Building,
            _ if is_slow => Phase::Comparing,
            service if service.is_built == 0 => Phase::Building,
            _ => self.proceed(limits),
        }
    }

    /// The phase after a descent's residual has been measured, once the preconditioner is settled.
    #[inline(always)]
    pub fn proceed(&mut self, limits: &Limits) -> Phase {
        if self.residual <= self.allowed {
            self.service.finish(limits.renewal);
            return Phase::Solved;
        }
        self.round = if self.iterations < limits.patience { limits.round } else { SHORT_ROUND };
        (self.before, self.in_round, self.kept) = (self.residual, 0, 0.0);
        self.rounds += 1;
        Phase::Restarting
    }

    /// Halves the step while it overshoots. The steps of a round go on while they are fast.
    #[inline(always)]
    fn judge_move(&mut self, limits: &Limits) -> Phase {
        let [squares, fall_left, _] = self.sums;
        if !(squares.is_finite() && fall_left / self.fall >= -OVERSHOOT) {
            // The first halving goes back by half of the step, and each later one by half as much again.
            self.length *= if self.halvings == 0 { -0.5 } else { 0.5 };
            self.halvings += 1;
            return if self.halvings < MOST_HALVINGS { self.phase } else { self.stall(limits) };
        }
        self.count_step();
        let left = sqrt(squares);
        // The steps stop short of what is allowed, since their residual drifts.
        if left <= 0.9 * self.allowed {
            self.before = f64::INFINITY;
            return Phase::Measuring;
        }
        if self.in_round == self.round {
            if left > PROGRESS * self.before {
                return Phase::Measuring;
            }
            (self.before, self.in_round) = (left, 0);
        }
        self.kept = 0.0;
        match self.halvings {
            _ if self.iterations >= limits.iterations => Phase::Measuring,
            0 => Phase::Turning,
            _ => Phase::Restarting,
        }
    }

    /// The phase after no step has lowered the energy.
    #[inline(always)]
    fn stall(&mut self, limits: &Limits) -> Phase {
        if limits.has_fallback == 1 {
            return Phase::NotConverged;
        }
        self.count_step();
        Phase::Measuring
    }

    #[inline(always)]
    fn count_step(&mut self) {
        self.iterations += 1;
        self.in_round += 1;
        self.service.served += 1;
    }
}
