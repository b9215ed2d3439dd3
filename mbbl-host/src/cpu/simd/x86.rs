//! AVX2 and AVX-512 as `Lanes`.

use super::{Job, Lanes};
use mbbl_core::internal::Real;
use std::arch::x86_64::*;
use std::ops::{Add, Div, Mul, Sub};

#[derive(Clone, Copy)]
struct Avx2(__m256d);

#[derive(Clone, Copy)]
struct Avx512(__m512d);

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(super) fn run_avx2<J: Job>(job: J) -> J::Output {
    job.run::<Avx2>()
}

#[target_feature(enable = "avx512f,avx512dq,avx512vl,bmi1,bmi2,popcnt")]
pub(super) fn run_avx512<J: Job>(job: J) -> J::Output {
    job.run::<Avx512>()
}

/// Methods whose bodies are instructions of the type's own set.
macro_rules! methods {
    ($(fn $name:ident($($argument:tt)*) $(-> $output:ty)? $body:block)+) => {$(
        #[inline(always)]
        fn $name($($argument)*) $(-> $output)? {
            // SAFETY: the type is used only under `run_*` above, where its instructions exist. Loads
            // and stores go to slices that are cut to their width first.
            unsafe { $body }
        }
    )+};
}

macro_rules! arithmetic {
    ($lanes:ident: $add:ident $sub:ident $mul:ident $div:ident $min:ident $max:ident $splat:ident, $bits_add:ident $bits_sub:ident) => {
        arithmetic!($lanes: Add add $add, Sub sub $sub, Mul mul $mul, Div div $div);
        impl Real for $lanes {
            methods! {
                fn splat(value: f64) -> Self { Self($splat(value)) }
                fn bits_add(self, other: Self) -> Self { Self::from_bits($bits_add(self.bits(), other.bits())) }
                fn bits_sub(self, other: Self) -> Self { Self::from_bits($bits_sub(self.bits(), other.bits())) }
                fn at_most(self, limit: Self) -> Self { Self($min(self.0, limit.0)) }
                fn at_least(self, limit: Self) -> Self { Self($max(self.0, limit.0)) }
            }
        }
    };
    ($lanes:ident: $($operator:ident $method:ident $instruction:ident),+) => {$(
        impl $operator for $lanes {
            type Output = Self;
            methods! { fn $method(self, other: Self) -> Self { Self($instruction(self.0, other.0)) } }
        }
    )+};
}

arithmetic!(Avx2: _mm256_add_pd _mm256_sub_pd _mm256_mul_pd _mm256_div_pd _mm256_min_pd _mm256_max_pd _mm256_set1_pd,
    _mm256_add_epi64 _mm256_sub_epi64);
arithmetic!(Avx512: _mm512_add_pd _mm512_sub_pd _mm512_mul_pd _mm512_div_pd _mm512_min_pd _mm512_max_pd _mm512_set1_pd,
    _mm512_add_epi64 _mm512_sub_epi64);

impl Avx2 {
    methods! {
        fn bits(self) -> __m256i { _mm256_castpd_si256(self.0) }
        fn from_bits(bits: __m256i) -> Self { Self(_mm256_castsi256_pd(bits)) }
        fn unzip(even: __m256d, odd: __m256d) -> [Self; 2] {
            [Self(_mm256_unpacklo_pd(even, odd)), Self(_mm256_unpackhi_pd(even, odd))]
        }
    }
}

impl Lanes for Avx2 {
    const WIDTH: usize = 4;

    type Mask = __m256d;

