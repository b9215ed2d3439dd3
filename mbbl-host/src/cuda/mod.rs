//! The CUDA back end. Particles and fields stay on the device.
#![allow(unsafe_code)]

mod collide;
mod columns;
pub mod device;
mod driver;
mod error;
mod finder;
mod nodal;
mod pass;
mod step;
mod work;

pub(crate) use collide::DeviceTables;
pub(crate) use driver::Buffer;
pub use driver::CudaModule;
pub use error::CudaError;

use crate::node_field::{self, FieldRef};
use crate::schedule::SortSchedule;
use crate::{
    Backend, Deposit, Error, GivenComponent, Hits, Located, NodeField, Particles, Refused,
};
use crate::{CollisionTurn, Resident, Selection, Step, StepReport, WeightHistogram, admission};
use columns::DeviceColumns;
use device::Device;
use driver::Gpu;
use mbbl_core::Mesh;
use mbbl_kernels::{Locate, Stream};
use std::array::from_fn;
use std::borrow::Borrow;
use std::marker::PhantomData;
use std::sync::MutexGuard;
use work::Work;

/// Where a [`Cuda`] gets its PTX. The `mbbl` crate can compile it afresh.
///
/// # Safety
/// The PTX is a build of this version of `mbbl-kernels`.
#[doc(hidden)]
pub unsafe trait Kernels {
    const PTX: &'static str;
}

/// The PTX that is checked in.
#[doc(hidden)]
pub struct Shipped;

// SAFETY: a test holds it to its sources.
unsafe impl Kernels for Shipped {
    const PTX: &'static str = mbbl_kernels::PTX;
}

/// The back end that runs on an NVIDIA GPU of compute capability 7.0 or later.
///
/// If the device runs out of memory for the hits in the middle of a step, no particle is lost, but
/// only some have moved.
#[repr(C)]
pub struct Cuda<const D: usize, K = Shipped> {
    mesh: Mesh<D>,
    gpu: &'static Gpu,
    device: Device<D>,
    kernels: PhantomData<fn() -> K>,
}

/// A back end whose kernels have been loaded, so that it can stand for one of any `K` and outlive that type.
struct Loaded<const D: usize>(Cuda<D>);

impl<const D: usize, K> Borrow<Cuda<D, K>> for Loaded<D> {
    fn borrow(&self) -> &Cuda<D, K> {
        // SAFETY: the layout is C's, and `K` is only in a marker that has no size.
        unsafe { &*std::ptr::from_ref(&self.0).cast() }
    }
}

/// Particles that a [`Cuda`] holds.
pub struct CudaParticles<const D: usize> {
    mesh: Mesh<D>,
    gpu: &'static Gpu,
    columns: DeviceColumns,
    histogram: WeightHistogram,
    schedule: SortSchedule,
    /// What disorder cost the last step, as a share of a sort.
    disorder: f64,
}

impl<const D: usize> CudaParticles<D> {
    /// Notes the `groups` of atomics that a step's deposit took.
    fn note_groups(&mut self, groups: u64) {
        // By the sectors that they move, a particle's own group of atomics is a quarter of its sorting.
        self.disorder = 0.25 * groups as f64 / self.columns.len.max(1) as f64;
    }
}

impl<const D: usize> Resident for CudaParticles<D> {
    fn len(&self) -> u64 {
        self.columns.len
    }

    fn weight_histogram(&self) -> &WeightHistogram {
        &self.histogram
    }
}

impl<const D: usize, K: Kernels> Cuda<D, K> {
    /// A back end on the first visible device.
    ///
    /// # Errors
    /// A [`CudaError`] that says what to do.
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
        // SAFETY: the contract of `Kernels`.
        unsafe { Self::with_ptx(mesh, ordinal, K::PTX) }
    }

    /// A back end with another build of the same kernels.
    ///
    /// # Safety
    /// `ptx` is a build of this version of `mbbl-kernels`. The host trusts all that the kernels write.
    #[doc(hidden)]
    pub unsafe fn with_ptx(mesh: &Mesh<D>, ordinal: u32, ptx: &'static str) -> Result<Self, Error> {
        let gpu = Gpu::open(ordinal)?;
        let device = Device::new(CudaModule::shared(gpu, ptx)?, mesh)?;
        Ok(Self { mesh: mesh.clone(), gpu, device, kernels: PhantomData })
    }
}

