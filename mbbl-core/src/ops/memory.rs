//! What an op can do with memory, and the addresses that it holds.
#![allow(unsafe_code)]

use crate::device::Table;
use core::ops::Range;
use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A thread's access to the memory of a back end. Only a runner of ops can make one.
///
/// # Safety
/// While a value exists, the op that has it holds only live addresses of this memory, keeps its indices inside its
/// spans, and writes nothing that another of its items reads or writes, except by the methods that allow it.
#[allow(clippy::missing_safety_doc, reason = "each method takes an aligned address of this memory")]
pub unsafe trait Memory: Copy {
    /// The thread's place in its team, by which it picks its [copy](Copies) of some sums.
    fn member(self) -> u64;
    unsafe fn load<T: Copy>(self, from: *const T) -> T;
    unsafe fn store<T: Copy>(self, to: *mut T, value: T);
    /// A wrapping addition that returns the old value. On the host, no other thread may use the word.
    unsafe fn fetch_add(self, to: *mut u64, value: u64) -> u64;
    /// [`Self::fetch_add`], without waiting for the old value.
    unsafe fn add(self, to: *mut u64, value: u64);
    /// [`Self::fetch_add`], on a word that threads share on any back end.
    unsafe fn shared_add(self, to: *mut u64, value: u64) -> u64;
    /// Makes a shared word at least `value`.
    unsafe fn raise(self, to: *mut u64, value: u64);

    /// Sorts values that no other item uses.
    #[inline(always)]
    fn sort<T: Copy, K: Ord>(self, values: Span<T>, key: impl Fn(&T) -> K) {
        // Heapsort, which needs no stack.
        let (mut start, mut end) = (values.len / 2, values.len);
        while end > 1 {
            if start > 0 {
                start -= 1;
            } else {
                end -= 1;
                let largest = values.get(self, 0);
                values.set(self, 0, values.get(self, end));
                values.set(self, end, largest);
            }
            let sinking = values.get(self, start);
            let mut place = start;
            while 2 * place + 1 < end {
                let left = 2 * place + 1;
                let right = (left + 1).min(end - 1);
                let is_right = key(&values.get(self, left)) < key(&values.get(self, right));
                let child = if is_right { right } else { left };
                let rising = values.get(self, child);
                if key(&rising) <= key(&sinking) {
                    break;
                }
                values.set(self, place, rising);
                place = child;
            }
            values.set(self, place, sinking);
        }
    }
}

/// The memory of the host.
#[derive(Clone, Copy)]
pub struct Host {
    member: u64,
}

impl Host {
    /// # Safety
    /// The contract of [`Memory`].
    #[inline(always)]
    pub unsafe fn new(member: u64) -> Self {
        Self { member }
    }
}

// SAFETY: the contract of `new`.
#[allow(unsafe_op_in_unsafe_fn, reason = "each method is one access, under its caller's promise")]
unsafe impl Memory for Host {
    #[inline(always)]
    fn member(self) -> u64 {
        self.member
    }

    #[inline(always)]
    unsafe fn load<T: Copy>(self, from: *const T) -> T {
        from.read()
    }

    #[inline(always)]
    unsafe fn store<T: Copy>(self, to: *mut T, value: T) {
        to.write(value);
    }

    #[inline(always)]
    unsafe fn fetch_add(self, to: *mut u64, value: u64) -> u64 {
        to.replace(to.read().wrapping_add(value))
    }

    #[inline(always)]
    unsafe fn add(self, to: *mut u64, value: u64) {
        self.fetch_add(to, value);
    }

    #[inline(always)]
    unsafe fn shared_add(self, to: *mut u64, value: u64) -> u64 {
        AtomicU64::from_ptr(to).fetch_add(value, Relaxed)
    }

    #[inline(always)]
    unsafe fn raise(self, to: *mut u64, value: u64) {
        let word = AtomicU64::from_ptr(to);
        if word.load(Relaxed) < value {
            word.fetch_max(value, Relaxed);
        }
    }

    fn sort<T: Copy, K: Ord>(self, values: Span<T>, key: impl Fn(&T) -> K) {
        // SAFETY: the contract of `new`.
        unsafe { values.on_host() }.sort_unstable_by_key(key);
    }
}

/// A type that a back end can keep and send: it has no padding, and zero bytes are a value of it.
///
/// # Safety
/// Both hold.
pub unsafe trait Plain: Copy + Send + Sync + 'static {}

