//! Drawing positions and velocities.

mod region;
pub mod velocity;

pub use region::{Origin, Perturbation, Region};
pub use velocity::Maxwellian;
