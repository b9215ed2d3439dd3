//! Particles in host memory, the walls that they meet, and what is found out about them.

pub(crate) mod admission;
mod columns;
pub(crate) mod hits;
mod layout;
pub(crate) mod located;
mod schedule;
mod visit;
mod walls;
pub(crate) mod weights;

pub use admission::Refused;
pub(crate) use columns::close_gaps;
pub use columns::{Particle, Particles};
pub use hits::{Hits, Tally};
#[cfg(feature = "cuda")]
pub(crate) use layout::Layout;
pub use located::Located;
pub(crate) use schedule::SortSchedule;
pub(crate) use visit::ByCell;
pub use walls::Walls;
