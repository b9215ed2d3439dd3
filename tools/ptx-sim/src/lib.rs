//! A stand-in for `libcuda.so` that interprets PTX, for tests on machines without a GPU.
//!
//! It follows NVIDIA's PTX ISA and driver API manuals, and knows nothing of the kernels that it runs.
//! Whatever those leave undefined, it reports on standard error and fails: an unknown instruction, an
//! access that is out of bounds, misaligned or uninitialised, a warp or block that cannot converge, a
//! call without a context, a launch beyond a real device's limits. It models no timing, and no
//! weak memory ordering.
//!
//! | variable | effect |
//! |---|---|
//! | `PTX_SIM_ORDER=seed` | shuffles the blocks, and switches between warps at random |
//! | `PTX_SIM_MEMORY=bytes` | sets the device's memory |
//! | `PTX_SIM_FAIL=function:code:after` | a driver function returns `code` after that many calls |
//! | `PTX_SIM_LOG=file` | appends a line of counts for each launch and each copy over the bus |

mod driver;
mod exec;
mod memory;
mod parse;
mod program;
#[cfg(test)]
mod tests;
