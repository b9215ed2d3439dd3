//! Which particles may collide in a step.

use super::Octaves;
use crate::Philox;
use crate::device::Table;
use crate::elementary::sqrt;
use crate::particle::squared;
use crate::random::{GOLDEN, scramble};
use crate::real::Real;

/// The tickets of one species and gas in one step.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Lottery<'a> {
    /// With the step, it gives the key.
    pub stream: u64,
    /// Random bits that are new in each step.
    pub key: u64,
    /// By bucket of [`Self::SPEEDS`]: no particle in it or below it has a greater chance. The last is 1.
    pub ceilings: Table<'a, f64>,
    /// The greatest component of the plasma's field in this step, and that of the applied one.
    pub strongest: Table<'a, f64>,
    /// The most that a unit of each adds to a speed, in the half kick that comes before a collision.
    pub kicks: [f64; 2],
    /// The most that both add in this step.
    pub slack: f64,
}

impl Lottery<'_> {
    /// Of the squared speed. They reach past that of light.
    pub const SPEEDS: Octaves = Octaves { lowest: -20, highest: 60, bits: 3 };

    /// The lottery of one `step`.
    #[inline(always)]
    pub fn at_step(&self, step: u64) -> Self {
        let slack = self.kicks[0] * self.strongest.at(0).at_least(0.0)
            + self.kicks[1] * self.strongest.at(1).at_least(0.0);
        Self { key: Philox::new(self.stream, 0, step).bits(), slack, ..*self }
    }

    /// The ticket of the particle with this `id`. It takes two products, where a stream of Philox takes twenty.
    #[inline(always)]
    pub fn ticket(&self, id: u64) -> f64 {
        share_of(scramble(id ^ self.key))
    }

    /// Its ticket for a `turn` in the step, from 0.
    #[inline(always)]
    pub(super) fn ticket_of_turn(&self, id: u64, turn: u32) -> f64 {
        let first = scramble(id ^ self.key);
        share_of(if turn == 0 { first } else { scramble(first ^ GOLDEN.wrapping_mul(turn.into())) })
    }

    /// A bound on the chance of all particles up to this squared speed before their half kick.
    #[inline(always)]
    pub fn ceiling(&self, speed_squared: f64) -> f64 {
        let speed = sqrt(speed_squared) + self.slack;
        self.ceiling_after_kick(speed * speed)
    }

    #[inline(always)]
    pub(super) fn ceiling_after_kick(&self, speed_squared: f64) -> f64 {
        self.ceilings.at(Self::SPEEDS.bucket(speed_squared))
    }

    /// False if this particle is sure not to collide.
    #[inline(always)]
    pub fn picks(&self, id: u64, velocity: [f64; 3]) -> bool {
        self.ticket(id) < self.ceiling(squared(velocity))
    }

    /// Likewise, for a `velocity` that has had its half kick.
    #[inline(always)]
    pub fn picks_after_kick(&self, id: u64, velocity: [f64; 3]) -> bool {
        self.ticket(id) < self.ceiling_after_kick(squared(velocity))
    }
}

#[inline(always)]
fn share_of(bits: u64) -> f64 {
    f64::from_bits(bits >> 12 | 1f64.to_bits()) - 1.0
}
