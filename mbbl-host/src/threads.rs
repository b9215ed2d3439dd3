//! Sharing short pieces of work among rayon's threads.
//!
//! A thread that has gone to sleep takes tens of microseconds to wake, which is as long as a small step.

use rayon::{ThreadPool, Yield};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// A thread that waits for longer than this lets other processes have its core.
const SPIN: Duration = Duration::from_micros(50);
/// After this it sleeps, for a tenth of the time that it has waited but no longer than this again.
const DOZE: Duration = Duration::from_millis(2);

/// Like [`rayon::join`], but `first` does not go to sleep at once while it waits for `second`.
pub fn join(first: impl FnOnce() + Send, second: impl FnOnce() + Send) {
    let is_running = AtomicBool::new(false);
    rayon::join(
        || {
            first();
            let since = Instant::now();
            while is_running.load(Relaxed) && since.elapsed() < DOZE {
                if rayon::yield_now() != Some(Yield::Executed) {
                    pause(since);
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

/// Calls `work` on each of `items` and its place, in parallel, without allocating.
pub fn each<T: Send>(items: &mut [T], work: &(impl Fn(usize, &mut T) + Sync)) {
    fn from<T: Send>(start: usize, items: &mut [T], work: &(impl Fn(usize, &mut T) + Sync)) {
        match items {
            [] => {}
            [only] => work(start, only),
            _ => {
                let (low, high) = items.split_at_mut(items.len() / 2);
                let middle = start + low.len();
                join(|| from(start, low, work), || from(middle, high, work));
            }
        }
    }
    from(0, items, work);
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
        waited => std::thread::sleep((waited / 10).min(DOZE)),
    }
}

/// Sets its flag even after a panic.
struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}
