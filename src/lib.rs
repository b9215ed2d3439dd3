//! Particle-in-cell plasma simulation on multi-block boundary-layer meshes.
//!
//! A [`Mesh`] has tiny cells at walls and large ones in the bulk, and its blocks can be switched
//! off to make shapes. A [`Backend`] locates, pushes, deposits and gathers particles on it.
//!
//! ```
//! use mbbl::{Backend, Block, Cpu, Deposit, Mesh, Particle, Particles, Walls};
//!
//! let side = [Block::min_bl(1.0, 0.001, 0.1), Block::uniform(1.0, 10)];
//! let mesh = Mesh::builder([0.0, 0.0]).axis(0, side.clone()).axis(1, side).inactive([[2, 2]]).build()?;
//! let mut ions = Particles::new::<2>();
//! ions.extend([Particle::new(0, [0.5, 0.5], [1.0, 1.0], 1.0), Particle::new(1, [0.5, 0.5], [1.0, 0.0], 2.0)]);
//!
//! let backend = Cpu::new(&mesh);
//! let mut ions = backend.upload(ions)?;
//! let hits = backend.push(&mut ions, 1.0, &Walls::absorbing(&mesh))?;
//! let mut charge = Deposit::new(&mesh)?;
//! backend.deposit(&ions, &mut charge)?;
//! assert_eq!((hits.list()[0].position, charge.total()), ([1.0, 1.0, 0.0], 2.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
pub mod workload;

#[cfg(feature = "cuda")]
pub use mbbl_host::{Cuda, CudaError, CudaModule, CudaParticles};

pub use {mbbl_blocks as blocks, mbbl_field as field, mbbl_pic as pic, mbbl_ranks as ranks};

pub use mbbl_core::{
    Axis, Block, BlockError, BlockId, BoundaryFacet, CellId, FaceId, Facet, FacetId, Fate,
    Geometry, Hit, Lean, Location, MAX_TURNS, Mesh, MeshBuilder, MeshError, MeshView, MeshWarning,
    NodeId, NodePlace, NodeRun, ParticleColumns, Philox, Push, Scale, Side, Submesh, VertexId,
    WallAction, WallHit, limits,
};
#[doc(hidden)]
pub use mbbl_host::plan::Processor;
pub use mbbl_host::{
    Backend, Cpu, CpuOptions, CpuParticles, Deposit, Error, GivenComponent, Hits, Located,
    NodeField, Particle, Particles, Refused, Resident, Selection, Simd, Step, StepReport, Tally,
    Walls,
};
pub use mbbl_io::{AnyMesh, InputError, with_mesh};

/// Runs the Rust in the README and the manual as tests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../README.md")]
    mod readme {}
    #[doc = include_str!("../docs/decks.md")]
    mod decks {}
    #[doc = include_str!("../docs/fields.md")]
    mod fields {}
    #[doc = include_str!("../docs/from-pumimbbl.md")]
    mod from_pumimbbl {}
    #[doc = include_str!("../docs/levels.md")]
    mod levels {}
    #[doc = include_str!("../docs/mesh-files.md")]
    mod mesh_files {}
    #[doc = include_str!("../docs/mpi.md")]
    mod mpi {}
    #[doc = include_str!("../docs/multi-block.md")]
    mod multi_block {}
    #[doc = include_str!("../docs/particles.md")]
    mod particles {}
    #[doc = include_str!("../docs/stages.md")]
    mod stages {}
}
