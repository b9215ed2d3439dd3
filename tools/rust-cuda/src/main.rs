//! Compiles `kernels/` with rust-cuda, and writes the PTX to the file named by the one argument.

use cuda_builder::{CudaBuilder, NvvmArch};
use std::path::Path;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let output = std::env::args_os().nth(1).ok_or("usage: rust-cuda-build OUTPUT.ptx")?;
    CudaBuilder::new(Path::new(env!("CARGO_MANIFEST_DIR")).join("kernels"))
        .arch(NvvmArch::Compute70)
        // Either of these would change results in the last bit, and they must equal the CPU's.
        .fma_contraction(false)
        .override_libm(false)
        .copy_to(output)
        .build()
        .map_err(|cause| cause.to_string())?;
    Ok(())
}