/// Declares records of words to be [`Plain`].
#[macro_export]
#[doc(hidden)]
macro_rules! plain {
    ($($name:ident $(<$dimension:ident>)?),+) => {$(
        #[allow(unsafe_code)]
        // SAFETY: it is made of plain values, which fill it.
        unsafe impl$(<const $dimension: usize>)? $crate::ops::Plain for $name$(<$dimension>)? {}
    )+};
}

plain!(u8, u32, u64, i64, usize, f64);
// SAFETY: an array has no padding between its items.
unsafe impl<T: Plain, const N: usize> Plain for [T; N] {}

/// The address of one value in the memory of a back end.
#[repr(transparent)]
#[derive(Debug)]
pub struct Slot<T>(*mut T);

/// The address and length of an array in the memory of a back end.
#[repr(C)]
#[derive(Debug)]
pub struct Span<T> {
    start: Slot<T>,
    len: u64,
}

/// The [`Slot`] of one field of a record, as in `field!(slot, Census.len)`.
#[macro_export]
#[doc(hidden)]
macro_rules! field {
    ($slot:expr, $record:ident $(.$field:ident)+) => {
        $slot.field(core::mem::offset_of!($record, $($field).+), |record: &$record| &record$(.$field)+)
    };
}

impl<T> Slot<T> {
    /// No address. An op that may be given it says so.
    pub const NONE: Self = Self(core::ptr::null_mut());

    #[inline(always)]
    pub const fn at(address: *mut T) -> Self {
        Self(address)
    }

    #[inline(always)]
    pub fn address(self) -> *mut T {
        self.0
    }

    #[inline(always)]
    pub fn is_none(self) -> bool {
        self.0.is_null()
    }

    /// For [`field!`].
    #[inline(always)]
    pub fn field<F>(self, offset: usize, _type: fn(&T) -> &F) -> Slot<F> {
        Slot(self.0.wrapping_byte_add(offset).cast())
    }

    /// An array of one value.
    #[inline(always)]
    pub fn span(self) -> Span<T> {
        Span { start: self, len: 1 }
    }

    /// The first word of its bits.
    #[inline(always)]
    pub fn bits(self) -> Slot<u64> {
        self.span().cast().slot(0)
    }
}

impl<T: Copy> Slot<T> {
    #[inline(always)]
    pub fn get(self, memory: impl Memory) -> T {
        // SAFETY: the contract of `Memory`.
        unsafe { memory.load(self.0) }
    }

    /// The value, or a `default` if there is no address.
    #[inline(always)]
    pub fn get_or(self, memory: impl Memory, default: T) -> T {
        if self.is_none() { default } else { self.get(memory) }
    }

    #[inline(always)]
    pub fn set(self, memory: impl Memory, value: T) {
        // SAFETY: the contract of `Memory`.
        unsafe { memory.store(self.0, value) }
    }

    /// Changes a value that no other item uses.
    #[inline(always)]
    pub fn change(self, memory: impl Memory, change: impl FnOnce(&mut T)) {
        let mut value = self.get(memory);
        change(&mut value);
        self.set(memory, value);
    }

    /// The value, if nothing in the launch writes it. A GPU reads it through its read-only cache.
    #[inline(always)]
    pub fn constant(self, _: impl Memory) -> T {
        // SAFETY: the contract of `Memory`.
        unsafe { Table::from_raw(self.0, 1).get_unchecked(0) }
    }
}

/// Any items may call these on one word. For `add` and `claim`, the op must have one thread on the host, or a
/// [copy](Copies) of the word for each.
impl Slot<u64> {
    #[inline(always)]
    pub fn add(self, memory: impl Memory, value: u64) {
        // SAFETY: the contract of `Memory`.
        unsafe { memory.add(self.0, value) }
    }

    /// Adds `count`, and returns the old value: the first of the places that are now the caller's.
    #[inline(always)]
    pub fn claim(self, memory: impl Memory, count: u64) -> u64 {
        // SAFETY: the contract of `Memory`.
        unsafe { memory.fetch_add(self.0, count) }
    }

    /// [`Self::claim`] for rare events, in an op with any threads.
    #[inline(always)]
    pub fn claim_shared(self, memory: impl Memory, count: u64) -> u64 {
        // SAFETY: the contract of `Memory`.
        unsafe { memory.shared_add(self.0, count) }
    }

