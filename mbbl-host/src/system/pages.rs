//! Advice to the operating system. It changes no result.
#![allow(unsafe_code)]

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
