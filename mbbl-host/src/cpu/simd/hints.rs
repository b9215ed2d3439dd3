//! Hints to the memory system. They change no result.

use super::Lanes;

/// Asks for the cache line four batches past `values[index]`. The stages read their
/// columns in bursts, which the hardware's own prefetcher follows poorly.
#[inline(always)]
pub fn prefetch<L: Lanes>(values: &[f64], index: usize) {
    if L::WIDTH >= 4 || index.is_multiple_of(8) {
        request(values.as_ptr().wrapping_add(index + 4 * super::BATCH).cast());
    }
}

/// Asks for the cache line after that of `value`, for more streams than the hardware follows.
#[inline(always)]
pub fn prefetch_next_line<T>(value: &T) {
    request(std::ptr::from_ref(value).cast::<i8>().wrapping_add(64));
}

#[inline(always)]
fn request(address: *const i8) {
    // SAFETY: a prefetch may name any address.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Asks for 2 MiB pages under a vector, which spares the TLB and makes first use cheaper.
pub fn prefer_huge_pages<T>(values: &mut Vec<T>) {
    let bytes = values.capacity() * size_of::<T>();
    #[cfg(target_os = "linux")]
    if bytes >= 2 << 20 {
        let start = values.as_mut_ptr().cast::<u8>();
        let before = start.addr() % 4096;
        // SAFETY: this advice changes neither the contents nor the validity of the pages. If it is
        // refused, the pages stay small.
        unsafe {
            libc::madvise(start.wrapping_sub(before).cast(), before + bytes, libc::MADV_HUGEPAGE)
        };
    }
    #[cfg(not(target_os = "linux"))]
    let _ = bytes;
}