    /// Makes it at least `value`. The bits of reals that are not negative are in the order of those.
    #[inline(always)]
    pub fn raise(self, memory: impl Memory, value: u64) {
        // SAFETY: the contract of `Memory`.
        unsafe { memory.raise(self.0, value) }
    }
}

impl<T> Span<T> {
    pub const EMPTY: Self = Self { start: Slot::NONE, len: 0 };

    #[inline(always)]
    pub const fn at(start: *mut T, len: u64) -> Self {
        Self { start: Slot(start), len }
    }

    #[inline(always)]
    pub fn len(self) -> u64 {
        self.len
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    pub fn start(self) -> *mut T {
        self.start.0
    }

    #[inline(always)]
    pub fn slot(self, index: u64) -> Slot<T> {
        debug_assert!(index < self.len);
        Slot(self.start.0.wrapping_add(index as usize))
    }

    #[inline(always)]
    pub fn part(self, places: Range<u64>) -> Self {
        debug_assert!(places.start <= places.end && places.end <= self.len);
        Self::at(self.start.0.wrapping_add(places.start as usize), places.end - places.start)
    }

    /// The part with this `index`, of equal parts of `len` values.
    #[inline(always)]
    pub fn chunk(self, index: u64, len: u64) -> Self {
        self.part(index * len..(index + 1) * len)
    }

    /// The same bytes as other values.
    #[inline(always)]
    pub fn cast<U>(self) -> Span<U> {
        const { assert!(align_of::<U>() <= align_of::<T>()) };
        Span::at(self.start.0.cast(), self.len * size_of::<T>() as u64 / size_of::<U>() as u64)
    }

    /// # Safety
    /// It is in host memory, and nothing else writes it, or reads what the caller writes, while the slice lasts.
    #[inline(always)]
    pub unsafe fn on_host<'a>(self) -> &'a mut [T] {
        if self.is_empty() {
            return &mut [];
        }
        // SAFETY: the caller's promise.
        unsafe { core::slice::from_raw_parts_mut(self.start.0, self.len as usize) }
    }
}

impl<T: Copy> Span<T> {
    #[inline(always)]
    pub fn get(self, memory: impl Memory, index: u64) -> T {
        self.slot(index).get(memory)
    }

    #[inline(always)]
    pub fn set(self, memory: impl Memory, index: u64, value: T) {
        self.slot(index).set(memory, value);
    }

    /// A value that nothing in the launch writes.
    #[inline(always)]
    pub fn constant(self, memory: impl Memory, index: u64) -> T {
        self.slot(index).constant(memory)
    }

    /// For the rules of a mesh, in an op that does not write it. Even an empty array of a back end has room for one value.
    #[inline(always)]
    pub fn table(self) -> Table<'static, T> {
        // SAFETY: only ops read it, under the contract of `Memory`.
        unsafe { Table::from_raw(self.start.0, self.len.max(1) as usize) }
    }
}

/// Several copies of some integer sums, so that threads seldom or never add to the same word.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Copies {
    words: Span<u64>,
    len: u64,
    count: u64,
}

impl Copies {
    /// So many copies, which fill the `words`.
    pub fn new(words: Span<u64>, count: u64) -> Self {
        Self { words, len: words.len / count, count }
    }

    pub fn count(self) -> u64 {
        self.count
    }

    /// The number of sums.
    pub fn sums(self) -> u64 {
        self.len
    }

    pub fn all(self) -> Span<u64> {
        self.words
    }

    #[inline(always)]
    pub fn copy(self, index: u64) -> Span<u64> {
        self.words.chunk(index, self.len)
    }

    /// The copy that this thread adds to.
    #[inline(always)]
    pub fn of(self, memory: impl Memory) -> Span<u64> {
        let member = memory.member();
        self.copy(if member < self.count { member } else { member % self.count.max(1) })
    }
}

macro_rules! address {
    ($($name:ident),+) => {$(
        impl<T> Clone for $name<T> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<T> Copy for $name<T> {}

        // SAFETY: it is an address, which only a `Memory` follows.
        unsafe impl<T> Send for $name<T> {}
        // SAFETY: as above.
        unsafe impl<T> Sync for $name<T> {}
    )+};
}

address!(Slot, Span);
