//! The numbers that steer a solve.

use crate::field;
use crate::ops::{Flag, Slot};

/// What a solve does next. Its ops run only in their phase, and [decisions](super::Decide) move it on.
#[repr(u64)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    /// No solve is under way.
    #[default]
    Idle,
    /// Works out the load and its norm.
    Starting,
    /// Works out the residual afresh.
    Measuring,
    /// Compares the electrons' slopes with those of the preconditioner.
    Comparing,
    /// Solves a linear system, or starts conjugate gradients on it.
    Stepping,
    /// Takes an iteration of conjugate gradients.
    Conjugating,
    /// Like [`Self::Turning`], and keeps nothing of the last direction.
    Restarting,
    /// Finds the next direction of the descent.
    Turning,
    /// Moves along the direction.
    Advancing,
    Solved,
    /// The host must build a preconditioner.
    Building,
    /// Boltzmann electrons have no positive charge to cancel.
    NoIons,
    NotFinite,
    NotConverged,
}

impl Phase {
    /// Whether a solve's `progress` is in this phase.
    pub fn of(self, progress: Slot<Progress>) -> Flag {
        self.through(self, progress)
    }

    /// Whether it is in any phase from this one to the `last`.
    pub fn through(self, last: Self, progress: Slot<Progress>) -> Flag {
        Flag::between(field!(progress, Progress.phase).bits(), self as u64, last as u64)
    }
}

/// The state of a solve. A norm ‖·‖ leaves out the rows whose values are given.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    pub phase: Phase,
    /// What the ops since the last decision have added up. Each decision names its sums.
    pub sums: [f64; 3],
    /// The linear solves of a linear problem, or the steps of a descent.
    pub iterations: u32,
    /// The iterations of conjugate gradients in all of them.
    pub krylov_iterations: u32,
    /// The times that the residual has been found too large.
    pub rounds: u32,
    /// The iterations since the last such time, and how many may pass before a descent checks its speed, or conjugate
    /// gradients give up.
    pub in_round: u32,
    pub round: u32,
    /// The times that the present step has been halved.
    pub halvings: u32,
    /// The norm that the tolerance is relative to.
    pub scale: f64,
    /// ‖r‖, as last measured, and the ‖r‖ at which to stop.
    pub residual: f64,
    pub allowed: f64,
    /// An earlier ‖r‖, or infinity.
    pub before: f64,
    /// The share of the last direction that the next keeps.
    pub kept: f64,
    /// The residual times the direction, or times the preconditioned residual.
    pub fall: f64,
    /// The direction times its product with the Jacobian.
    pub curvature: f64,
    /// The multiple of the direction that the next move takes.
    pub length: f64,
    /// The one field that outlasts a solve.
    pub service: Service,
}

crate::plain!(Progress);

impl Progress {
    /// The slot of the sum with this `index`.
    pub fn sum(progress: Slot<Self>, index: u64) -> Slot<f64> {
        field!(progress, Progress.sums).span().cast().slot(index)
    }
}

/// How a preconditioner has served. The rule for its renewal uses counts and no clock, so that a run repeats.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Service {
    /// The solves that it has finished, and their iterations.
    pub solves: u64,
    pub iterations: u64,
    /// Its iterations in the present solve.
    pub served: u64,
    /// Whether there is one (1) or not (0).
    pub is_built: u32,
    /// Whether the next must be built for the present slopes of the electrons.
    pub is_stale: u32,
}

impl Service {
    /// One that has served this many solves is replaced, in case it was a poor one from the start.
    pub const LONGEST_LIFE: u64 = 500;

    /// Counts the present solve. A `renewal` costs as much as so many iterations.
    #[inline(always)]
    pub fn finish(&mut self, renewal: u32) {
        // The mean cost of a solve, with its share of the renewal, is least when it equals that of one more. Counts of
        // whole iterations jitter by one.
        let spent = self.iterations + u64::from(renewal);
        let is_slow = self.solves * self.served.saturating_sub(1) > spent;
        self.solves += 1;
        self.iterations += self.served;
        self.served = 0;
        self.is_stale = (is_slow || self.solves >= Self::LONGEST_LIFE).into();
    }
}

/// When a solve stops.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Of ‖r‖, relative to the load or to the first residual.
    pub tolerance: f64,
    /// The most iterations, and the most rounds of a descent.
    pub iterations: u32,
    pub rounds: u32,
    /// A descent checks its speed after so many steps.
    pub round: u32,
    /// After so many, a sheath's edge is far from where it began. Rounds are then short, which comes close to Newton's
    /// method.
    pub patience: u32,
    /// The iterations that a new preconditioner costs as much as.
    pub renewal: u32,
    /// Whether a descent that finds no step gives up (1), or measures afresh (0).
    pub has_fallback: u32,
}

impl Limits {
    /// For a grid of this `dimension`.
    pub fn new(dimension: usize, tolerance: f64, iterations: u32) -> Self {
        // Measured.
        let renewal = if dimension == 1 { 6 } else { 30 };
        Self {
            tolerance,
            iterations,
            rounds: 12,
            round: 10,
            patience: u32::MAX,
            renewal,
            has_fallback: 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn life(iterations: impl Fn(u64) -> u64) -> u64 {
        let mut service = Service::default();
        let is_last = |&solve: &u64| {
            service.served = iterations(solve);
            service.finish(30);
            service.is_stale == 1
        };
        (0..).find(is_last).unwrap()
    }

    #[test]
    fn a_preconditioner_is_kept_until_its_solves_slow_down() {
        assert_eq!(life(|solve| 6 + solve % 2), Service::LONGEST_LIFE - 1);
        assert_eq!(life(|solve| if solve < 100 { 6 } else { 9 }), 100);
        // With one more iteration in each solve, n (n - 1) - n (n - 1) / 2 passes 30 at 9.
        assert_eq!(life(|solve| 4 + solve), 9);
    }
}
