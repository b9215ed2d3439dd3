//! The vector operations that the loops need, and their one-lane form, which runs anywhere.

use mbbl_core::internal::Real;

/// `WIDTH` doubles side by side. The operations named `bits_*` see each lane as a 64-bit integer.
///
/// The vector types are private to this module and used only where `dispatch` has found their
/// instructions, which is what makes their methods safe to call.
pub trait Lanes: Real {
    const WIDTH: usize;

    /// A yes or a no for each lane.
    type Mask: Copy;

    /// The first `WIDTH` values of `from`.
    fn load(from: &[f64]) -> Self;
    fn store(self, to: &mut [f64]);

    /// The first `WIDTH` values of `from`, as integers.
    fn load_words(from: &[u32]) -> Self;
    /// Stores the low half of each lane's bits.
    fn store_words(self, to: &mut [u32]);

    /// No comparison holds for NaN.
    fn is_below(self, limit: Self) -> Self::Mask;
    fn is_at_most(self, limit: Self) -> Self::Mask;
    /// Where the sign bit is set.
    fn is_signed(self) -> Self::Mask;
    fn both(first: Self::Mask, second: Self::Mask) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    /// A bit for each lane, lane 0 lowest.
    fn mask_bits(mask: Self::Mask) -> u64;

    fn bits_and(self, other: Self) -> Self;
    fn bits_or(self, other: Self) -> Self;
    fn bits_xor(self, other: Self) -> Self;
    fn bits_shift_right(self, count: u32) -> Self;
    fn bits_shift_left(self, count: u32) -> Self;

    /// For each lane, four doubles from its own address. Plain loads and shuffles do this faster
    /// than gather instructions on most processors.
    ///
    /// # Safety
    /// Four doubles can be read at `address(lane)` for each lane.
    unsafe fn load_fours(address: impl Fn(usize) -> *const f64) -> [Self; 4];

    /// Like `load_fours`, for two doubles.
    ///
    /// # Safety
    /// Two doubles can be read at `address(lane)` for each lane.
    unsafe fn load_twos(address: impl Fn(usize) -> *const f64) -> [Self; 2];

    /// Stores the pair of each lane: those of the even lanes first, then those of the odd ones.
    fn store_pairs(first: Self, second: Self, to: &mut [f64]);

    /// Adds the bits of two `pairs` to four `sums`.
    ///
    /// # Safety
    /// The sums can be written.
    #[inline(always)]
    unsafe fn add_two_pairs(sums: *mut i64, pairs: [&[f64]; 2]) {
        // SAFETY: the caller's promise.
        unsafe {
            add_pair(sums, pairs[0]);
            add_pair(sums.add(2), pairs[1]);
        }
    }

    #[inline(always)]
    fn splat_bits(bits: u64) -> Self {
        Self::splat(f64::from_bits(bits))
    }
}

/// Adds the bits of a `pair` to two `sums`.
///
/// # Safety
/// The addresses can be written.
#[inline(always)]
pub unsafe fn add_pair(sums: *mut i64, pair: &[f64]) {
    // SAFETY: the caller's promise.
    let sums = unsafe { &mut *sums.cast::<[i64; 2]>() };
    *sums = [sums[0] + pair[0].to_bits() as i64, sums[1] + pair[1].to_bits() as i64];
}

impl Lanes for f64 {
    const WIDTH: usize = 1;

    type Mask = bool;

    #[inline(always)]
    fn load(from: &[f64]) -> Self {
        from[0]
    }

    #[inline(always)]
    fn store(self, to: &mut [f64]) {
        to[0] = self;
    }

    #[inline(always)]
    fn load_words(from: &[u32]) -> Self {
        f64::from_bits(from[0].into())
    }

    #[inline(always)]
    fn store_words(self, to: &mut [u32]) {
        to[0] = self.to_bits() as u32;
    }

    #[inline(always)]
    fn is_below(self, limit: Self) -> bool {
        self < limit
    }

    #[inline(always)]
    fn is_at_most(self, limit: Self) -> bool {
        self <= limit
    }

    #[inline(always)]
    fn is_signed(self) -> bool {
        self.is_sign_negative()
    }

    #[inline(always)]
    fn both(first: bool, second: bool) -> bool {
        first & second
    }

    #[inline(always)]
    fn select(mask: bool, yes: Self, no: Self) -> Self {
        f64::from_bits(std::hint::select_unpredictable(mask, yes.to_bits(), no.to_bits()))
    }

    #[inline(always)]
    fn mask_bits(mask: bool) -> u64 {
        mask.into()
    }

    #[inline(always)]
    fn bits_xor(self, other: Self) -> Self {
        f64::from_bits(self.to_bits() ^ other.to_bits())
    }

    #[inline(always)]
    fn bits_and(self, other: Self) -> Self {
        f64::from_bits(self.to_bits() & other.to_bits())
    }

    #[inline(always)]
    fn bits_or(self, other: Self) -> Self {
        f64::from_bits(self.to_bits() | other.to_bits())
    }

    #[inline(always)]
    fn bits_shift_right(self, count: u32) -> Self {
        f64::from_bits(self.to_bits() >> count)
    }

    #[inline(always)]
    fn bits_shift_left(self, count: u32) -> Self {
        f64::from_bits(self.to_bits() << count)
    }

    #[inline(always)]
    unsafe fn load_fours(address: impl Fn(usize) -> *const f64) -> [Self; 4] {
        // SAFETY: the caller's promise.
        unsafe { address(0).cast::<[f64; 4]>().read() }
    }

    #[inline(always)]
    unsafe fn load_twos(address: impl Fn(usize) -> *const f64) -> [Self; 2] {
        // SAFETY: the caller's promise.
        unsafe { address(0).cast::<[f64; 2]>().read() }
    }

    #[inline(always)]
    fn store_pairs(first: Self, second: Self, to: &mut [f64]) {
        (to[0], to[1]) = (first, second);
    }
}

/// Work that can be done with any vector type. `run` must be `#[inline(always)]`, like everything
/// that it calls with `L`, to be compiled for the instruction set of `L`.
pub trait Job {
    type Output;

    fn run<L: Lanes>(self) -> Self::Output;
}
