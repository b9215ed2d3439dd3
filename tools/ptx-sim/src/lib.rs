//! A stand-in for `libcuda.so` that interprets PTX, for tests on machines without a GPU.
//!
//! It follows NVIDIA's PTX ISA and driver API manuals, and knows nothing of the kernels that it runs.
//! It has not been compared with a GPU. A fault is printed on standard error and fails the call. One
//! in a kernel names the kernel, block, warp, instruction and line, and breaks the context.
//!
//! # What it checks
//!
//! | subject | fault |
//! |---|---|
//! | text | An instruction, modifier or directive that it does not know. |
//! | addresses | An access that is misaligned, or outside its allocation, its shared variable, the launch's dynamic shared bytes, the parameters or the thread's local memory. A write to constant memory. |
//! | unwritten memory | A read of global or shared bytes that nothing has written, by a kernel or a copy. |
//! | races | Two accesses of one launch to the same byte, by different threads, that conflict and that no barrier orders. |
//! | read-only cache | A byte that one launch both changes and reads with `ld.global.nc`, whatever the threads and barriers. |
//! | unwritten registers | An undefined bit that is stored to global or shared memory, or is part of an address, a guard, a branch index or a member mask. |
//! | control | A `bra.uni` or `brx.idx.uni` whose lanes part, a branch index out of range, a lane outside its own member mask, lanes that wait for ever, a warp that runs 2^30 instructions, an integer division by zero, a trap. |
//! | driver | A call without a context, a bad handle, a launch beyond the limits of a device or of the kernel, a free with work queued. |
//!
//! A plain or volatile store conflicts with every access, and an atomic with a plain load. A
//! volatile, relaxed or acquiring load may watch atomics, and a relaxed or releasing store counts
//! as an atomic. Only `bar.sync` and `bar.warp.sync` order accesses, alone or in a chain; a thread
//! that has ended counts as having come to its block's barrier. For the same accesses, the verdict
//! is the same in every order of blocks and warps.
//!
//! Undefined bits come from unwritten registers, unwritten local memory, and shuffles from a lane
//! that takes no part. They may be copied, also through local memory, and be masked, shifted or
//! selected away.
//!
//! A launch, a fill, a copy on the device and an asynchronous copy to pinned memory stay queued
//! until a synchronisation or a blocking copy covers their stream. The pinned target holds bytes of
//! 0xa5 until then. Allocating and freeing cover nothing. A free is a fault, which breaks the
//! context, while the calling thread has any work queued or another's last used that memory.
//!
//! # What it does not model
//!
//! - Time, caches and weak memory ordering. Fences do nothing, so data that is handed over with a
//!   fence and an atomic flag is reported as a race. The scope of an atomic is ignored.
//! - Work that runs side by side. Launches and blocks run one after another, so races between
//!   streams are not found. Blocks, or the lanes of a warp, that spin on each other may never end.
//! - Fusing. A float `add`, `sub` or `mul` with no rounding is taken as `.rn`, though a real device
//!   may fuse a product with a sum and so give other bits.
//! - The errors of `.approx` and `.full` instructions, which get the host's full precision, and the
//!   payloads of NaNs. Other arithmetic is exact in every rounding.
//! - Half precision, textures, matrix and asynchronous instructions, clusters, barriers other than
//!   0 or with a count or a reduction, recursion, and indirect or external calls such as `printf`.
//!   A module with one of these is refused.
//! - Graphs other than a chain of kernels.
//! - Whether the module's `.version` and `.target` allow an instruction. That is for `ptxas`.
//!
//! # Settings
//!
//! | variable | effect |
//! |---|---|
//! | `PTX_SIM_ORDER=seed` | shuffles the blocks, and switches between warps at random |
//! | `PTX_SIM_MEMORY=bytes` | sets the device's memory |
//! | `PTX_SIM_VERSION=10020` | sets the version of CUDA that the driver reports |
//! | `PTX_SIM_FAIL=function:code:after` | the function returns `code` once it has had `after` calls |
//! | `PTX_SIM_FAIL=function:code:after:once` | the same, for one call only; commas join several rules |
//! | `PTX_SIM_STRICT_FREE=0` | a free waits for all queued work, and is no fault |
//! | `PTX_SIM_LOG=file` | appends the lines below |
//!
//! ```text
//! launch KERNEL instructions=N load_sectors=N read_only_sectors=N store_sectors=N global_atomics=N arguments=N shared_atomics=N
//! graph kernels=N
//! copy to_device bytes=N
//! copy to_host bytes=N
//! wait FUNCTION
//! ```
//!
//! `arguments` counts bytes. It is 0 for the launches of a graph, whose arguments the driver took
//! when the graph was made. A `wait` names a call in which the host waits or may wait: a
//! synchronisation, a blocking copy over the bus, an asynchronous copy to memory that is not
//! pinned, an allocation or a free.
//!
//! Tests can also call two functions that a real driver lacks, each for the calling thread.
//! `ptx_sim_fail_allocation(countdown: i64)` fails one allocation after that many more have
//! succeeded. `ptx_sim_last_cause(text: *mut u8, room: usize)` gives the cause of the last failure.

mod driver;
mod exec;
mod memory;
mod parse;
mod program;
mod race;
#[cfg(test)]
mod tests;
