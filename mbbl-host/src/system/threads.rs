//! Sharing short pieces of work among rayon's threads.
//!
//! A thread that has gone to sleep takes tens of microseconds to wake, which is as long as a small step. In a
//! virtual machine on a busy host it can take milliseconds.

use rayon::Yield;
use rayon::iter::plumbing::{Producer, ProducerCallback};
use rayon::prelude::*;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::{Duration, Instant};

/// A thread that waits for longer than this lets other processes have its core.
const SPIN: Duration = Duration::from_micros(50);
/// After this it sleeps, for a hundredth of the time that it has waited but no longer than `LONGEST_NAP`.
const DOZE: Duration = Duration::from_millis(50);
const LONGEST_NAP: Duration = Duration::from_millis(5);

/// So few items do not pay for a hand-over from a caller that is not one of rayon's threads.
const FEW: usize = 8;

/// Like [`rayon::join`], but `first` does not go to sleep at once while it waits for `second`.
pub fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    erased(first, |first| erased(second, |second| join_jobs(first, second)).0)
}

/// Work with no type of its own, so that rayon's machinery is compiled once for all of it.
pub(crate) type Job<'a> = &'a mut (dyn FnMut() + Send);

/// Lends some `work` to what will `run` it once. Returns the results of both.
pub(crate) fn erased<T: Send, R>(
    work: impl FnOnce() -> T + Send,
    run: impl FnOnce(Job) -> R,
) -> (T, R) {
    let (mut work, mut result) = (Some(work), None);
    let ran = run(&mut || result = work.take().map(|work| work()));
    (result.expect("a job is run once"), ran)
}

fn join_jobs(first: Job, second: Job) {
    let is_running = AtomicBool::new(false);
    rayon::join(
        || {
            first();
            let mut since = None;
            while is_running.load(Relaxed)
                && since.get_or_insert_with(Instant::now).elapsed() < DOZE
            {
                match rayon::yield_now() {
                    Some(Yield::Executed) => since = None,
                    _ => pause(*since.get_or_insert_with(Instant::now)),
                }
            }
        },
        || {
            is_running.store(true, Relaxed);
            second();
            is_running.store(false, Relaxed);
        },
    );
}

/// Calls `work` on each of the `items`, by [`join`] and without allocating. Each should be worth some microseconds.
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
    let is_shared = len > FEW || rayon::current_thread_index().is_some();
    items.with_producer(Halving { len, is_shared, work: &work, merge: &merge })
}

struct Halving<'a, W, M> {
    len: usize,
    is_shared: bool,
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
        let low = || Self { len: half, ..self }.callback(low);
        let high = || Self { len: self.len - half, ..self }.callback(high);
        let (low, high) = if self.is_shared { join(low, high) } else { (low(), high()) };
        Some((self.merge)(low?, high?))
    }
}

/// Runs `work` on this thread of a pool, while those of the others that are idle look for jobs and do not sleep.
pub(crate) fn awake<T>(work: impl FnOnce() -> T) -> T {
    // One at a time, or the threads of one call could be held up by another.
    static IS_TAKEN: AtomicBool = AtomicBool::new(false);
    if IS_TAKEN.swap(true, Acquire) {
        return work();
    }
    let watch = Arc::new(Watch {
        arrived: AtomicUsize::new(1),
        is_closed: false.into(),
        is_done: false.into(),
    });
    let _end = End { watch: watch.clone(), is_taken: &IS_TAKEN };
    let caller = rayon::current_thread_index();
    let shared = watch.clone();
    rayon::spawn_broadcast(move |thread| {
        if Some(thread.index()) != caller && !shared.is_closed.load(SeqCst) {
            shared.arrived.fetch_add(1, SeqCst);
            look_for_jobs(&shared.is_done);
        }
    });
    // A thread that began to look in the middle of one of our jobs would never finish that job. So one that
    // is busy for now is left out.
    let since = Instant::now();
    while watch.arrived.load(SeqCst) < rayon::current_num_threads() && since.elapsed() < DOZE {
        std::thread::yield_now();
    }
    watch.is_closed.store(true, SeqCst);
    work()
}

/// What the threads that stay awake share with the one that works.
struct Watch {
    arrived: AtomicUsize,
    /// Whether it is too late to join them.
    is_closed: AtomicBool,
    is_done: AtomicBool,
}

/// Lets the threads go, even after a panic.
struct End {
    watch: Arc<Watch>,
    is_taken: &'static AtomicBool,
}

impl Drop for End {
    fn drop(&mut self) {
        self.watch.is_done.store(true, Relaxed);
        self.is_taken.store(false, Release);
    }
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
