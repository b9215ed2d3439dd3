//! A simulation, as a program sees it and as it runs.
//!
//! The types that name a dimension and a back end are thin. All work is done by an [`engine::Engine`], which this crate
//! compiles once for each dimension.

mod builder;
mod engine;
mod plasma;
mod resume;
mod stage;
mod stepping;

pub use builder::{Setup, SimulationBuilder};
pub use engine::Engine;
pub use plasma::Plasma;
pub use stage::Stage;
pub use stepping::{Simulation, Stepping};
