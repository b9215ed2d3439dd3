//! The decisions of a solve, which the device takes by itself. They follow the usual course of the host's solvers.
//! Whatever departs from that course is left to the host.

use super::Operation;
use crate::Gpu;
use mbbl_core::internal::{Boltzmann, Real, sqrt};

/// How far a solve has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// It is being set up.
    Starting,
    /// Its residual is to be measured.
    Measuring,
    /// It is iterating.
    Iterating,
    /// It has converged.
    Solved,
    /// The host must do it again from the start.
    Failed,
}

/// The numbers of a solve. They are zero at its start.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct State {
    /// The [`Phase`].
    pub phase: u64,
    /// The iterations so far.
    pub iterations: u64,
    /// Those since the residual was last measured.
    pub in_round: u64,
    /// The times that it has been.
    pub rounds: u64,
    /// The sum of the squares of the load.
    pub load: f64,
    /// That of the right-hand side of a direct solve.
    pub rhs: f64,
    /// That of its solution.
    pub solution: f64,
    /// That of the residual.
    pub residual: f64,
    /// That of the residual, with the rows whose values are given.
    pub whole: f64,
    /// That of the sizes of its terms.
    pub sizes: f64,
    /// The norm that the tolerance is relative to.
    pub reference: f64,
    /// The norm of the residual that is allowed.
    pub allowed: f64,
    /// That of an earlier residual.
    pub before: f64,
    /// The numerator of the share of its direction that an iteration keeps.
    pub product: f64,
    /// The denominator.
    pub last: f64,
    /// The product of the direction and the residual.
    pub fall: f64,
    /// The same, after the step.
    pub fall_left: f64,
    /// The product of the direction and its image.
    pub curvature: f64,
}

/// The sums of a connected part of a mesh that has no given potential.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Isolated {
    /// Its charge, without Boltzmann electrons.
    pub charge: f64,
    /// The sum of the magnitudes of its charges.
    pub magnitude: f64,
    /// Its highest potential.
    pub highest: f64,
    /// The volume that its electrons would fill at the density that they have there.
    pub filled: f64,
    /// What must be added to its potential to make it neutral.
    pub shift: f64,
}

/// What is to be decided.
#[repr(u64)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decision {
    /// To go on to measure the residual.
    Measure,
    /// The same, after a direct solve.
    MeasureOutright,
    /// Whether the residual of a linear problem is small enough.
    Linear,
    /// Whether conjugate gradients have reached their target.
    LinearStep,
    /// Whether the residual with Boltzmann electrons is small enough.
    Screened,
    /// Whether the descent goes on.
    ScreenedStep,
    /// The shift of an isolated `part`, if electrons can cancel its charge.
    Shift,
}

/// The limits of a solve, which are those of the host's.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Of the residual, relative to the reference.
    pub tolerance: f64,
    /// The most iterations.
    pub iterations: u64,
    /// The most times that the residual may be found too large.
    pub rounds: u64,
    /// So many iterations must shrink the residual by the factor `progress`.
    pub round: u64,
    /// That factor.
    pub progress: f64,
    /// What a step may overshoot by.
    pub overshoot: f64,
    /// A net charge below this share of the magnitudes is rounding.
    pub rounding: f64,
}

/// Takes a decision, in one thread.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Decide {
    /// Which.
    pub decision: Decision,
    /// What it rests on, and gets it.
    pub state: *mut State,
    /// Those of the solve.
    pub limits: Limits,
    /// For a shift.
    pub part: *mut Isolated,
    /// Likewise.
    pub electrons: Boltzmann,
}

macro_rules! get {
    ($from:expr, $field:ident) => {
        G::load(&raw const (*$from).$field)
    };
}

macro_rules! set {
    ($to:expr, $field:ident, $value:expr) => {
        G::store(&raw mut (*$to).$field, $value)
    };
}

impl Operation for Decide {
    fn threads(&self) -> u64 {
        1
    }

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        let state = self.state;
        // SAFETY: the contract of `run`. After the barrier, every thread has read the phase.
        unsafe {
            G::barrier();
            if G::thread() > 0 {
                return;
            }
            let next = match self.decision {
                Decision::Measure => Some(Phase::Measuring),
                Decision::MeasureOutright => {
                    set!(state, iterations, 1);
                    let is_finite = (get!(state, rhs) + get!(state, solution)).is_finite();
                    Some(if is_finite { Phase::Measuring } else { Phase::Failed })
                }
                Decision::Linear | Decision::Screened => Some(self.judge::<G>()),
                Decision::LinearStep => Some(self.after_linear_step::<G>()),
                Decision::ScreenedStep => Some(self.after_screened_step::<G>()),
                Decision::Shift => self.shift::<G>(),
            };
            if let Some(next) = next {
                set!(state, phase, next as u64);
            }
        }
    }
}

