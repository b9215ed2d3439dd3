//! The ops of a field solve, beside those on plain vectors.

mod decide;
mod descent;
mod isolated;
mod load;
mod progress;
mod walls;

pub use decide::{Decide, Decision};
pub use descent::{Advance, FillVolumes, Hold, Screen, Turn, TurnExactly};
pub use isolated::{FindShift, PartSums};
pub use load::{AddCharges, GatherLoad, SpreadBackground};
pub use progress::{Limits, Phase, Progress, Service};
pub use walls::{WallComponent, WallField};
