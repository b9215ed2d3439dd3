use core::marker::PhantomData;

/// A read-only, non-empty slice with a fixed layout, so that it can be a kernel's argument.
#[repr(C)]
#[derive(Debug)]
pub struct Table<'a, T> {
    pub(crate) start: *const T,
    last: u64,
    /// Kept beside `last`, since a kernel would hold the sum in a register.
    len: u64,
    borrow: PhantomData<&'a [T]>,
}

impl<T> Clone for Table<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Table<'_, T> {}

// SAFETY: a table is a shared slice.
unsafe impl<T: Sync> Send for Table<'_, T> {}
// SAFETY: as above.
unsafe impl<T: Sync> Sync for Table<'_, T> {}

impl<'a, T: Copy> Table<'a, T> {
    /// A table of `len` values at `start`.
    ///
    /// # Safety
    /// `len` is at least 1. Wherever the table is read, the values are valid and stay unchanged.
    pub unsafe fn from_raw(start: *const T, len: usize) -> Self {
        Self { start, last: len as u64 - 1, len: len as u64, borrow: PhantomData }
    }

    /// A table of `values` in host memory.
    ///
    /// # Panics
    /// If there are none.
    pub fn of(values: &'a [T]) -> Self {
        assert!(!values.is_empty());
        // SAFETY: they are borrowed for as long as the table lasts.
        unsafe { Self::from_raw(values.as_ptr(), values.len()) }
    }

    /// The number of values.
    #[inline(always)]
    pub(crate) fn len(&self) -> u32 {
        self.len as u32
    }

    /// All values.
    #[inline(always)]
    pub fn as_slice(&self) -> &'a [T] {
        // SAFETY: the contract of `from_raw`.
        unsafe { core::slice::from_raw_parts(self.start, self.len as usize) }
    }

    /// The value at `index`. Callers keep it in range; clamping it makes that a matter of right
    /// answers only, without a panic or a branch.
    #[inline(always)]
    pub(crate) fn at(&self, index: u32) -> T {
        // SAFETY: the clamped index is inside the table.
        unsafe { load(self.start.add(afresh(index).min(self.last as u32) as usize)) }
    }

    /// The value at a 64-bit `index`, clamped likewise.
    #[inline(always)]
    pub fn get(&self, index: u64) -> T {
        // SAFETY: the clamped index is inside the table.
        unsafe { load(self.start.add(index.min(self.last) as usize)) }
    }

    /// The value at `index`, with no clamp.
    ///
    /// # Safety
    /// The table has it.
    #[inline(always)]
    pub unsafe fn get_unchecked(&self, index: u64) -> T {
        // SAFETY: the caller's promise.
        unsafe { load(self.start.add(index as usize)) }
    }

    /// The first index in `from..to` whose value has `reached`, or `to`. The values are in order.
    #[inline(always)]
    pub(crate) fn search(&self, from: u32, to: u32, reached: impl Fn(T) -> bool) -> u32 {
        first_where(from, to, |index| reached(self.at(index)))
    }
}

/// The first index in `from..to` from which on a condition `holds`, or `to`.
#[inline(always)]
pub(crate) fn first_where(mut from: u32, mut to: u32, holds: impl Fn(u32) -> bool) -> u32 {
    while from < to {
        let middle = from + (to - from) / 2;
        if holds(middle) { to = middle } else { from = middle + 1 }
    }
    from
}

impl Table<'_, u64> {
    /// Whether `value` is among the values, which ascend and are fewer than 2^32.
    #[inline(always)]
    pub fn has(&self, value: u64) -> bool {
        self.at(self.search(0, self.len(), |listed| listed >= value)) == value
    }
}

#[cfg(not(target_arch = "nvptx64"))]
#[inline(always)]
unsafe fn load<T: Copy>(address: *const T) -> T {
    // SAFETY: the caller passes the address of a value.
    unsafe { address.read() }
}

/// `index`, hidden from a GPU's optimiser, which would keep every address that it might use twice
/// in registers.
#[inline(always)]
pub(crate) fn afresh(index: u32) -> u32 {
    #[cfg(target_arch = "nvptx64")]
    let mut index = index;
    // SAFETY: it changes nothing.
    #[cfg(target_arch = "nvptx64")]
    unsafe {
        core::arch::asm!("mov.b32 {}, {};", lateout(reg32) index, in(reg32) index, options(nomem, nostack));
    }
    index
}

/// Reads through the GPU's read-only cache. The compiler cannot tell that a pointer inside a
/// kernel's argument is global and constant, and would emit a slower generic load.
#[cfg(target_arch = "nvptx64")]
#[inline(always)]
unsafe fn load<T: Copy>(address: *const T) -> T {
    use core::arch::asm;
    let mut value = core::mem::MaybeUninit::<T>::uninit();
    let from = address.cast::<u8>();
    let to = value.as_mut_ptr().cast::<u8>();
    // SAFETY: the caller passes the address of a value in global memory that no kernel writes.
    // It is copied whole, in words of its own alignment.
    unsafe {
        for word in 0..size_of::<T>() / align_of::<T>() {
            let from = from.add(word * align_of::<T>());
            let to = to.add(word * align_of::<T>());
            match align_of::<T>() {
                8 => asm!("ld.global.nc.b64 {}, [{}];", out(reg64) *to.cast::<u64>(),
                    in(reg64) from, options(nomem, nostack)),
                4 => asm!("ld.global.nc.b32 {}, [{}];", out(reg32) *to.cast::<u32>(),
                    in(reg64) from, options(nomem, nostack)),
                _ => {
                    const { assert!(matches!(align_of::<T>(), 1 | 4 | 8)) };
                    let byte: u32;
                    asm!("ld.global.nc.u8 {}, [{}];", out(reg32) byte,
                        in(reg64) from, options(nomem, nostack));
                    *to = byte as u8;
                }
            }
        }
        value.assume_init()
    }
}
