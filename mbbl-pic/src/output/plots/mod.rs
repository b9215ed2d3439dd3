//! The pictures of a run, as SVG.

mod chart;
mod history;
mod impacts;
mod map;
mod page;
mod profiles;

pub use history::history;
pub use impacts::impacts;
pub use profiles::profiles;
