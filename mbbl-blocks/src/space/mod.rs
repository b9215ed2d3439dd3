//! Index spaces: boxes in them, maps between them, and searches among many boxes.

mod region;
mod transform;
mod tree;

pub use region::Region;
pub use transform::Transform;
pub(crate) use tree::Tree;
