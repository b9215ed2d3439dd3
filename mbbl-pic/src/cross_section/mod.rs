//! Cross sections, from the deck's curves to the tables of the collision rule.

mod curve;
mod tables;

pub use curve::Curve;
pub use tables::Tables;
