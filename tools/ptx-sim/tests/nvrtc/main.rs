//! Kernels in CUDA C, compiled by NVIDIA's NVRTC and run on the interpreter.
//!
//! `MBBL_NVRTC` is the path of `libnvrtc.so.12`. Without it the tests are skipped.

mod arithmetic;
mod compiler;
mod driver;
mod faults;
mod memory;
mod warps;

/// Numbers from -1 to 1 with no structure.
fn samples(len: usize) -> Vec<f64> {
    let sample =
        |i: u64| ((i * i).wrapping_mul(0x9e37_79b9_7f4a_7c15) as i64) as f64 / 2f64.powi(63);
    (1..=len as u64).map(sample).collect()
}

/// Whole numbers from -1000 to 1000 with no structure.
fn whole_samples(len: usize) -> Vec<i32> {
    samples(len).into_iter().map(|x| (1000.0 * x) as i32).collect()
}
