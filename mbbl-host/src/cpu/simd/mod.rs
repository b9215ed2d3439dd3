//! The vector loops, each written once over `Lanes`, and the choice of instructions at run time.
//!
//! The loops work on a batch of particles at a time, in stages whose results stay in the first-level
//! cache. A closure does not inherit its caller's instruction set, so vector code uses plain loops.
#![allow(unsafe_code)]

mod batch;
mod borders;
mod field;
mod finder;
mod hints;
mod lanes;
mod neighbours;
mod ruler;
mod sums;
mod window;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use crate::simd::Simd;
pub(super) use batch::{BATCH, Batch, Moves, NodeBox, Rows, Words, first_bits, ones};
pub(super) use borders::borders;
pub(super) use field::Field;
pub(super) use finder::Finder;
pub(super) use hints::{prefetch, prefetch_next_line, prefetch_row, prefetch_words};
pub(super) use lanes::{Job, Lanes};
pub(super) use neighbours::{Nearby, Neighbours, Saved};
pub(super) use ruler::Ruler;
pub(super) use sums::{CAPACITY, SumLayout};
pub(super) use window::{Target, Window};

impl Simd {
    /// Runs `job` with these instructions, or the widest below them that the processor has.
    pub(super) fn dispatch<J: Job>(self, job: J) -> J::Output {
        match self.min(Self::best()) {
            // SAFETY: `best` found the features that the function enables.
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => unsafe { x86::run_avx512(job) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => unsafe { x86::run_avx2(job) },
            _ => job.run::<f64>(),
        }
    }
}