impl<const D: usize, K> Cuda<D, K> {
    /// The name of the device.
    pub fn device_name(&self) -> &str {
        &self.gpu.name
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
        CudaModule::load(self.gpu, ptx)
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
            &std::ptr::from_ref(self.gpu),
        )?;
        let mut mesh = self.work_on(particles)?.mesh;
        let mut columns = particles.columns.view();
        let arguments =
            [(&raw mut mesh).cast(), (&raw mut columns).cast(), (&raw mut argument).cast()];
        // SAFETY: the caller's promise.
        unsafe { module.launch(kernel, particles.len(), 0, &arguments)? };
        self.gpu.wait()
    }

    /// The seconds between CUDA events around `work`, or around its kernels alone.
    #[doc(hidden)]
    pub fn time(
        &self,
        kernels_only: bool,
        work: impl FnOnce() -> Result<(), Error>,
    ) -> Result<f64, Error> {
        if kernels_only { self.gpu.time_kernels(work) } else { self.gpu.time(work) }
    }

    fn work(&self) -> MutexGuard<'_, Work<D>> {
        self.device.work()
    }

    fn work_on(&self, store: &CudaParticles<D>) -> Result<MutexGuard<'_, Work<D>>, Error> {
        self.device.work_on(store)
    }
}

impl<const D: usize, K> Backend<D> for Cuda<D, K> {
    type Particles = CudaParticles<D>;

    fn mesh(&self) -> &Mesh<D> {
        &self.mesh
    }

    fn for_mesh(&self, mesh: &Mesh<D>) -> Result<Box<dyn Borrow<Self> + Send + Sync>, Error> {
        let device = Device::new(self.device.module, mesh)?;
        let own = Cuda { mesh: mesh.clone(), gpu: self.gpu, device, kernels: PhantomData };
        Ok(Box::new(Loaded(own)))
    }

    fn upload(&self, particles: Particles) -> Result<CudaParticles<D>, Refused> {
        let stored = admission::cells(&self.mesh, &particles).map(drop).and_then(|()| {
            let mut columns =
                DeviceColumns::new(self.gpu, &particles.layout, particles.len() as u64)?;
            columns.append(&particles)?;
            Ok(CudaParticles {
                mesh: self.mesh.clone(),
                gpu: self.gpu,
                columns,
                histogram: WeightHistogram::of(particles.weights()),
                schedule: SortSchedule::default(),
                disorder: 0.0,
            })
        });
        stored.map_err(|cause| Refused { cause, particles: Box::new(particles) })
    }

    fn download(&self, store: &CudaParticles<D>) -> Result<Particles, Error> {
        store.columns.download()
    }

    fn add(&self, store: &mut CudaParticles<D>, new: &Particles) -> Result<(), Error> {
        drop(self.work_on(store)?);
        admission::cells(&self.mesh, new)?;
        store.columns.layout.check_same(&new.layout)?;
        store.columns.append(new)?;
        store.histogram.add(new.weights());
        Ok(())
    }

    fn remove(
        &self,
        store: &mut CudaParticles<D>,
        which: Selection<D>,
    ) -> Result<Particles, Error> {
        which.check()?;
        let removed = self.work_on(store)?.remove(&mut store.columns, which)?;
        for &weight in removed.weights().iter() {
            store.histogram.remove(weight);
        }
        Ok(crate::backend::by_id(&removed, (0..removed.len()).collect()))
    }

    fn locate(&self, points: [&[f64]; D], cells: &mut Located<D>) -> Result<(), Error> {
        cells.fit(points)?;
        let mut work = self.work();
        let len = points[0].len();
        let from = work.rows.fit::<f64>((D * len) as u64)?;
        let to = work.spare.fit::<u32>((D * len) as u64)?;
        for a in 0..D {
            work.rows.write((a * len) as u64, points[a])?;
        }
        // SAFETY: each buffer has a column of `len` for each axis, and any bits are a valid `u32`.
        unsafe {
            let points = from_fn(|a| {
                mbbl_core::internal::Table::from_raw(from.wrapping_add(a * len), len.max(1))
            });
            work.module.run(
                &Locate {
                    mesh: work.mesh,
                    points,
                    cells: from_fn(|a| to.wrapping_add(a * len)),
                    len: len as u64,
                },
                len as u64,
            )?;
            (0..D).try_for_each(|a| {
                work.spare.read_into((a * len) as u64, &raw mut cells.columns[a][..])
            })
        }
    }

