//! The files of a run.

mod averages;
mod collisions;
mod columns;
mod fields;
mod fluid_quantities;
mod folder;
mod history;
mod impact_list;
mod impacts;
mod node_rows;
mod openpmd;
#[cfg(feature = "plots")]
mod plots;
mod profiles;

pub use averages::write_averages;
pub use columns::Number;
pub use fields::{Series, write_fields};
pub use folder::{CHECKPOINT, Folder, Start};
pub use history::History;
pub use impact_list::{ImpactList, write_impacts};
pub use openpmd::write_particles;
#[cfg(feature = "plots")]
pub use plots::history as plot_history;

use crate::units::AXES;
