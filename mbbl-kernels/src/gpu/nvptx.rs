//! The primitives and entry points for rustc's own NVPTX back end.

use super::{Gpu, Kernel};
use core::arch::{asm, nvptx};
use core::mem::transmute_copy;

struct Nvptx;

/// Read afresh each time, or the compiler would keep all that follows from it in registers.
macro_rules! special_register {
    ($name:literal) => {{
        let value: u32;
        // SAFETY: it reads a constant of this thread.
        unsafe { asm!(concat!("mov.u32 {}, %", $name, ".x;"), out(reg32) value, options(nomem, nostack)) };
        value
    }};
}

// SAFETY, for all of it: each function is one instruction, under the contract of `Gpu`.
impl Gpu for Nvptx {
    #[inline(always)]
    fn thread() -> u32 {
        special_register!("tid")
    }

    #[inline(always)]
    fn block() -> u32 {
        special_register!("ctaid")
    }

    #[inline(always)]
    fn blocks() -> u32 {
        special_register!("nctaid")
    }

    #[inline(always)]
    fn afresh(index: usize) -> usize {
        let same: usize;
        unsafe {
            asm!("mov.b64 {}, {};", out(reg64) same, in(reg64) index, options(nomem, nostack))
        };
        same
    }

    #[inline(always)]
    unsafe fn load<T: Copy>(from: *const T) -> T {
        let bits: u64;
        unsafe {
            match size_of::<T>() {
                8 => {
                    asm!("ld.global.b64 {}, [{}];", out(reg64) bits, in(reg64) from, options(nostack))
                }
                4 => {
                    asm!("ld.global.u32 {}, [{}];", out(reg64) bits, in(reg64) from, options(nostack))
                }
                _ => {
                    asm!("ld.global.u8 {}, [{}];", out(reg64) bits, in(reg64) from, options(nostack))
                }
            }
            transmute_copy(&bits)
        }
    }

    #[inline(always)]
    unsafe fn store<T: Copy>(to: *mut T, value: T) {
        let mut bits = 0u64;
        unsafe {
            (&raw mut bits).cast::<T>().write(value);
            match size_of::<T>() {
                8 => {
                    asm!("st.global.b64 [{}], {};", in(reg64) to, in(reg64) bits, options(nostack))
                }
                4 => {
                    asm!("st.global.u32 [{}], {};", in(reg64) to, in(reg64) bits, options(nostack))
                }
                _ => asm!("st.global.u8 [{}], {};", in(reg64) to, in(reg64) bits, options(nostack)),
            }
        }
    }

    #[inline(always)]
    unsafe fn fetch_add(to: *mut u64, value: u64) -> u64 {
        let old: u64;
        unsafe {
            asm!("atom.global.add.u64 {}, [{}], {};", out(reg64) old, in(reg64) to, in(reg64) value, options(nostack))
        };
        old
    }

    #[inline(always)]
    unsafe fn add(to: *mut u64, value: u64) {
        unsafe {
            asm!("red.global.add.u64 [{}], {};", in(reg64) to, in(reg64) value, options(nostack))
        };
    }

    #[inline(always)]
    unsafe fn raise(to: *mut u64, value: u64) {
        let seen: u64;
        unsafe {
            asm!("ld.volatile.global.b64 {}, [{}];", out(reg64) seen, in(reg64) to, options(nostack));
            if seen < value {
                asm!("red.global.max.u64 [{}], {};", in(reg64) to, in(reg64) value, options(nostack));
            }
        }
    }

    #[inline(always)]
    unsafe fn shuffle(value: u32, lane: u32) -> u32 {
        let other: u32;
        unsafe {
            asm!("shfl.sync.idx.b32 {}, {}, {}, 31, -1;", out(reg32) other, in(reg32) value, in(reg32) lane, options(nostack))
        };
        other
    }

    #[inline(always)]
    unsafe fn ballot(vote: bool) -> u32 {
        let mask: u32;
        unsafe {
            asm!("{{", ".reg .pred %vote;", "setp.ne.u32 %vote, {vote}, 0;", "vote.sync.ballot.b32 {mask}, %vote, -1;", "}}",
                mask = out(reg32) mask, vote = in(reg32) u32::from(vote), options(nostack));
        }
        mask
    }

    #[inline(always)]
    unsafe fn match_any(key: u64) -> u32 {
        let mask: u32;
        unsafe {
            asm!("match.any.sync.b64 {}, {}, -1;", out(reg32) mask, in(reg64) key, options(nostack))
        };
        mask
    }

    #[inline(always)]
    unsafe fn barrier() {
        unsafe { asm!("barrier.sync 0;", options(nostack)) };
    }

    #[inline(always)]
    fn shared() -> *mut u64 {
        let address: *mut u64;
        unsafe {
            asm!(".shared .align 8 .b8 block_words[256];", "mov.u64 {}, block_words;", out(reg64) address, options(nostack))
        };
        address
    }

    #[inline(always)]
    unsafe fn load_shared(from: *const u64) -> u64 {
        let value: u64;
        unsafe {
            asm!("ld.shared.b64 {}, [{}];", out(reg64) value, in(reg64) from, options(nostack))
        };
        value
    }

    #[inline(always)]
    unsafe fn store_shared(to: *mut u64, value: u64) {
        unsafe { asm!("st.shared.b64 [{}], {};", in(reg64) to, in(reg64) value, options(nostack)) };
    }

    #[inline(always)]
    fn requested_shared() -> Option<*mut u64> {
        let address: *mut u64;
        unsafe {
            asm!("mov.u64 {}, requested_words;", out(reg64) address, options(nomem, nostack))
        };
        Some(address)
    }

    #[inline(always)]
    unsafe fn add_shared(to: *mut u64, value: u64) {
        unsafe {
            asm!("red.shared.add.u64 [{}], {};", in(reg64) to, in(reg64) value, options(nostack))
        };
    }
}

core::arch::global_asm!(".extern .shared .align 8 .b8 requested_words[];");

macro_rules! entry_point {
    ($name:ident, $arguments:ty) => {
        #[unsafe(no_mangle)]
        unsafe extern "ptx-kernel" fn $name(arguments: $arguments) {
            // SAFETY: the host launches it under the contract of `Kernel::run`.
            unsafe { arguments.run::<Nvptx>() }
        }
    };
}

for_each_kernel!(entry_point);

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    // SAFETY: it ends the launch with an error.
    unsafe { nvptx::trap() }
}
