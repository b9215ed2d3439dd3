/// The elementary charge in C, and so one eV in J.
pub const ELEMENTARY_CHARGE: f64 = mbbl_field::BoltzmannElectrons::CHARGE;
