//! Which particles may collide in a step.

use super::Octaves;
use crate::Philox;
use crate::device::Table;
use crate::particle::squared;
use crate::random::scramble;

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
}

impl Lottery<'_> {
    /// Of the squared speed. They reach past that of light.
    pub const SPEEDS: Octaves = Octaves { lowest: -20, highest: 60, bits: 3 };

    /// The lottery of one `step`.
    #[inline(always)]
    pub fn at_step(&self, step: u64) -> Self {
        Self { key: Philox::new(self.stream, 0, step).bits(), ..*self }
    }

    /// The ticket of the particle with this `id`. It takes two products, where a stream of Philox takes twenty.
    #[inline(always)]
    pub fn ticket(&self, id: u64) -> f64 {
        f64::from_bits(scramble(id ^ self.key) >> 12 | 1f64.to_bits()) - 1.0
    }

    /// A bound on the chance of all particles up to this squared speed.
    #[inline(always)]
    pub fn ceiling(&self, speed_squared: f64) -> f64 {
        self.ceilings.at(Self::SPEEDS.bucket(speed_squared))
    }

    /// False if this particle is sure not to collide.
    #[inline(always)]
    pub fn picks(&self, id: u64, velocity: [f64; 3]) -> bool {
        self.ticket(id) < self.ceiling(squared(velocity))
    }
}
