//! The host's memory and threads.

mod checksum;
pub mod memory;
mod memory_limits;
mod pages;
mod pool;
pub mod sums;
pub mod threads;

pub use checksum::Checksum;
pub use pool::Pool;
