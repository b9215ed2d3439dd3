//! What a plan is made of.

#[cfg(feature = "cuda")]
use super::Words;
use super::rows::RowWork;
#[cfg(feature = "cuda")]
use crate::driver::Launch;
use crate::error::Error;
use crate::simd::Simd;
use mbbl_core::ops::vector::Sum;
use mbbl_core::ops::{Flag, Host, Op, Slot, Team};
use std::any::Any;
use std::ops::Range;

pub enum Entry {
    /// One that is `beside` the last may run at the same time.
    Op { op: Box<dyn Runnable>, flag: Flag, is_beside: bool },
    /// Each sum goes to the slot beside it.
    Sums { sums: Vec<(Sum, Slot<f64>)>, flag: Flag },
    /// Ops and sums that the host takes part by part. A GPU's plan has none.
    Rows { work: RowWork, flag: Flag },
    /// Work on particles. Passes in a row that are `joint` may share the host's threads.
    Pass { pass: Box<dyn Any + Send + Sync>, flag: Flag, is_joint: bool },
    /// In a step that is not due, the plan goes on at `end`.
    When { is_due: Box<dyn Fn(u64) -> bool + Send + Sync>, end: usize },
    /// The start of a loop's body. The host goes on at `end` unless the flag holds.
    Loop { number: usize, flag: Flag, end: usize },
    /// Its end. The plan goes back to `start` if the flag holds.
    Repeat { number: usize, flag: Flag, start: usize, calls_host: bool },
    /// A GPU's host works ahead of it, unless it `is_expected`.
    Pause { number: usize, flag: Flag, is_expected: bool },
    /// The time from here on counts in the section with this number.
    Section(usize),
}

/// An op of any type.
pub trait Runnable: Send + Sync {
    fn count(&self, memory: Host) -> u64;
    fn threads(&self) -> Team;
    fn run_items(&self, memory: Host, items: Range<u64>);
    #[cfg(feature = "cuda")]
    fn launch(&self) -> Launch;
}

impl<O: Op> Runnable for O {
    fn count(&self, memory: Host) -> u64 {
        self.items(memory)
    }

    fn threads(&self) -> Team {
        self.team()
    }

    fn run_items(&self, memory: Host, items: Range<u64>) {
        if O::IS_VECTORISED {
            return Simd::with_best(
                #[inline(always)]
                || self.run_range(memory, items),
            );
        }
        self.run_range(memory, items);
    }

    #[cfg(feature = "cuda")]
    fn launch(&self) -> Launch {
        Launch::new(&mbbl_kernels::Each(*self), self.room())
    }
}

/// The particles that a plan's passes work on.
pub trait Species {
    /// Makes some `passes` on the host.
    ///
    /// # Safety
    /// The contract of [`Plan::run`](super::Plan::run).
    unsafe fn run(&mut self, _passes: &[&dyn Any]) -> Result<(), Error> {
        Ok(())
    }

    /// The kernels of a `pass`. If it lacks room, they set the `halt` word to `place`.
    #[cfg(feature = "cuda")]
    fn launches(&self, _pass: &dyn Any, _halt: Slot<u64>, _place: u64) -> Vec<Launch> {
        Vec::new()
    }

    /// Makes the room that such a `pass` has lacked.
    #[cfg(feature = "cuda")]
    fn make_room(&mut self, _pass: &dyn Any) -> Result<(), Error> {
        Ok(())
    }

    /// Sorts them, if that pays after so many `steps`.
    #[cfg(feature = "cuda")]
    fn tidy(&mut self, _steps: u64) -> Result<(), Error> {
        Ok(())
    }

    /// All that their launches depend on, besides the passes.
    #[cfg(feature = "cuda")]
    fn addresses(&self) -> Vec<u64> {
        Vec::new()
    }

    /// What the host must know whenever the GPU has stopped.
    #[cfg(feature = "cuda")]
    fn counts(&self) -> Vec<Words<'_>> {
        Vec::new()
    }

    /// Takes in the values of those `counts`.
    #[cfg(feature = "cuda")]
    fn settle(&mut self, _counts: &[Vec<u64>]) {}
}

/// For a plan that has no passes.
pub struct NoSpecies;

impl Species for NoSpecies {}
