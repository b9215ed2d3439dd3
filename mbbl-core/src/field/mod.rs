//! The rules for one node or one row of a field's equations.

mod boltzmann;
mod line;
mod wall;

pub use boltzmann::Boltzmann;
pub use line::Line;
pub use wall::{WallCell, WallNormal, WallRule};

/// In C, and so one eV in J.
pub const ELEMENTARY_CHARGE: f64 = 1.602_176_634e-19;

/// ε₀ in F/m (CODATA 2022).
pub const VACUUM_PERMITTIVITY: f64 = 8.854_187_818_8e-12;
/// In kg (CODATA 2022).
pub const ELECTRON_MASS: f64 = 9.109_383_713_9e-31;