    methods! {
        fn load(from: &[f64]) -> Self { Self(_mm256_loadu_pd(from[..4].as_ptr())) }
        fn store(self, to: &mut [f64]) { _mm256_storeu_pd(to[..4].as_mut_ptr(), self.0) }
        fn load_words(from: &[u32]) -> Self {
            Self::from_bits(_mm256_cvtepu32_epi64(_mm_loadu_si128(from[..4].as_ptr().cast())))
        }
        fn store_words(self, to: &mut [u32]) {
            let words = _mm256_permutevar8x32_epi32(self.bits(), _mm256_setr_epi32(0, 2, 4, 6, 0, 0, 0, 0));
            _mm_storeu_si128(to[..4].as_mut_ptr().cast(), _mm256_castsi256_si128(words))
        }
        fn is_below(self, limit: Self) -> __m256d { _mm256_cmp_pd::<_CMP_LT_OQ>(self.0, limit.0) }
        fn is_at_most(self, limit: Self) -> __m256d { _mm256_cmp_pd::<_CMP_LE_OQ>(self.0, limit.0) }
        fn is_signed(self) -> __m256d { _mm256_castsi256_pd(self.bits()) }
        fn both(first: __m256d, second: __m256d) -> __m256d { _mm256_and_pd(first, second) }
        fn select(mask: __m256d, yes: Self, no: Self) -> Self { Self(_mm256_blendv_pd(no.0, yes.0, mask)) }
        fn mask_bits(mask: __m256d) -> u64 { _mm256_movemask_pd(mask) as u64 }
        fn bits_xor(self, other: Self) -> Self { Self(_mm256_xor_pd(self.0, other.0)) }
        fn bits_and(self, other: Self) -> Self { Self(_mm256_and_pd(self.0, other.0)) }
        fn bits_or(self, other: Self) -> Self { Self(_mm256_or_pd(self.0, other.0)) }
        fn bits_shift_right(self, count: u32) -> Self {
            Self::from_bits(_mm256_srl_epi64(self.bits(), _mm_cvtsi32_si128(count as i32)))
        }
        fn bits_shift_left(self, count: u32) -> Self {
            Self::from_bits(_mm256_sll_epi64(self.bits(), _mm_cvtsi32_si128(count as i32)))
        }
        fn store_pairs(first: Self, second: Self, to: &mut [f64]) {
            Self(_mm256_unpacklo_pd(first.0, second.0)).store(to);
            Self(_mm256_unpackhi_pd(first.0, second.0)).store(&mut to[4..]);
        }
    }

    #[inline(always)]
    unsafe fn add_two_pairs(sums: *mut i64, pairs: [&[f64]; 2]) {
        // SAFETY: the caller's promise, and see `methods`.
        unsafe {
            let both = Self(_mm256_loadu2_m128d(pairs[1][..2].as_ptr(), pairs[0][..2].as_ptr()));
            let sums = sums.cast::<f64>();
            _mm256_storeu_pd(sums, Self(_mm256_loadu_pd(sums)).bits_add(both).0);
        }
    }

    #[inline(always)]
    unsafe fn load_fours(address: impl Fn(usize) -> *const f64) -> [Self; 4] {
        let at = [address(0), address(1), address(2), address(3)];
        // SAFETY: the caller's promise covers both halves.
        let ([a, b], [c, d]) =
            unsafe { (Self::load_twos(|lane| at[lane]), Self::load_twos(|lane| at[lane].add(2))) };
        [a, b, c, d]
    }

    #[inline(always)]
    unsafe fn load_twos(address: impl Fn(usize) -> *const f64) -> [Self; 2] {
        // SAFETY: the caller's promise, and see `methods`.
        unsafe {
            Self::unzip(
                _mm256_loadu2_m128d(address(2), address(0)),
                _mm256_loadu2_m128d(address(3), address(1)),
            )
        }
    }
}

impl Avx512 {
    methods! {
        fn bits(self) -> __m512i { _mm512_castpd_si512(self.0) }
        fn from_bits(bits: __m512i) -> Self { Self(_mm512_castsi512_pd(bits)) }
        fn join(low: __m256d, high: __m256d) -> __m512d { _mm512_insertf64x4::<1>(_mm512_castpd256_pd512(low), high) }
        fn unzip(even: __m512d, odd: __m512d) -> [Self; 2] {
            [Self(_mm512_unpacklo_pd(even, odd)), Self(_mm512_unpackhi_pd(even, odd))]
        }
    }
}

impl Lanes for Avx512 {
    const WIDTH: usize = 8;

    type Mask = __mmask8;

