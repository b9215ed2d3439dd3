//! Sharing rows among threads.

use super::simd::BATCH;
use std::sync::{Mutex, PoisonError};

/// Columns of equal length that can be cut between rows.
pub trait Rows: Send + Sized {
    fn len(&self) -> usize;

    /// Cuts off and returns the first `count` rows.
    fn take(&mut self, count: usize) -> Self;

    /// The rows before the first column reaches a cache line. Large columns are all offset alike.
    fn lead(&self) -> usize {
        0
    }
}

impl<T: Sync> Rows for &[T] {
    fn len(&self) -> usize {
        <[T]>::len(self)
    }

    #[inline(always)]
    fn take(&mut self, count: usize) -> Self {
        self.split_off(..count).unwrap_or_default()
    }

    fn lead(&self) -> usize {
        self.as_ptr().addr().wrapping_neg() % 64 / size_of::<T>()
    }
}

impl<T: Send> Rows for &mut [T] {
    fn len(&self) -> usize {
        <[T]>::len(self)
    }

    #[inline(always)]
    fn take(&mut self, count: usize) -> Self {
        self.split_off_mut(..count).unwrap_or_default()
    }
}

impl<R: Rows, const N: usize> Rows for [R; N] {
    fn len(&self) -> usize {
        self[0].len()
    }

    #[inline(always)]
    fn take(&mut self, count: usize) -> Self {
        std::array::from_fn(|i| self[i].take(count))
    }

    fn lead(&self) -> usize {
        self[0].lead()
    }
}

impl<A: Rows, B: Rows> Rows for (A, B) {
    fn len(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    fn take(&mut self, count: usize) -> Self {
        (self.0.take(count), self.1.take(count))
    }

    fn lead(&self) -> usize {
        self.0.lead()
    }
}

impl Rows for std::ops::Range<usize> {
    fn len(&self) -> usize {
        self.end - self.start
    }

    #[inline(always)]
    fn take(&mut self, count: usize) -> Self {
        self.start += count;
        self.start - count..self.start
    }
}

/// More threads than this have a share in common.
const MOST_SHARES: usize = 16;

/// The fewest rows in a piece.
const LEAST: usize = 8 * BATCH;

/// Rows in equal shares, one for each thread. A thread starts on its own, which the last step left in its
/// cache, and then helps with the others.
pub struct Queue<R> {
    shares: [Share<R>; MOST_SHARES],
    count: usize,
    /// A piece is this many times smaller than what is left of its share.
    divisor: usize,
}

/// On cache lines of its own.
#[repr(align(128))]
struct Share<R>(Mutex<Option<R>>);

impl<R: Rows> Queue<R> {
    pub fn new(mut rows: R, threads: usize) -> Self {
        let count = threads.min(MOST_SHARES);
        let len = rows.len().div_ceil(count).next_multiple_of(BATCH);
        let share = |place: usize| {
            Share(Mutex::new(
                (place < count).then(|| rows.take((rows.lead() + len).min(rows.len()))),
            ))
        };
        let divisor = if threads == 1 { 1 } else { 2 * threads.div_ceil(count) };
        Self { shares: std::array::from_fn(share), count, divisor }
    }

    /// The rows for the thread at this `place`. They shrink as a share runs out: long stretches for locality at
    /// first, and short ones at the end so that all threads finish together.
    pub fn pieces(&self, place: usize) -> impl Iterator<Item = R> {
        let shares = (place..place + self.count).map(|share| &self.shares[share % self.count]);
        shares.flat_map(|share| std::iter::from_fn(|| self.piece(share)))
    }

    fn piece(&self, share: &Share<R>) -> Option<R> {
        let mut rows = share.0.lock().unwrap_or_else(PoisonError::into_inner);
        let rows = rows.as_mut()?;
        let count = match rows.lead() {
            0 => (rows.len() / self.divisor).max(LEAST).next_multiple_of(BATCH),
            lead => lead,
        };
        (rows.len() > 0).then(|| rows.take(count.min(rows.len())))
    }
}
