//! The work that the host has queued and not yet waited for.
//!
//! The device's side of it is done at once. Only what the host can see is held back.

use super::*;
use std::thread::ThreadId;

/// The flag of a stream that the default stream does not wait for.
const NON_BLOCKING: u32 = 1;

/// Bytes on their way to pinned memory.
pub struct Delivery {
    pub to: usize,
    pub bytes: Vec<u8>,
}

/// A launch, or an asynchronous copy or fill.
pub struct Work {
    /// The value of the memory's clock while it ran.
    time: u64,
    stream: usize,
    thread: ThreadId,
    call: &'static str,
    delivery: Option<Delivery>,
}

impl State {
    /// Notes the work that the current call has just done.
    pub(super) fn enqueue(&mut self, stream: usize, delivery: Option<Delivery>) {
        let thread = std::thread::current().id();
        let time = self.global.clock;
        self.queue.push(Work { time, stream, thread, call: self.call, delivery });
    }

    /// Logs that the host waits in the current call. That alone promises nothing about the queue.
    pub(super) fn log_wait(&self) {
        log(format_args!("wait {}", self.call));
    }

    pub(super) fn wait_for_all(&mut self) {
        self.log_wait();
        self.finish(|_| true);
    }

    pub(super) fn wait_for_stream(&mut self, stream: usize) {
        self.wait_until(stream, u64::MAX);
    }

    /// Waits for what `stream` was given up to `time`. The default stream and the blocking streams
    /// also wait for each other's earlier work.
    pub(super) fn wait_until(&mut self, stream: usize, time: u64) {
        self.log_wait();
        let mut ends = HashMap::from([(stream, time)]);
        let is_blocking = |stream: usize| match self.objects.get(&stream) {
            Some(Object::Stream { flags }) => flags & NON_BLOCKING == 0,
            _ => true,
        };
        let mut done: Vec<u64> = Vec::new();
        for work in self.queue.iter().rev() {
            let precedes = |(&other, &end): (&usize, &u64)| {
                let are_tied = other == work.stream
                    || (other == 0 && is_blocking(work.stream))
                    || (work.stream == 0 && is_blocking(other));
                are_tied && work.time <= end
            };
            if ends.iter().any(precedes) {
                ends.entry(work.stream).or_insert(work.time);
                done.push(work.time);
            }
        }
        done.reverse();
        self.finish(|work| done.binary_search(&work.time).is_ok());
    }

    /// A real free only may wait. So it is a fault while the calling thread has work queued, or
    /// while another thread's work may use the memory: the work at time `last_use`, or a delivery
    /// to `pinned`. A fault breaks the context, since a destructor drops the code.
    pub(super) fn before_free(&mut self, last_use: Option<u64>, pinned: Range<usize>) -> Outcome {
        if setting("PTX_SIM_STRICT_FREE") == Some(0) {
            self.wait_for_all();
            return Ok(());
        }
        self.log_wait();
        let thread = std::thread::current().id();
        let is_at_risk = |work: &&Work| {
            work.thread == thread
                || Some(work.time) == last_use
                || work.delivery.as_ref().is_some_and(|delivery| pinned.contains(&delivery.to))
        };
        let Some(work) = self.queue.iter().rfind(is_at_risk) else { return Ok(()) };
        self.is_broken = true;
        let cause = format!(
            "memory is freed while the work of {} is queued; synchronise first, or set PTX_SIM_STRICT_FREE=0",
            work.call
        );
        Err((ILLEGAL_ADDRESS, cause))
    }

    fn finish(&mut self, is_done: impl Fn(&Work) -> bool) {
        for work in self.queue.extract_if(.., |work| is_done(work)) {
            if let Some(Delivery { to, bytes }) = work.delivery {
                // SAFETY: the target is inside pinned memory, which is not freed while a delivery
                // to it is queued.
                unsafe { (to as *mut u8).copy_from(bytes.as_ptr(), bytes.len()) };
            }
        }
    }
}
