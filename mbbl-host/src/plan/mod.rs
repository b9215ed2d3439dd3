//! Work that is recorded once, and that any back end then runs many times.
//!
//! A [`Plan`] lists ops on the [`Array`]s of a [`Processor`]. It pauses wherever it needs the host. A GPU's host queues
//! many steps without waiting, and learns of a pause only when it next looks.
#![allow(missing_docs, reason = "not part of the stable API")]
#![allow(unsafe_code)]

mod array;
mod course;
mod entry;
mod gradient;
#[cfg(feature = "cuda")]
mod on_gpu;
mod on_host;
mod pass;
mod processor;
mod record;
mod rows;
mod runnable;

pub(crate) use array::read_on_host;
pub use array::{Arena, Array, Words};
pub use course::{Course, Pace};
pub use entry::{NoSpecies, Species};
pub(crate) use on_host::run_op;
pub(crate) use pass::SpeciesPass;
pub use pass::{CollisionCounts, Collisions, Force, Move, NodeSums, Pass, Rebounds};
pub use processor::Processor;
pub use record::Plan;
