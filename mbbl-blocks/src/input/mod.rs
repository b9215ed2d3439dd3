//! Topologies from files.

mod neutral_map;
mod plot3d;
mod read;
mod samrai;
mod toml;

use crate::Topology;

/// A topology whose dimension a file decided.
#[derive(Clone, Debug)]
pub enum AnyTopology {
    /// Of lines.
    D1(Topology<1>),
    /// Of quadrilaterals.
    D2(Topology<2>),
    /// Of hexahedra.
    D3(Topology<3>),
}

/// An index of a cell or a node, if `real` is a whole number within the limits.
fn index(real: f64) -> Option<i32> {
    (real.fract() == 0.0 && real.abs() <= f64::from(1 << 24)).then_some(real as i32)
}
