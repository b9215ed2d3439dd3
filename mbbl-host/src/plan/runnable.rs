#[cfg(feature = "cuda")]
use crate::driver::Launch;
use crate::simd::Simd;
use mbbl_core::ops::{Host, Op, Team};
use std::ops::Range;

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
