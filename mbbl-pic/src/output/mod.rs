//! The files of a run.

mod averages;
mod fields;
mod folder;
mod history;
#[cfg(feature = "plots")]
mod plots;

pub use averages::write_averages;
pub use fields::Series;
pub use folder::Folder;
pub use history::History;
#[cfg(feature = "plots")]
pub use plots::history as plot_history;