    fn step(
        &self,
        store: &mut CudaParticles<D>,
        step: Step<D>,
        hits: &mut Hits,
    ) -> Result<StepReport, Error> {
        step.check(&self.mesh)?;
        self.work_on(store)?.step(store, step, hits)
    }

    fn collide_each(
        &self,
        species: Vec<CollisionTurn<D, CudaParticles<D>>>,
        step: u64,
    ) -> Result<(), Error> {
        for CollisionTurn { particles, gases } in species {
            for gas in gases {
                self.work_on(particles)?.collide(&particles.columns, gas, step)?;
                let attached = gas.list.iter().filter(|collided| gas.tables.removes(collided));
                self.remove(
                    particles,
                    Selection::Ids(&Vec::from_iter(attached.map(|collided| collided.id))),
                )?;
            }
        }
        Ok(())
    }

    fn deposit(&self, store: &CudaParticles<D>, deposit: &mut Deposit<D>) -> Result<(), Error> {
        Error::check_mesh("deposit", &deposit.mesh, &self.mesh)?;
        self.work_on(store)?.deposit(&store.columns, store.histogram.bounds().scale(), deposit)
    }

    fn gather(
        &self,
        store: &mut CudaParticles<D>,
        field: &[f64],
        column: &str,
    ) -> Result<(), Error> {
        Error::check_length("the field", field.len(), self.mesh.node_count())?;
        // SAFETY: just checked.
        unsafe { self.work_on(store)?.gather(&store.columns, FieldRef::Slice(field), column) }
    }

    fn gather_field(
        &self,
        store: &mut CudaParticles<D>,
        field: &NodeField<D>,
        column: &str,
    ) -> Result<(), Error> {
        field.check("the field", &self.mesh, 1)?;
        // SAFETY: just checked.
        unsafe { self.work_on(store)?.gather(&store.columns, FieldRef::Handle(field), column) }
    }

    fn gradient(&self, field: &[f64], gradient: &mut [[f64; D]]) -> Result<(), Error> {
        Error::check_length("the field", field.len(), self.mesh.node_count())?;
        Error::check_length("the gradient", gradient.len(), self.mesh.node_count())?;
        // SAFETY: just checked.
        unsafe { self.work().gradient(field, gradient) }
    }

    fn write_field(&self, field: &mut NodeField<D>, values: &[f64]) -> Result<(), Error> {
        field.check_values(&self.mesh, values)?;
        field.rewrite_beside(&self.work().field)?.write(0, values)
    }

    fn electric_field(
        &self,
        potential: &NodeField<D>,
        given: &[GivenComponent],
        electric: &mut NodeField<D>,
    ) -> Result<(), Error> {
        node_field::check_electric(&self.mesh, potential, given, electric)?;
        // SAFETY: just checked.
        unsafe { self.work().electric_field(potential, given, electric) }
    }

    fn sort(&self, store: &mut CudaParticles<D>) -> Result<(), Error> {
        self.work_on(store)?.sort(store)
    }

    fn device(&self) -> Option<&Device<D>> {
        Some(&self.device)
    }

    fn on_gpu<'a>(&self, store: &'a mut CudaParticles<D>) -> Option<&'a mut CudaParticles<D>> {
        Some(store)
    }

    fn stream(&self, store: &mut CudaParticles<D>, accelerated: bool) -> Result<(), Error> {
        let stream = Stream {
            particles: store.columns.view(),
            dimension: D as u32,
            accelerated: accelerated.into(),
            zero: 0,
        };
        // SAFETY: it touches only the particles' own columns.
        unsafe { self.work_on(store)?.module.run(&stream, store.len()) }
    }
}
