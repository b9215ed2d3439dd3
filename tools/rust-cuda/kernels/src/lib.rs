//! The kernel bodies of `mbbl-kernels`, with `cuda_std` supplying the entry points and primitives.
#![cfg_attr(target_os = "cuda", no_std)]

use core::mem::MaybeUninit;
use core::sync::atomic::{AtomicU64, Ordering::Relaxed};
use cuda_std::{address_space, kernel, thread, warp};
use mbbl_kernels::{Gpu, Kernel};

const WHOLE_WARP: u32 = u32::MAX;

struct CudaStd;

// SAFETY, for all of it: each function is one operation, under the contract of `Gpu`.
impl Gpu for CudaStd {
    fn thread() -> u32 {
        thread::thread_idx_x()
    }

    fn block() -> u32 {
        thread::block_idx_x()
    }

    fn blocks() -> u32 {
        thread::grid_dim_x()
    }

    unsafe fn load<T: Copy>(from: *const T) -> T {
        unsafe { from.read() }
    }

    unsafe fn store<T: Copy>(to: *mut T, value: T) {
        unsafe { to.write(value) }
    }

    unsafe fn fetch_add(to: *mut u64, value: u64) -> u64 {
        unsafe { AtomicU64::from_ptr(to) }.fetch_add(value, Relaxed)
    }

    unsafe fn add(to: *mut u64, value: u64) {
        unsafe { Self::fetch_add(to, value) };
    }

    unsafe fn shuffle(value: u32, lane: u32) -> u32 {
        unsafe { warp::warp_shuffle_idx(WHOLE_WARP, value, lane, 32).0 }
    }

    unsafe fn ballot(vote: bool) -> u32 {
        unsafe { warp::warp_vote_ballot(WHOLE_WARP, vote) }
    }

    unsafe fn match_any(key: u64) -> u32 {
        unsafe { warp::warp_match_any(WHOLE_WARP, key) }
    }

    unsafe fn barrier() {
        thread::sync_threads();
    }

    fn shared() -> *mut u64 {
        #[address_space(shared)]
        static mut WORDS: [MaybeUninit<u64>; 32] = [MaybeUninit::uninit(); 32];
        (&raw mut WORDS).cast()
    }

    unsafe fn load_shared(from: *const u64) -> u64 {
        unsafe { from.read_volatile() }
    }

    unsafe fn store_shared(to: *mut u64, value: u64) {
        unsafe { to.write_volatile(value) }
    }
}

macro_rules! entry_point {
    ($name:ident, $arguments:ty) => {
        /// # Safety
        /// That of [`Kernel::run`].
        #[kernel]
        #[allow(improper_ctypes_definitions)]
        pub unsafe fn $name(arguments: $arguments) {
            unsafe { arguments.run::<CudaStd>() }
        }
    };
}

mbbl_kernels::for_each_kernel!(entry_point);
