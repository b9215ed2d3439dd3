//! The processes of a run, and the sharing of a mesh's cells and particles among them.
//!
//! [`Ranks`] are the processes. A [`Partition`] gives each cell an owner, finds a rank's halo, and sends
//! particles to their owners.
//!
//! ```
//! use mbbl_core::{Block, Mesh};
//! use mbbl_ranks::{Partition, Ranks};
//!
//! let mesh = Mesh::builder([0.0]).axis(0, [Block::uniform(1.0, 12)]).build()?;
//! let thirds = Partition::weighted(&Ranks::single(), &mesh, 3, []);
//! assert_eq!((thirds.owner([5]), thirds.halo(1).len()), (1, 2));
//! # Ok::<(), mbbl_core::MeshError>(())
//! ```

mod cell_box;
mod error;
mod halo;
mod migrate;
#[cfg(feature = "mpi")]
mod mpi;
mod partition;
mod ranks;

pub use error::BlocksError;
pub use partition::Partition;
pub use ranks::Ranks;
