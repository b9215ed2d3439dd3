//! What can go wrong in a back end.

#[cfg(feature = "cuda")]
mod cuda;
mod size;

#[cfg(feature = "cuda")]
pub use cuda::CudaError;

use crate::simd::Simd;
use mbbl_core::{FacetId, NodeId};
use size::readable;
use thiserror::Error;

/// Why an operation on particles or nodal arrays failed. Its arguments are left as they were.
#[derive(Debug, Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the message explains the fields")]
pub enum Error {
    /// A particle is not in the active region.
    #[error("particle {id} (row {row}) at {position:?} is outside the mesh")]
    Outside { row: usize, id: u64, position: Vec<f64> },
    /// A weight cannot be deposited.
    #[error(
        "particle {id} (row {row}) has weight {weight:e}; it must be finite, and at most 1e200 in magnitude"
    )]
    Weight { row: usize, id: u64, weight: f64 },
    /// The particles lack a coordinate of the mesh.
    #[error("the particles have {coordinates} coordinates, but the mesh has dimension {dimension}")]
    Coordinates { coordinates: usize, dimension: usize },
    /// Two sets of particles cannot be joined.
    #[error("particles with {given} cannot be added to particles with {expected}")]
    Layout { given: String, expected: String },
    /// The particles have no such user column.
    #[error("the particles have no column named {name:?}; add it with `Particles::with_column`")]
    NoColumn { name: String },
    /// An array has the wrong length.
    #[error("{what} has {given} values, but needs {expected}")]
    Length { what: &'static str, given: usize, expected: u64 },
    /// An argument was made for another mesh.
    #[error("the {what} and the back end were made for different meshes or devices")]
    OtherMesh { what: &'static str },
    /// A number that must be finite is not.
    #[error("{what} is {value}, but must be finite")]
    NotFinite { what: &'static str, value: f64 },
    /// A wall was named that is none.
    #[error("facet {facet} is not a wall; `mbbl mesh` lists those that are")]
    NotAWall { facet: FacetId },
    /// An axis was named that the mesh lacks.
    #[error("there is no axis {axis}; the mesh has {dimension}, counting from 0")]
    NoSuchAxis { axis: usize, dimension: usize },
    /// An operation needs more memory than there is.
    #[error("{what} would need {} of memory{}", readable(*.needed),
        .available.map_or(String::new(), |bytes| format!(", but only {} is available", readable(bytes))))]
    OutOfMemory { what: &'static str, needed: u64, available: Option<u64> },
    /// The processor lacks an instruction set.
    #[error("this processor lacks {asked}; the best that it has is {best}")]
    Simd { asked: Simd, best: Simd },
    /// The GPU cannot be used.
    #[cfg(feature = "cuda")]
    #[error(transparent)]
    Cuda(#[from] CudaError),
    /// The threads could not be started.
    #[error("cannot start {threads} threads: {cause}")]
    Threads { threads: usize, cause: String },
    /// A node was named that the mesh lacks.
    #[error("there is no node {node}; the mesh has {count}, counting from 0")]
    NoSuchNode { node: NodeId, count: u64 },
    /// A move cannot be followed.
    #[error("the move in row {row} is not finite, or wraps more than {turns} times")]
    Unfinished { row: usize, turns: u32 },
}

impl Error {
    pub(crate) fn check_length(
        what: &'static str,
        given: usize,
        expected: u64,
    ) -> Result<(), Self> {
        if given as u64 == expected { Ok(()) } else { Err(Self::Length { what, given, expected }) }
    }

    pub(crate) fn check_finite(what: &'static str, value: f64) -> Result<(), Self> {
        if value.is_finite() { Ok(()) } else { Err(Self::NotFinite { what, value }) }
    }

    pub(crate) fn check_all_finite(what: &'static str, values: &[f64]) -> Result<(), Self> {
        // A loop with no early exit is a vector loop.
        if values.iter().fold(true, |all, value| all & value.is_finite()) {
            return Ok(());
        }
        values.iter().try_for_each(|&value| Self::check_finite(what, value))
    }

    pub(crate) fn check_mesh<T: PartialEq>(
        what: &'static str,
        given: &T,
        expected: &T,
    ) -> Result<(), Self> {
        if given == expected { Ok(()) } else { Err(Self::OtherMesh { what }) }
    }
}
