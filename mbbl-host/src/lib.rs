//! Particle and field storage, and the back ends that move particles in bulk.
//!
//! ```
//! use mbbl_core::{Block, Mesh};
//! use mbbl_host::{Backend, Cpu, Deposit, Particle, Particles, Walls};
//!
//! let mesh = Mesh::builder([0.0]).axis(0, [Block::min_bl(1.0, 0.001, 0.1)]).build()?;
//! let mut ions = Particles::new::<1>();
//! ions.push(Particle::new(0, [0.5], [-1.0], 2.0));
//! ions.push(Particle::new(1, [0.5], [0.25], 3.0));
//!
//! let backend = Cpu::new(&mesh);
//! let mut ions = backend.upload(ions)?;
//! let hits = backend.push(&mut ions, 1.0, &Walls::absorbing(&mesh))?;
//! assert_eq!(hits.list()[0].fraction, 0.5);
//!
//! let mut charge = Deposit::new(&mesh)?;
//! backend.deposit(&ions, &mut charge)?;
//! assert_eq!(charge.total(), 3.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod admission;
mod backend;
mod checksum;
mod collisions;
mod cpu;
#[cfg(feature = "cuda")]
mod cuda;
mod deposit;
mod error;
mod hits;
mod layout;
mod located;
mod memory_limits;
mod node_field;
mod on_host;
mod pages;
mod particles;
mod resampling;
mod schedule;
mod size;
mod step;
#[doc(hidden)]
pub mod sums;
#[doc(hidden)]
pub mod threads;
mod visit;
mod walls;
mod weights;

// Shared with the other mbbl crates, and not part of the stable API.
#[doc(hidden)]
pub mod memory;

pub use admission::Refused;
#[doc(hidden)]
pub use backend::Turn;
pub use backend::{Backend, Resident, Selection};
#[doc(hidden)]
pub use checksum::Checksum;
#[doc(hidden)]
pub use collisions::{CollisionTables, CollisionTurn, Collisions};
pub use cpu::{Cpu, CpuOptions, CpuParticles, Simd};
#[cfg(feature = "cuda")]
#[doc(hidden)]
pub use cuda::device;
#[cfg(feature = "cuda")]
pub use cuda::{Cuda, CudaError, CudaModule, CudaParticles, Kernels, Shipped};
pub use deposit::Deposit;
pub use error::Error;
pub use hits::{Hits, Tally};
pub use located::Located;
pub use node_field::{GivenComponent, NodeField};
#[doc(hidden)]
pub use on_host::OnHost;
pub use particles::{Particle, Particles};
#[doc(hidden)]
pub use resampling::{Resampled, Resampling, ResamplingTurn};
pub use step::{Step, StepReport};
pub use walls::Walls;
#[doc(hidden)]
pub use weights::{WeightBounds, WeightHistogram};
