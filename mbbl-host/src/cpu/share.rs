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

/// Hands out rows in pieces that shrink as they run out: long stretches for locality at first,
/// and short ones at the end so that all threads finish together.
pub struct Queue<R> {
    rows: Mutex<R>,
    threads: usize,
}

impl<R: Rows> Queue<R> {
    pub fn new(rows: R, threads: usize) -> Self {
        Self { rows: Mutex::new(rows), threads }
    }

    pub fn next(&self) -> Option<R> {
        let mut rows = self.rows.lock().unwrap_or_else(PoisonError::into_inner);
        let share = if self.threads == 1 { rows.len() } else { rows.len() / (2 * self.threads) };
        let count = match rows.lead() {
            0 => share.max(32 * BATCH).next_multiple_of(BATCH).min(rows.len()),
            lead => lead.min(rows.len()),
        };
        (count > 0).then(|| rows.take(count))
    }
}

/// Calls `work` on each of `workers`, in parallel, without allocating.
pub fn each<W: Send>(workers: &mut [W], work: &(impl Fn(&mut W) + Sync)) {
    match workers {
        [] => {}
        [only] => work(only),
        _ => {
            let (first, second) = workers.split_at_mut(workers.len() / 2);
            rayon::join(|| each(first, work), || each(second, work));
        }
    }
}
