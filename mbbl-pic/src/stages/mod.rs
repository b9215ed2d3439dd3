//! The stages that a deck can give a simulation.

mod advance;
mod collisions;
mod deposit;
mod diagnose;
mod emission;
mod migrate;
mod moments;
mod phases;
mod resample;
mod solve;
mod sources;
mod subcycle;
mod walls;

pub use advance::Advance;
pub use collisions::Collisions;
pub use deposit::Deposit;
pub use diagnose::Diagnose;
pub use emission::Emission;
pub use migrate::Migrate;
pub use moments::TakeMoments;
pub use phases::ByPhase;
pub use resample::Resample;
pub use solve::Solve;
pub use sources::Sources;
pub use subcycle::Subcycle;
pub use walls::Walls;

/// The names of those that `[output]` switches on and off, and whose sections a resumed run so may drop.
pub const OPTIONAL: [&str; 2] = [moments::NAME, phases::NAME];
