//! Sharing short pieces of work among rayon's threads.
//!
//! A thread that has gone to sleep takes tens of microseconds to wake, which is as long as a small step. In a
//! virtual machine on a busy host it can take milliseconds.

use rayon::iter::plumbing::{Producer, ProducerCallback};
use rayon::prelude::*;
use rayon::{ThreadPool, Yield};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// A thread that waits for longer than this lets other processes have its core.
const SPIN: Duration = Duration::from_micros(50);
/// After this it sleeps, for a hundredth of the time that it has waited but no longer than `LONGEST_NAP`.
const DOZE: Duration = Duration::from_millis(50);
const LONGEST_NAP: Duration = Duration::from_millis(5);

/// Like [`rayon::join`], but `first` does not go to sleep at once while it waits for `second`.
pub fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let is_running = AtomicBool::new(false);
    rayon::join(
        || {
            let result = first();
            let mut since = None;
            while is_running.load(Relaxed)
                && since.get_or_insert_with(Instant::now).elapsed() < DOZE
            {
                match rayon::yield_now() {
                    Some(Yield::Executed) => since = None,
                    _ => pause(*since.get_or_insert_with(Instant::now)),
                }
            }
            result
        },
        || {
            is_running.store(true, Relaxed);
            let result = second();
            is_running.store(false, Relaxed);
            result
        },
    )
}

/// Calls `work` on each of the `items`, by [`join`] and without allocating. Each should be worth a microsecond.
pub fn each<I: IndexedParallelIterator>(items: I, work: impl Fn(I::Item) + Sync) {
    reduce(items, work, |(), ()| ());
}

/// Like [`each`], and adds up what `work` returns, in an order that depends on the number of items alone.
pub fn sum<I: IndexedParallelIterator, const N: usize>(
    items: I,
    work: impl Fn(I::Item) -> [f64; N] + Sync,
) -> [f64; N] {
    reduce(items, work, |a, b| std::array::from_fn(|i| a[i] + b[i])).unwrap_or([0.0; N])
}

/// What `work` returns for each number below `count`, in order. Each call should be worth 100 ns or more.
pub fn map<T: Send, W: Fn(usize) -> T + Sync>(
    count: usize,
    work: W,
) -> impl Iterator<Item = T> + use<T, W> {
    const LEAST: usize = 16;
    let len = count.div_ceil(4 * rayon::current_num_threads()).max(LEAST);
    let mut parts: Vec<Vec<T>> = (0..count.div_ceil(len)).map(|_| Vec::new()).collect();
    each(parts.par_iter_mut().enumerate(), |(part, results)| {
        *results = (part * len..count.min((part + 1) * len)).map(&work).collect();
    });
    parts.into_iter().flatten()
}

fn reduce<I: IndexedParallelIterator, T: Send>(
    items: I,
    work: impl Fn(I::Item) -> T + Sync,
    merge: impl Fn(T, T) -> T + Sync,
) -> Option<T> {
    let len = items.len();
    items.with_producer(Halving { len, work: &work, merge: &merge })
}

struct Halving<'a, W, M> {
    len: usize,
    work: &'a W,
    merge: &'a M,
}

impl<Item, T, W, M> ProducerCallback<Item> for Halving<'_, W, M>
where
    T: Send,
    W: Fn(Item) -> T + Sync,
    M: Fn(T, T) -> T + Sync,
{
    type Output = Option<T>;

    fn callback<P: Producer<Item = Item>>(self, items: P) -> Option<T> {
        if self.len <= 1 {
            return items.into_iter().next().map(self.work);
        }
        let half = self.len / 2;
        let (low, high) = items.split_at(half);
        let (low, high) = join(
            || Self { len: half, ..self }.callback(low),
            || Self { len: self.len - half, ..self }.callback(high),
        );
        Some((self.merge)(low?, high?))
    }
}

/// Runs `work` on one thread of a `pool`, or of the global one, while the others look for jobs and do not sleep.
pub(crate) fn awake<T: Send>(pool: Option<&ThreadPool>, work: impl FnOnce() -> T + Send) -> T {
    let work = Mutex::new(Some(work));
    let arrived = AtomicUsize::new(0);
    let is_done = AtomicBool::new(false);
    let on_each = |thread: rayon::BroadcastContext| {
        arrived.fetch_add(1, Release);
        if thread.index() > 0 {
            look_for_jobs(&is_done);
            return None;
        }
        let _ends = SetOnDrop(&is_done);
        // A thread that began to look in the middle of one of our jobs would never finish that job.
        while arrived.load(Acquire) < thread.num_threads() {
            std::thread::yield_now();
        }
        let work = work.lock().unwrap_or_else(PoisonError::into_inner).take();
        work.map(|work| work())
    };
    let results = pool.map_or_else(|| rayon::broadcast(on_each), |pool| pool.broadcast(on_each));
    results.into_iter().flatten().next().expect("a pool has a first thread")
}

fn look_for_jobs(is_done: &AtomicBool) {
    let mut since = Instant::now();
    while !is_done.load(Relaxed) {
        match rayon::yield_now() {
            Some(Yield::Executed) => since = Instant::now(),
            _ => pause(since),
        }
    }
}

/// A part of a wait that has lasted `since` then.
fn pause(since: Instant) {
    match since.elapsed() {
        waited if waited < SPIN => std::hint::spin_loop(),
        waited if waited < DOZE => std::thread::yield_now(),
        waited => std::thread::sleep((waited / 100).min(LONGEST_NAP)),
    }
}

/// Sets its flag even after a panic.
struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}
