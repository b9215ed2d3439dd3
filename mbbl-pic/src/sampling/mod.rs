//! Drawing positions and velocities.

mod region;
pub mod velocity;

pub use mbbl_core::internal::Maxwellian;
pub use region::{Origin, Perturbation, Region};
