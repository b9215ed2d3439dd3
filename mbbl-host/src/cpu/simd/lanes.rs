//! The vector operations that the loops need, and their one-lane form, which runs anywhere.

use mbbl_core::internal::Real;

/// `WIDTH` doubles side by side. The operations named `bits_*` see each lane as a 64-bit integer.
///
/// The vector types are private to this module and used only where `dispatch` has found their
/// instructions, which is what makes their methods safe to call.
pub trait Lanes: Real {
    const WIDTH: usize;

    /// The first `WIDTH` values of `from`.
    fn load(from: &[f64]) -> Self;
    fn store(self, to: &mut [f64]);

    /// `yes` where `self >= limit`, else `no`.
    fn if_at_least(self, limit: Self, yes: Self, no: Self) -> Self;
    /// `yes` where the sign bit of `self` is set, else `no`.
    fn if_signed(self, yes: Self, no: Self) -> Self;
    /// The sign bits, lane 0 lowest.
    fn signs(self) -> u64;

    fn bits_and(self, other: Self) -> Self;
    fn bits_or(self, other: Self) -> Self;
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

    #[inline(always)]
    fn splat_bits(bits: u64) -> Self {
        Self::splat(f64::from_bits(bits))
    }

    /// The lanes, followed by copies of `fill`.
    #[inline(always)]
    fn spread(self, fill: f64) -> [f64; 8] {
        let mut lanes = [fill; 8];
        self.store(&mut lanes);
        lanes
    }
}

impl Lanes for f64 {
    const WIDTH: usize = 1;

    #[inline(always)]
    fn load(from: &[f64]) -> Self {
        from[0]
    }

    #[inline(always)]
    fn store(self, to: &mut [f64]) {
        to[0] = self;
    }

    #[inline(always)]
    fn if_at_least(self, limit: Self, yes: Self, no: Self) -> Self {
        f64::from_bits(std::hint::select_unpredictable(self >= limit, yes.to_bits(), no.to_bits()))
    }

    #[inline(always)]
    fn if_signed(self, yes: Self, no: Self) -> Self {
        if self.is_sign_negative() { yes } else { no }
    }

    #[inline(always)]
    fn signs(self) -> u64 {
        self.to_bits() >> 63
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
