//! The CUDA back end. Particles and fields stay on the device.
#![allow(unsafe_code)]

mod backend;
mod finder;
mod nodal;
mod passes;
mod rearrange;
mod step;
mod store;

pub use store::CudaParticles;

use crate::driver::{Buffer, CudaModule, Gpu, Launch};
use crate::error::Error;
use crate::plan::{Arena, Processor};
use mbbl_core::ops::Slot;
use mbbl_core::{Mesh, MeshView, WallAction};
use mbbl_kernels::Finder;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The kernels that the build script chose.
const PTX: &str = include_str!(concat!(env!("OUT_DIR"), "/kernels.ptx"));

/// The back end that runs on an NVIDIA GPU of compute capability 7.0 or later.
///
/// If the device runs out of memory for the hits in the middle of a step, no particle is lost, but
/// only some have moved.
///
/// ```
/// use mbbl_core::{Block, Mesh};
/// use mbbl_host::{Backend, Cuda, Particle, Particles, Walls};
///
/// let mesh = Mesh::builder([0.0]).axis(0, [Block::uniform(1.0, 10)]).build()?;
/// let mut ions = Particles::new::<1>();
/// ions.push(Particle::new(0, [0.5], [2.0], 1.0));
///
/// let backend = Cuda::new(&mesh)?;
/// let mut ions = backend.upload(ions)?;
/// assert_eq!(backend.push(&mut ions, 1.0, &Walls::absorbing(&mesh))?.list()[0].fraction, 0.25);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Cuda<const D: usize> {
    mesh: Mesh<D>,
    processor: Processor,
    module: &'static CudaModule,
    /// The mesh on the device, and the tables with which kernels find its cells and nodes.
    view: MeshView<'static, D>,
    finder: Finder<D>,
    _tables: Arena,
    scratch: Mutex<Scratch>,
}

/// Memory that is kept between calls. A kernel either writes a buffer or reads it through the read-only cache, so each
/// use has its own.
struct Scratch {
    numbers: Buffer,
    quanta: Buffer,
    field: Buffer,
    actions: Buffer,
    /// What `actions` holds.
    sent_actions: Vec<WallAction>,
    hits: Buffer,
    hit_rows: Buffer,
    user_values: Buffer,
    list: Buffer,
}

impl<const D: usize> Cuda<D> {
    /// A back end on the first visible device.
    ///
    /// # Errors
    /// A [`CudaError`](crate::CudaError) that says what to do.
    pub fn new(mesh: &Mesh<D>) -> Result<Self, Error> {
        Self::on_device(mesh, 0)
    }

    /// The number of visible devices.
    ///
    /// # Errors
    /// If there is no working driver.
    pub fn device_count() -> Result<u32, Error> {
        Gpu::count()
    }

    /// A back end on one of the visible devices, counting from 0.
    ///
    /// # Errors
    /// As for [`Self::new`].
    pub fn on_device(mesh: &Mesh<D>, ordinal: u32) -> Result<Self, Error> {
        // SAFETY: the build script takes it from `mbbl-kernels`.
        unsafe { Self::with_ptx(mesh, ordinal, PTX) }
    }

    /// A back end with another build of the same kernels.
    ///
    /// # Safety
    /// `ptx` is a build of this version of `mbbl-kernels`. The host trusts all that the kernels write.
    #[doc(hidden)]
    pub unsafe fn with_ptx(mesh: &Mesh<D>, ordinal: u32, ptx: &'static str) -> Result<Self, Error> {
        Self::with_kernels(CudaModule::shared(Gpu::open(ordinal)?, ptx)?, mesh)
    }

