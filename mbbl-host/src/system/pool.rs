use super::threads::{Job, erased};
use std::sync::Arc;

/// Some of rayon's threads: a pool of their own, or by default the current one.
#[derive(Clone, Default)]
pub struct Pool(pub Option<Arc<rayon::ThreadPool>>);

impl Pool {
    pub fn threads(&self) -> usize {
        self.0
            .as_deref()
            .map_or_else(rayon::current_num_threads, rayon::ThreadPool::current_num_threads)
    }

    /// Whether the caller is one of its threads.
    pub fn has_caller(&self) -> bool {
        let index = self.0.as_deref().map(rayon::ThreadPool::current_thread_index);
        index.unwrap_or_else(rayon::current_thread_index).is_some()
    }

    /// Runs `work` on one of its threads.
    pub fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        erased(work, |job| self.run(job)).0
    }

    fn run(&self, job: Job) {
        match &self.0 {
            _ if self.has_caller() => job(),
            Some(pool) => pool.install(job),
            None => rayon::scope(|_| job()),
        }
    }
}
