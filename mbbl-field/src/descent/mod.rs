//! The solve of Poisson's equation with Boltzmann electrons, as a part of a plan.

mod on_host;
mod reference;
mod steps;

pub use on_host::HostDescent;
pub use reference::{Reference, Upkeep};
pub use steps::{Descent, Electrons, Operator};
