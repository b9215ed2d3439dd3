//! From a description of the blocks to the tables of a mesh.

mod arena;
mod axis;
mod block;
mod builder;
mod error;
mod grading;
mod mesh;
mod numbering;

pub use block::Block;
pub use builder::MeshBuilder;
pub use error::{BlockError, MeshError, MeshWarning};
pub use mesh::Mesh;

/// The largest meshes that can be built. Anything beyond is refused before memory is taken.
pub mod limits {
    /// Cells along one axis.
    pub const CELLS_PER_AXIS: u32 = 1 << 24;
    /// Blocks along one axis.
    pub const BLOCKS_PER_AXIS: u32 = 1 << 16;
    /// Blocks in all, active or not.
    pub const BLOCKS: u32 = 1 << 20;
    /// Nodes in all, active or not.
    pub const NODES: u64 = 1 << 50;
    /// The smallest length or cell size, so that no volume underflows.
    pub const SHORTEST: f64 = 1e-60;
    /// The largest length or coordinate of the origin, so that no volume overflows.
    pub const LONGEST: f64 = 1e60;
}