impl Decide {
    #[inline(always)]
    unsafe fn judge<G: Gpu>(&self) -> Phase {
        let Self { state, limits, .. } = self;
        let is_linear = self.decision == Decision::Linear;
        // SAFETY: the caller's promise.
        unsafe {
            let residual = sqrt(get!(*state, residual));
            let rounding = 2.0 * f64::EPSILON * sqrt(get!(*state, sizes));
            let rounds = get!(*state, rounds);
            let iterations = get!(*state, iterations);
            if rounds == 0 {
                let first = if iterations == 0 { residual } else { sqrt(get!(*state, rhs)) };
                set!(*state, reference, sqrt(get!(*state, load)).at_least(first));
            }
            let allowed = (limits.tolerance * get!(*state, reference)).at_least(rounding);
            let has_risen =
                is_linear && rounds > 0 && residual > limits.overshoot * get!(*state, before);
            if has_risen || !(get!(*state, whole) + residual + allowed).is_finite() {
                return Phase::Failed;
            }
            if residual <= allowed {
                return Phase::Solved;
            }
            set!(*state, allowed, allowed);
            set!(*state, before, residual);
            set!(*state, rounds, rounds + 1);
            set!(*state, in_round, 0);
            // With these, the first iteration keeps +0 of its direction.
            set!(*state, last, f64::INFINITY);
            set!(*state, curvature, f64::NEG_INFINITY);
            let may_go_on = rounds < limits.rounds && iterations < limits.iterations;
            if may_go_on { Phase::Iterating } else { Phase::Failed }
        }
    }

    /// Counts an iteration, and returns whether another may follow.
    #[inline(always)]
    unsafe fn count<G: Gpu>(&self) -> bool {
        // SAFETY: the caller's promise.
        unsafe {
            set!(self.state, iterations, get!(self.state, iterations) + 1);
            set!(self.state, in_round, get!(self.state, in_round) + 1);
            get!(self.state, iterations) < self.limits.iterations
        }
    }

    #[inline(always)]
    unsafe fn after_linear_step<G: Gpu>(&self) -> Phase {
        // SAFETY: the caller's promise.
        unsafe {
            let may_go_on = self.count::<G>();
            set!(self.state, last, get!(self.state, product));
            match sqrt(get!(self.state, residual)) {
                left if left <= 0.5 * get!(self.state, allowed) => Phase::Measuring,
                left if left.is_finite() && may_go_on => Phase::Iterating,
                _ => Phase::Failed,
            }
        }
    }

    #[inline(always)]
    unsafe fn after_screened_step<G: Gpu>(&self) -> Phase {
        let Self { state, limits, .. } = self;
        // SAFETY: the caller's promise.
        unsafe {
            let may_go_on = self.count::<G>();
            let left = sqrt(get!(*state, residual));
            let is_downhill = get!(*state, fall_left) / get!(*state, fall) >= -limits.overshoot;
            if !(left.is_finite() && is_downhill) {
                return Phase::Failed;
            }
            if left <= 0.9 * get!(*state, allowed) {
                return Phase::Measuring;
            }
            if get!(*state, in_round) == limits.round {
                if left > limits.progress * get!(*state, before) {
                    return Phase::Failed;
                }
                set!(*state, before, left);
                set!(*state, in_round, 0);
            }
            if may_go_on { Phase::Iterating } else { Phase::Failed }
        }
    }

    #[inline(always)]
    unsafe fn shift<G: Gpu>(&self) -> Option<Phase> {
        let Self { part, electrons, .. } = self;
        // SAFETY: the caller's promise.
        unsafe {
            let charge = get!(*part, charge);
            let log_share = electrons.log_share(get!(*part, highest), get!(*part, filled), charge);
            set!(*part, shift, -electrons.temperature * log_share);
            let is_positive = charge > self.limits.rounding * get!(*part, magnitude);
            (!is_positive).then_some(Phase::Failed)
        }
    }
}
