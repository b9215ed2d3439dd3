//! Values on the nodes of a mesh.

mod deposit;
pub(crate) mod gradient;
pub(crate) mod node_field;

pub use deposit::{Deposit, seam_twins};
pub use node_field::{GivenComponent, NodeField};
