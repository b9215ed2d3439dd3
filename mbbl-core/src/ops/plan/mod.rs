//! The ops that steer a plan.

mod flag;
mod halt;
mod words;

pub use flag::Flag;
pub use halt::{CountPass, Halt};
pub use words::{CopyWords, Fill, Fold, Increment};
