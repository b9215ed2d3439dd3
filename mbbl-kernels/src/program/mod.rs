//! Work on vectors, as a list of operations that lies in device memory.
//!
//! One kernel runs them all. A long operation has the whole grid, and a launch of its own. Short ones share a
//! launch of one block, with a barrier after each, so a coarse multigrid level or a 1D solve costs no launches.
//! An operation runs only in its own phase of a solve, which an earlier one decides. So the host can launch
//! iterations ahead, and those that are not needed do nothing.

mod chain;
mod decide;
mod sparse;
mod sum;
mod vector;
mod wall_field;

pub use chain::*;
pub use decide::*;
pub use sparse::*;
pub use sum::*;
pub use vector::*;
pub use wall_field::*;

use crate::gpu::{BLOCK, Gpu, Kernel, warp};
use mbbl_core::internal::Table;

/// The arguments of an operation, and its body.
pub trait Operation: Copy {
    /// The threads that it can keep busy.
    fn threads(&self) -> u64;

    /// Whether one block does it in about the time that a launch takes.
    fn is_short(&self) -> bool {
        self.threads() <= 8 * u64::from(BLOCK)
    }

    /// Does one thread's share.
    ///
    /// # Safety
    /// That of [`Kernel::run`].
    unsafe fn run<G: Gpu>(&self);
}

/// An operation that gives each of its items to one thread.
pub trait Itemwise: Copy {
    /// Their number.
    fn items(&self) -> u64;

    /// Does one.
    ///
    /// # Safety
    /// That of [`Kernel::run`], and no other thread has this `item`.
    unsafe fn run_item<G: Gpu>(&self, item: usize);
}

impl<O: Itemwise> Operation for O {
    fn threads(&self) -> u64 {
        self.items()
    }

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        for item in warp::indices::<G>(self.items()) {
            // SAFETY: the contract of `run`.
            unsafe { self.run_item::<G>(item) };
        }
    }
}

/// An operation that a program can have.
pub trait Listed: Operation {
    /// Its number among them.
    const KIND: u32;
}

/// One operation of a program.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    kind: u32,
    phase: u32,
    arguments: [core::mem::MaybeUninit<u64>; 15],
}

impl Instruction {
    /// One that runs `operation` in a `phase`.
    pub fn new<O: Listed>(phase: Phase, operation: O) -> Self {
        let mut arguments = [core::mem::MaybeUninit::zeroed(); 15];
        const { assert!(size_of::<O>() <= 120 && align_of::<O>() <= 8) };
        // SAFETY: just checked.
        unsafe { arguments.as_mut_ptr().cast::<O>().write(operation) };
        Self { kind: O::KIND, phase: phase as u32, arguments }
    }
}

/// Runs some instructions in turn. With more than one block, none may read what another writes.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Run {
    /// The first.
    pub instructions: *const Instruction,
    /// Their number.
    pub count: u64,
    /// The present [`Phase`].
    pub phase: *const u64,
}

macro_rules! operations {
    ($($kind:literal: $operation:ident),+) => {
        $(impl Listed for $operation {
            const KIND: u32 = $kind;
        })+

        #[inline(always)]
        unsafe fn dispatch<G: Gpu>(kind: u32, arguments: *const u64) {
            // SAFETY: the caller's promise; `Instruction::new` has put the two together.
            unsafe {
                match kind {
                    $($kind => constant(arguments.cast::<$operation>(), 0).run::<G>(),)+
                    _ => {}
                }
            }
        }
    };
}

operations!(
    0: Move, 1: Combine, 2: AddProduct, 3: Screen, 4: Multiply, 5: Accumulate, 6: Residual, 7: Sweep,
    8: Average, 9: Thomas, 10: Sum, 11: Merge, 12: Decide, 13: WallField
);

impl Kernel for Run {
    const NAME: &'static str = "run";

    fn shared_words(&self) -> u32 {
        BLOCK
    }

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        for index in 0..self.count as usize {
            // SAFETY: the contract of `run`. All threads of a block take the same path to each barrier.
            unsafe {
                let own = self.instructions.add(index);
                if G::load(self.phase) == u64::from(constant(&raw const (*own).phase, 0)) {
                    let kind = constant(&raw const (*own).kind, 0);
                    dispatch::<G>(kind, (&raw const (*own).arguments).cast());
                }
                G::barrier();
            }
        }
    }
}

/// The value at `index` of some that no kernel writes.
#[inline(always)]
unsafe fn constant<T: Copy>(values: *const T, index: usize) -> T {
    // SAFETY: the caller's promise.
    unsafe { Table::from_raw(values, 1).get_unchecked(index as u64) }
}

/// The item at `index` of a `list`, or `index` itself if the list is null.
#[inline(always)]
unsafe fn listed(list: *const u32, index: usize) -> usize {
    // SAFETY: the caller's promise.
    if list.is_null() { index } else { unsafe { constant(list, index) as usize } }
}

/// The value at `index` of a `vector`, or a `default` if that is null.
#[inline(always)]
unsafe fn value_or<G: Gpu>(vector: *const f64, index: usize, default: f64) -> f64 {
    // SAFETY: the caller's promise.
    if vector.is_null() { default } else { unsafe { G::load(vector.add(index)) } }
}
