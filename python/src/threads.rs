//! The threads of all but simulations, which have their own.
//!
//! A process that `multiprocessing` forks has none of its parent's threads, and would wait for rayon's global ones for ever.

use crate::errors::RunError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::sync::{Mutex, PoisonError};

/// Runs `work` on one of this process's threads, without the GIL.
pub fn run<T: Send>(py: Python, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    let pool = pool(py)?;
    Ok(py.detach(|| pool.install(work)))
}

/// The GIL keeps any fork from coming while the lock is held.
fn pool(_: Python) -> PyResult<&'static ThreadPool> {
    /// With the process that it belongs to.
    static POOL: Mutex<Option<(u32, &ThreadPool)>> = Mutex::new(None);
    let mut kept = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    let process = std::process::id();
    if let Some((_, pool)) = kept.filter(|&(owner, _)| owner == process) {
        return Ok(pool);
    }
    let pool = ThreadPoolBuilder::new()
        .build()
        .map_err(|cause| RunError::new_err(format!("cannot start threads: {cause}")))?;
    Ok(kept.insert((process, Box::leak(pool.into()))).1)
}