    methods! {
        fn load(from: &[f64]) -> Self { Self(_mm512_loadu_pd(from[..8].as_ptr())) }
        fn store(self, to: &mut [f64]) { _mm512_storeu_pd(to[..8].as_mut_ptr(), self.0) }
        fn load_words(from: &[u32]) -> Self {
            Self::from_bits(_mm512_cvtepu32_epi64(_mm256_loadu_si256(from[..8].as_ptr().cast())))
        }
        fn store_words(self, to: &mut [u32]) {
            _mm256_storeu_si256(to[..8].as_mut_ptr().cast(), _mm512_cvtepi64_epi32(self.bits()))
        }
        fn is_below(self, limit: Self) -> __mmask8 { _mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, limit.0) }
        fn is_at_most(self, limit: Self) -> __mmask8 { _mm512_cmp_pd_mask::<_CMP_LE_OQ>(self.0, limit.0) }
        fn is_signed(self) -> __mmask8 { _mm512_movepi64_mask(self.bits()) }
        fn both(first: __mmask8, second: __mmask8) -> __mmask8 { _kand_mask8(first, second) }
        fn select(mask: __mmask8, yes: Self, no: Self) -> Self { Self(_mm512_mask_blend_pd(mask, no.0, yes.0)) }
        fn mask_bits(mask: __mmask8) -> u64 { _cvtmask8_u32(mask).into() }
        fn bits_xor(self, other: Self) -> Self { Self(_mm512_xor_pd(self.0, other.0)) }
        fn bits_and(self, other: Self) -> Self { Self(_mm512_and_pd(self.0, other.0)) }
        fn bits_or(self, other: Self) -> Self { Self(_mm512_or_pd(self.0, other.0)) }
        fn bits_shift_right(self, count: u32) -> Self {
            Self::from_bits(_mm512_srl_epi64(self.bits(), _mm_cvtsi32_si128(count as i32)))
        }
        fn bits_shift_left(self, count: u32) -> Self {
            Self::from_bits(_mm512_sll_epi64(self.bits(), _mm_cvtsi32_si128(count as i32)))
        }
        fn store_pairs(first: Self, second: Self, to: &mut [f64]) {
            Self(_mm512_unpacklo_pd(first.0, second.0)).store(to);
            Self(_mm512_unpackhi_pd(first.0, second.0)).store(&mut to[8..]);
        }
    }

    #[inline(always)]
    unsafe fn add_two_pairs(sums: *mut i64, pairs: [&[f64]; 2]) {
        // SAFETY: the caller's promise. Every processor with AVX-512 has AVX2.
        unsafe { Avx2::add_two_pairs(sums, pairs) }
    }

    #[inline(always)]
    unsafe fn load_fours(address: impl Fn(usize) -> *const f64) -> [Self; 4] {
        // SAFETY: the caller's promise, and see `methods`.
        unsafe {
            macro_rules! both {
                ($low:literal, $high:literal) => {
                    Self::join(_mm256_loadu_pd(address($low)), _mm256_loadu_pd(address($high)))
                };
            }
            // Each of these holds two of the four values for four lanes.
            let [ac_low, bd_low] = Self::unzip(both!(0, 2), both!(1, 3));
            let [ac_high, bd_high] = Self::unzip(both!(4, 6), both!(5, 7));
            [
                Self(_mm512_shuffle_f64x2::<0x88>(ac_low.0, ac_high.0)),
                Self(_mm512_shuffle_f64x2::<0x88>(bd_low.0, bd_high.0)),
                Self(_mm512_shuffle_f64x2::<0xdd>(ac_low.0, ac_high.0)),
                Self(_mm512_shuffle_f64x2::<0xdd>(bd_low.0, bd_high.0)),
            ]
        }
    }

    #[inline(always)]
    unsafe fn load_twos(address: impl Fn(usize) -> *const f64) -> [Self; 2] {
        // SAFETY: the caller's promise, and see `methods`.
        unsafe {
            Self::unzip(
                Self::join(
                    _mm256_loadu2_m128d(address(2), address(0)),
                    _mm256_loadu2_m128d(address(6), address(4)),
                ),
                Self::join(
                    _mm256_loadu2_m128d(address(3), address(1)),
                    _mm256_loadu2_m128d(address(7), address(5)),
                ),
            )
        }
    }
}
