//! Tables that may lie in host or device memory, and the types that own and borrow them.
#![allow(unsafe_code)]

#[cfg(feature = "alloc")]
mod owner;
mod table;
mod view;

#[cfg(feature = "alloc")]
pub(crate) use owner::Arena;
#[cfg(feature = "alloc")]
pub use owner::Mesh;
pub use table::Table;
#[cfg(feature = "alloc")]
pub(crate) use view::Tables;
pub use view::{Geometry, MeshView};
