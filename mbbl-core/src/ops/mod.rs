//! The operations of a step. Each is plain data with one body, which the host and a GPU both run.
//!
//! An op holds the addresses of arrays in a back end's memory, and reaches them through a [`Memory`]. Its arguments
//! never change: whatever does, such as the step or a count, it reads from memory.
#![allow(missing_docs, reason = "not part of the stable API")]

#[macro_use]
pub mod vector;

mod births;
mod circuit;
mod clock;
mod fault;
mod flights;
mod formula;
mod memory;
mod op;
mod plan;
pub mod poisson;
mod react;
mod resample;
mod results;
mod rows;
mod species;
mod walls;
mod weights;
mod wide;

pub use {
    births::*, circuit::*, clock::*, fault::*, flights::*, formula::*, memory::*, op::*, plan::*,
    react::*, resample::*, results::*, rows::*, species::*, walls::*, wide::*,
};
