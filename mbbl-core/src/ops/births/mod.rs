//! New particles. A feed counts those that are due and claims their places in a queue, one op fills the places, and
//! another admits them all to their species.

mod admit;
mod due;
mod launch;
mod motion;
mod supply;

pub use admit::Admit;
pub use due::{Due, Quota, Repay, WeighBirths};
pub use launch::Launch;
pub use motion::{Motion, flows_out, stretched, thermal_speed};
pub use supply::{Cell, FeedState, Stretch, Supply, WeighBoxes, Weighed};
