//! Collisions with a fixed gas, by the null-collision method.
//!
//! In each step, every particle gets a ticket between 0 and 1. It collides if that is below its chance,
//! 1 − exp(−n σ g dt), where g is its speed relative to a partner from the gas. A [`Lottery`] rules nearly all tickets
//! out by bounds on that chance. The bounds save time, and change no result. A particle that collides takes another turn
//! in the rest of the step.

mod kinematics;
mod lottery;
mod octaves;
mod process;
mod rule;

pub use lottery::Lottery;
pub use octaves::Octaves;
pub use process::{CrossSections, Process, ProcessKind};
pub use rule::{Collided, Collider, Collision, Encounter, Gas, Odds, Turn};
