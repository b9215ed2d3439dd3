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
#[cfg_attr(not(feature = "hypre"), path = "hypre/absent.rs")]
mod hypre;
mod in_flight;
mod launch;
mod launcher;
mod links;
#[cfg(feature = "mpi")]
mod messages;
mod migrate;
mod nodes;
mod particles;
mod partition;
mod ranks;
#[cfg(feature = "mpi")]
mod session;

pub use error::RanksError;
pub use launcher::LaunchError;
/// The binding whose communicators [`Ranks::within`] takes.
#[cfg(feature = "mpi")]
#[doc(no_inline)]
pub use mpi;
pub use partition::Partition;
pub use ranks::Ranks;
#[doc(hidden)]
pub use {hypre::BoomerAmg, in_flight::InFlight, launcher::is_launched, links::Links};

/// The entries in one row of a matrix: columns and values.
#[doc(hidden)]
pub type Row = Vec<(u64, f64)>;
