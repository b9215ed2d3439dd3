//! How a GPU that works ahead of its host stops. Once its `halt` word is set, all that has been queued does nothing.

use super::Flag;
use crate::ops::{Memory, Op, Slot};

/// Sets the `halt` word to a `place` in the plan, if a `flag` holds.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Halt {
    pub flag: Flag,
    pub halt: Slot<u64>,
    pub place: u64,
    /// Any word to clear if it does not halt.
    pub clears: Slot<u64>,
}

impl Op for Halt {
    const NAME: &'static str = "halt";

    fn room(&self) -> u64 {
        1
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, _: u64) {
        if self.flag.holds(memory) {
            self.halt.set(memory, self.place);
        } else if !self.clears.is_none() {
            self.clears.set(memory, 0);
        }
    }
}

/// Counts a pass through a loop, and keeps the `most` that the loop has taken.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct CountPass {
    pub passes: Slot<u64>,
    pub most: Slot<u64>,
}

impl Op for CountPass {
    const NAME: &'static str = "count_pass";

    fn room(&self) -> u64 {
        1
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, _: u64) {
        let passes = self.passes.get(memory) + 1;
        self.passes.set(memory, passes);
        self.most.set(memory, self.most.get(memory).max(passes));
    }
}
