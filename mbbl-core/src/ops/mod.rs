//! The operations of a step. Each is plain data with one body, which the host and a GPU both run.
//!
//! An op holds the addresses of arrays in a back end's memory, and reaches them through a [`Memory`]. Its arguments
//! never change: whatever does, such as the step or a count, it reads from memory.
#![allow(missing_docs, reason = "not part of the stable API")]

mod memory;
mod op;
mod plan;
mod rows;
#[macro_use]
pub mod vector;
pub mod poisson;

pub use memory::{Copies, Host, Memory, Plain, Slot, Span};
pub use op::{OnRows, Op, RowOp, Team};
pub use plan::*;
pub use rows::{Census, MoveCounts, Newcomer, Rows};
