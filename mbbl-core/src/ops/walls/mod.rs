//! Particles that reach a wall: the move lists their hits, one op retraces them, and another counts them.

mod bins;
mod emit;
mod land;
mod tally;

pub use bins::{EvenBins, ImpactBins};
pub use emit::{Answer, Brood, CountChildren, Emit, NextRound, Rounds};
pub use land::{Land, Retrace};
pub use tally::{FacetRole, ListedLanding, Tally, dielectric_shares};
