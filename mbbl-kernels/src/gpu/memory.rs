//! A GPU's form of [`Memory`].

use super::Gpu;
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use mbbl_core::ops::Memory;

pub struct Global<G>(PhantomData<G>);

impl<G> Global<G> {
    /// # Safety
    /// The contract of [`Memory`], which that of [`Kernel::run`](super::Kernel::run) includes.
    #[inline(always)]
    pub unsafe fn new() -> Self {
        Self(PhantomData)
    }
}

impl<G> Clone for Global<G> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<G> Copy for Global<G> {}

/// Runs `$body` for each `$index` of the words that a `$value` is made of. `$word` is their type.
macro_rules! for_each_word {
    ($value:ty, |$index:ident, $word:ident| $body:expr) => {
        for $index in 0..size_of::<$value>() / align_of::<$value>() {
            const { assert!(matches!(align_of::<$value>(), 1 | 4 | 8)) };
            match align_of::<$value>() {
                8 => {
                    type $word = u64;
                    $body
                }
                4 => {
                    type $word = u32;
                    $body
                }
                _ => {
                    type $word = u8;
                    $body
                }
            }
        }
    };
}

// SAFETY: the contract of `new`.
#[allow(unsafe_op_in_unsafe_fn, reason = "each method is one access, under its caller's promise")]
unsafe impl<G: Gpu> Memory for Global<G> {
    #[inline(always)]
    fn member(self) -> u64 {
        G::block().into()
    }

    #[inline(always)]
    unsafe fn load<T: Copy>(self, from: *const T) -> T {
        let mut value = MaybeUninit::<T>::uninit();
        for_each_word!(T, |index, Word| {
            value
                .as_mut_ptr()
                .cast::<Word>()
                .add(index)
                .write(G::load(from.cast::<Word>().add(index)))
        });
        value.assume_init()
    }

    #[inline(always)]
    unsafe fn store<T: Copy>(self, to: *mut T, value: T) {
        for_each_word!(T, |index, Word| {
            G::store(
                to.cast::<Word>().add(index),
                (&raw const value).cast::<Word>().add(index).read(),
            )
        });
    }

    #[inline(always)]
    unsafe fn fetch_add(self, to: *mut u64, value: u64) -> u64 {
        G::fetch_add(to, value)
    }

    #[inline(always)]
    unsafe fn add(self, to: *mut u64, value: u64) {
        G::add(to, value);
    }

    #[inline(always)]
    unsafe fn shared_add(self, to: *mut u64, value: u64) -> u64 {
        G::fetch_add(to, value)
    }

    #[inline(always)]
    unsafe fn raise(self, to: *mut u64, value: u64) {
        G::raise(to, value);
    }
}
