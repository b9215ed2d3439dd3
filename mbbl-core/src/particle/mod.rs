//! The rules for one particle.

mod applied;
mod birth;
mod boris;
mod columns;
mod crossing;
mod emission;
mod gather;
mod hit;
mod impact;
mod junction;
mod locate;
mod maxwellian;
mod pull;
mod push;
mod scale;
mod scene;
mod shape;
mod weights;

pub use applied::Applied;
pub use birth::{Birth, Launch, Site};
pub use boris::{Boris, squared};
pub use columns::ParticleColumns;
pub use emission::whole_yield;
pub use gather::{Gather, descent};
pub use hit::{Hit, WallAction, WallHit};
pub use impact::{Arrival, Impact, LastFlight};
pub use locate::{Lean, Location};
pub use maxwellian::Maxwellian;
pub use pull::Pull;
pub use push::{Fate, MAX_TURNS, Push};
pub use scale::{EnergyScale, EnergySum, Scale};
pub use scene::{Scene, WallFacet};
pub use shape::{blend, split};
pub(crate) use weights::{EXPONENTS, exponent};
pub use weights::{WeightBounds, WeightHistogram};
