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

mod backend;
mod cpu;
#[cfg(feature = "cuda")]
mod cuda;
#[cfg(feature = "cuda")]
mod driver;
mod error;
mod executor;
mod fields;
mod particles;
#[doc(hidden)]
pub mod plan;
mod simd;
mod system;

pub use backend::{Backend, Resident, Selection, Step, StepReport};
pub use cpu::{Cpu, CpuOptions, CpuParticles};
pub use error::Error;
pub use fields::{Deposit, GivenComponent, NodeField};
pub use particles::{Hits, Located, Particle, Particles, Refused, Tally, Walls};
pub use simd::Simd;
#[cfg(feature = "cuda")]
pub use {
    cuda::{Cuda, CudaParticles},
    driver::CudaModule,
    error::CudaError,
};

// Shared with the other mbbl crates.
#[doc(hidden)]
pub use {
    executor::{Executor, Store},
    fields::seam_twins,
    system::{Checksum, memory, sums, threads},
};
