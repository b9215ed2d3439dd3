//! The stages that every simulation has.

mod advance;
mod deposit;
mod diagnose;
mod migrate;
mod solve;
mod sources;
mod walls;

pub use advance::Advance;
pub use deposit::Deposit;
pub use diagnose::Diagnose;
pub use migrate::Migrate;
pub use solve::Solve;
pub use sources::Sources;
pub use walls::Walls;