    pub(crate) fn with_kernels(module: &'static CudaModule, mesh: &Mesh<D>) -> Result<Self, Error> {
        let processor = Processor { gpu: Some(module), ..Processor::host() };
        let mut tables = Arena::new(&processor, "the mesh");
        let buffer = |what: &'static str| Buffer::new(module.gpu, what);
        let scratch = Scratch {
            numbers: buffer("the counters"),
            quanta: buffer("the values on the nodes"),
            field: buffer("the field"),
            actions: buffer("the walls"),
            sent_actions: Vec::new(),
            hits: buffer("the hits"),
            hit_rows: buffer("the hits"),
            user_values: buffer("the hits"),
            list: buffer("a list"),
        };
        Ok(Self {
            mesh: mesh.clone(),
            module,
            view: tables.mesh(mesh)?,
            finder: finder::upload(mesh, &mut tables)?,
            _tables: tables,
            processor,
            scratch: scratch.into(),
        })
    }

    /// The name of the device.
    pub fn device_name(&self) -> &str {
        &self.module.gpu.name
    }

    /// The newest CUDA that the driver supports, such as "12.9".
    #[doc(hidden)]
    pub fn driver_version(&self) -> Result<String, Error> {
        Gpu::driver_version()
    }

    /// Loads kernels of your own.
    ///
    /// # Errors
    /// If the driver refuses `ptx`, with its log.
    pub fn load(&self, ptx: &str) -> Result<CudaModule, Error> {
        CudaModule::load(self.module.gpu, ptx)
    }

    /// Runs one of your own kernels over `particles`, and waits for it.
    ///
    /// Its parameters are a [`MeshView<D>`](mbbl_core::MeshView), the
    /// [`ParticleColumns`](mbbl_core::ParticleColumns) and an `A`. The grid is one-dimensional and may
    /// have fewer threads than there are particles, so the kernel needs a grid-stride loop.
    ///
    /// # Errors
    /// If there is no such kernel, or it fails.
    ///
    /// # Safety
    /// The kernel has those parameters, is built from this version of `mbbl-core`, writes only what
    /// `ParticleColumns` allows, and leaves every particle inside the mesh.
    pub unsafe fn launch<A: Copy>(
        &self,
        module: &CudaModule,
        kernel: &str,
        particles: &mut CudaParticles<D>,
        mut argument: A,
    ) -> Result<(), Error> {
        Error::check_mesh(
            "module",
            &std::ptr::from_ref(module.gpu),
            &std::ptr::from_ref(self.module.gpu),
        )?;
        self.check(particles)?;
        let (mut mesh, mut columns) = (self.view, particles.view());
        let arguments =
            [(&raw mut mesh).cast(), (&raw mut columns).cast(), (&raw mut argument).cast()];
        // SAFETY: the caller's promise.
        unsafe { module.launch(kernel, particles.len, 0, &arguments)? };
        self.module.gpu.wait()
    }

    /// The seconds between CUDA events around `work`, or around its kernels alone.
    #[doc(hidden)]
    pub fn time(
        &self,
        kernels_only: bool,
        work: impl FnOnce() -> Result<(), Error>,
    ) -> Result<f64, Error> {
        if kernels_only { self.module.gpu.time_kernels(work) } else { self.module.gpu.time(work) }
    }

    fn scratch(&self) -> MutexGuard<'_, Scratch> {
        self.scratch.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether `store` is of this device and mesh.
    fn check(&self, store: &CudaParticles<D>) -> Result<(), Error> {
        let place = |mesh, gpu: &Gpu| (mesh, std::ptr::from_ref(gpu));
        Error::check_mesh(
            "particles",
            &place(&store.mesh, store.gpu),
            &place(&self.mesh, self.module.gpu),
        )
    }

    /// # Safety
    /// The contract of [`CudaModule::run`], for each.
    unsafe fn run_all(&self, launches: &[Launch]) -> Result<(), Error> {
        // SAFETY: the caller's promise.
        launches.iter().try_for_each(|launch| unsafe { self.module.run(launch) })
    }

    /// # Safety
    /// The `word` is on this device.
    unsafe fn read_word(&self, word: Slot<u64>) -> Result<u64, Error> {
        // SAFETY: the caller's promise.
        Ok(unsafe { self.module.gpu.fetch([word.span()].into_iter())? }[0][0])
    }
}
