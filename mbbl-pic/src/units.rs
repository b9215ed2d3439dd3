/// The elementary charge in C, and so one eV in J.
pub const ELEMENTARY_CHARGE: f64 = mbbl_field::BoltzmannElectrons::CHARGE;

/// In kg (CODATA 2022).
pub const ATOMIC_MASS: f64 = 1.660_539_068_92e-27;
pub const AXES: [&str; 3] = ["x1", "x2", "x3"];
pub const ELECTRON_MASS: f64 = mbbl_core::internal::ELECTRON_MASS;
