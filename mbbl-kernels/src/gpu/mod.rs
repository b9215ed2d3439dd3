//! The device primitives, and what is built directly on them.

mod memory;
#[cfg(all(target_arch = "nvptx64", feature = "entry-points"))]
mod nvptx;
pub(crate) mod warp;

pub(crate) use memory::Global;

use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The threads in a block, for every kernel.
pub const BLOCK: u32 = 256;

/// What the kernels need of a device and its compiler. Grids and blocks are one-dimensional.
///
/// # Safety
/// Addresses are of global memory, aligned and in bounds. All 32 lanes of a warp call the warp
/// functions together, and all threads of a block call `barrier` together.
#[allow(clippy::missing_safety_doc, reason = "stated once, above")]
pub trait Gpu {
    /// The index of this thread in its block.
    fn thread() -> u32;
    /// The index of this block.
    fn block() -> u32;
    /// The number of blocks.
    fn blocks() -> u32;

    /// `index`, hidden from the optimiser if it can be. Addresses made from it are then worked out
    /// where they are used, rather than kept in registers.
    #[inline(always)]
    fn afresh(index: usize) -> usize {
        index
    }

    /// Reads a value of 1, 4 or 8 bytes.
    unsafe fn load<T: Copy>(from: *const T) -> T;
    /// Writes a value of 1, 4 or 8 bytes.
    unsafe fn store<T: Copy>(to: *mut T, value: T);
    /// Adds atomically, and returns the old value.
    unsafe fn fetch_add(to: *mut u64, value: u64) -> u64;
    /// Adds atomically, without waiting for the old value.
    unsafe fn add(to: *mut u64, value: u64);

    /// Makes a word at least `value`, atomically.
    #[inline(always)]
    unsafe fn raise(to: *mut u64, value: u64) {
        // SAFETY: the caller's promise.
        unsafe { AtomicU64::from_ptr(to) }.fetch_max(value, Relaxed);
    }

    /// The `value` of another lane of the warp.
    unsafe fn shuffle(value: u32, lane: u32) -> u32;
    /// The mask of the lanes whose `vote` is true.
    unsafe fn ballot(vote: bool) -> u32;
    /// The mask of the lanes that have the same `key`.
    unsafe fn match_any(key: u64) -> u32;

    /// Waits for the whole block.
    unsafe fn barrier();
    /// The address, for the two functions below, of 32 words of the block's shared memory.
    fn shared() -> *mut u64;
    /// Reads shared memory.
    unsafe fn load_shared(from: *const u64) -> u64;
    /// Writes shared memory.
    unsafe fn store_shared(to: *mut u64, value: u64);

    /// The address of the words of shared memory that [`Kernel::shared_words`] asks for. Without them, the
    /// kernels give the same results more slowly.
    #[inline(always)]
    fn requested_shared() -> Option<*mut u64> {
        None
    }

    /// Adds atomically to one of those words.
    #[inline(always)]
    unsafe fn add_shared(to: *mut u64, value: u64) {
        // SAFETY: the caller's promise.
        unsafe { AtomicU64::from_ptr(to) }.fetch_add(value, Relaxed);
    }
}

/// The arguments of a kernel, and its body.
pub trait Kernel: Copy {
    /// The name of its entry point.
    const NAME: &'static str;

    /// The words of shared memory that its launch must ask for.
    fn shared_words(&self) -> u32 {
        0
    }

    /// Whether this thread has no share, and so need not look at its gate.
    #[inline(always)]
    fn is_idle<G: Gpu>(&self) -> bool {
        false
    }

    /// Does one thread's share.
    ///
    /// # Safety
    /// Every thread of a grid of blocks of 256 calls it with the same arguments. Their addresses
    /// are of device memory as long as the fields say, and an op keeps the contract of its `Memory`.
    unsafe fn run<G: Gpu>(&self);
}
