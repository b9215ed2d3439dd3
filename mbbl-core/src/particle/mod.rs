//! The rules for one particle.

mod boris;
mod crossing;
mod hit;
mod junction;
mod locate;
mod push;
mod scale;
mod shape;

pub use boris::Boris;
pub use hit::{Hit, WallAction, WallHit};
pub use locate::{Lean, Location};
pub use push::{Fate, MAX_TURNS, Push};
pub use scale::{EnergyScale, Scale};
pub use shape::{blend, split};
