use super::{Memory, Slot};
use crate::Philox;

/// The step that the particles are reaching, and what follows from it.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Clock {
    pub step: Slot<u64>,
    pub dt: f64,
    /// The steps after it count in the averages.
    pub average_from: u64,
}

impl Clock {
    #[inline(always)]
    pub fn step(&self, memory: impl Memory) -> u64 {
        self.step.get(memory)
    }

    #[inline(always)]
    pub fn time(&self, memory: impl Memory) -> f64 {
        self.step(memory) as f64 * self.dt
    }

    #[inline(always)]
    pub fn is_averaging(&self, memory: impl Memory) -> bool {
        self.step(memory) > self.average_from
    }

    /// The random numbers of the particle with this `id` in this step, for a [`Philox::key`].
    #[inline(always)]
    pub fn random(&self, memory: impl Memory, key: u64, id: u64) -> Philox {
        Philox::new(key, id, self.step(memory))
    }
}

/// The steps by which a species that moves once in a `subcycle` has gone beyond `step`.
#[inline(always)]
pub fn lead(step: u64, subcycle: u64) -> f64 {
    if subcycle <= 1 { 0.0 } else { ((subcycle - step % subcycle) % subcycle) as f64 }
}
