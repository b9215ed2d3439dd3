//! Drawing positions and velocities.

mod region;
pub mod velocity;
mod weighted;

pub use mbbl_core::internal::Maxwellian;

pub use region::{Origin, Perturbation, Region};
pub use weighted::{COARSE, FINE};
