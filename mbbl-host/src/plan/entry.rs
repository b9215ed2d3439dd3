//! What a plan is made of.

#[cfg(feature = "cuda")]
use super::Words;
use super::rows::RowWork;
use super::runnable::Runnable;
#[cfg(feature = "cuda")]
use crate::driver::Launch;
use crate::error::Error;
use mbbl_core::ops::vector::Sum;
use mbbl_core::ops::{Flag, Slot};
use std::any::Any;

#[cfg_attr(not(feature = "cuda"), allow(dead_code, reason = "only a GPU reads some fields"))]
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

/// The `entries`, with each run of ops and the sums after it as one.
pub fn fuse(entries: Vec<Entry>, part: u64) -> Vec<Entry> {
    let mut fused = Vec::new();
    for entry in entries {
        let (op, sums, flag) = match entry {
            Entry::Op { op, flag, .. } => (Some(op), Vec::new(), flag),
            Entry::Sums { sums, flag } => (None, sums, flag),
            call => {
                fused.push(call);
                continue;
            }
        };
        assert!(sums.len() <= RowWork::MOST_SUMS && sums.iter().all(|(sum, _)| sum.part == part));
        match fused.last_mut() {
            Some(Entry::Rows { work, .. }) if work.sums.is_empty() => {
                work.ops.extend(op);
                work.sums = sums;
            }
            _ => {
                let work = RowWork { ops: Vec::from_iter(op), sums, part };
                fused.push(Entry::Rows { work, flag });
            }
        }
    }
    fused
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
