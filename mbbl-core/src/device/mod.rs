//! Tables that may lie in host or device memory, and arithmetic that rounds alike on both.
#![allow(unsafe_code)]

mod table;

pub use table::Table;
pub(crate) use table::{afresh, first_where};

/// `a * b + c`, rounded once, on every device.
#[inline(always)]
pub(crate) fn multiply_add(a: f64, b: f64, c: f64) -> f64 {
    #[cfg(target_arch = "nvptx64")]
    {
        let result: f64;
        // SAFETY: it is arithmetic on registers.
        unsafe {
            core::arch::asm!("fma.rn.f64 {}, {}, {}, {};", out(reg64) result, in(reg64) a, in(reg64) b,
                in(reg64) c, options(nomem, nostack));
        }
        result
    }
    #[cfg(not(target_arch = "nvptx64"))]
    libm::fma(a, b, c)
}

/// The square root, rounded once, on every device.
#[inline(always)]
pub fn sqrt(x: f64) -> f64 {
    #[cfg(target_arch = "nvptx64")]
    {
        let root: f64;
        // SAFETY: it is arithmetic on registers.
        unsafe {
            core::arch::asm!("sqrt.rn.f64 {}, {};", out(reg64) root, in(reg64) x, options(nomem, nostack));
        }
        root
    }
    #[cfg(not(target_arch = "nvptx64"))]
    libm::sqrt(x)
}
