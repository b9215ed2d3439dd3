//! The mesh and the rules for one particle, written once for CPUs and GPUs.
//!
//! A [`MeshView`] borrows a mesh's flat tables, from host or device memory, and every query and
//! particle rule is a method of the [`Geometry`] behind it. Nothing on a particle's path allocates
//! or panics, so the same code runs inside GPU kernels.
//!
//! ```
//! use mbbl_core::MeshView;
//!
//! /// The share of a move that is done before a wall stops it.
//! fn free_fraction(mesh: MeshView<2>, start: [f64; 2], displacement: [f64; 2]) -> Option<f64> {
//!     Some(mesh.push(start, displacement)?.fraction)
//! }
//! # #[cfg(feature = "alloc")] {
//! # use mbbl_core::{Block, Mesh};
//!
//! let side = [Block::uniform(1.0, 10)];
//! let mesh = Mesh::builder([0.0, 0.0]).axis(0, side.clone()).axis(1, side).build().unwrap();
//! assert_eq!(free_fraction(mesh.view(), [0.5, 0.5], [2.0, 0.0]), Some(0.25));
//! # }
//! ```
#![no_std]
#![cfg_attr(target_arch = "nvptx64", feature(asm_experimental_arch))]

#[cfg(feature = "alloc")]
extern crate alloc;

#[cfg(feature = "alloc")]
mod build;
mod collision;
mod device;
mod elementary;
mod field;
#[doc(hidden)]
pub mod formula;
mod mesh;
#[doc(hidden)]
pub mod ops;
mod particle;
mod random;
mod real;
mod resample;

#[cfg(feature = "alloc")]
pub use build::{Block, BlockError, Mesh, MeshBuilder, MeshError, MeshWarning, limits};
pub use mesh::{
    Axis, BlockId, BoundaryFacet, CellId, FaceId, Facet, FacetId, Geometry, MeshView, NodeId,
    NodePlace, NodeRun, Side, Submesh, VertexId,
};
pub use particle::{
    Fate, Hit, Lean, Location, MAX_TURNS, ParticleColumns, Push, Scale, WallAction, WallHit,
};
pub use random::Philox;

/// The pieces that back ends assemble their loops from. They are not part of the stable API.
#[doc(hidden)]
pub mod internal {
    pub use crate::collision::*;
    pub use crate::device::Table;
    pub use crate::elementary::{atan2, exp, ln, sin_cos_of_turns, sqrt};
    pub use crate::field::*;
    pub use crate::mesh::{Buckets, Difference, Pick, Stratum, pick_box, point_between, weight};
    pub use crate::particle::{
        Applied, Arrival, Birth, Boris, EnergyScale, EnergySum, Gather, Impact, LastFlight, Launch,
        Maxwellian, Pull, Scene, Site, WallFacet, WeightBounds, WeightHistogram, blend, descent,
        split, squared, whole_yield,
    };
    pub use crate::real::{ROUNDER, Real, to_integer};
    pub use crate::resample::*;
}
