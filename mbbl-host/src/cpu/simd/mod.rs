//! The vector loops, each written once over `Lanes`, and the choice of instructions at run time.
//!
//! The loops work on a batch of particles at a time, in stages whose results stay in the first-level
//! cache. A closure does not inherit its caller's instruction set, so vector code uses plain loops.
#![allow(unsafe_code)]

mod batch;
mod field;
mod finder;
mod hints;
mod lanes;
mod window;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(super) use batch::{BATCH, Batch, Grid, Rows, low_bits, ones};
pub(super) use field::Field;
pub(super) use finder::Finder;
pub(crate) use hints::prefer_huge_pages;
pub(super) use hints::{prefetch, prefetch_next_line};
pub(super) use lanes::Lanes;
pub(super) use window::{Target, Window};

/// An instruction set for the CPU back end. All give the same results, bit for bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Simd {
    /// Plain Rust, for any processor.
    Portable,
    /// Four lanes, on x86-64.
    Avx2,
    /// Eight lanes, on x86-64.
    Avx512,
}

impl Simd {
    /// The widest that this processor has.
    pub fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            if has!("avx2") && has!("bmi1") && has!("bmi2") && has!("popcnt") {
                let wide = has!("avx512f") && has!("avx512dq") && has!("avx512vl");
                return if wide { Self::Avx512 } else { Self::Avx2 };
            }
        }
        Self::Portable
    }

    /// All that this processor has, narrowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [Self::Portable, Self::Avx2, Self::Avx512]
            .into_iter()
            .filter(|&level| level <= Self::best())
    }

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

impl std::fmt::Display for Simd {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.pad(match self {
            Self::Portable => "portable",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        })
    }
}

impl std::str::FromStr for Simd {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name.to_lowercase().replace('-', "").as_str() {
            "portable" => Ok(Self::Portable),
            "avx2" => Ok(Self::Avx2),
            "avx512" => Ok(Self::Avx512),
            _ => Err("expected portable, avx2 or avx512"),
        }
    }
}

/// Work that can be done with any vector type. `run` must be `#[inline(always)]`, like everything
/// that it calls with `L`, to be compiled for the instruction set of `L`.
pub(super) trait Job {
    type Output;

    fn run<L: Lanes>(self) -> Self::Output;
}
