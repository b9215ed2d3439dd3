//! Either back end as one type, so that what runs on both is compiled once.
#![allow(missing_docs, reason = "not part of the stable API")]

use crate::backend::{Backend, Resident, Selection, Step, StepReport};
use crate::cpu::{Cpu, CpuParticles};
#[cfg(feature = "cuda")]
use crate::cuda::{Cuda, CudaParticles};
use crate::error::Error;
use crate::fields::{Deposit, GivenComponent, NodeField};
use crate::particles::{Hits, Located, Particles, Refused};
use crate::plan::{Processor, Species};
use mbbl_core::Mesh;
use mbbl_core::internal::WeightHistogram;
use std::borrow::Cow;

/// The back end of a simulation.
#[allow(clippy::large_enum_variant, reason = "a simulation has one")]
pub enum Executor<const D: usize> {
    Cpu(Cpu<D>),
    #[cfg(feature = "cuda")]
    Cuda(Cuda<D>),
}

/// Particles that an [`Executor`] holds.
#[allow(clippy::large_enum_variant, reason = "a species has one")]
pub enum Store<const D: usize> {
    Cpu(CpuParticles<D>),
    #[cfg(feature = "cuda")]
    Cuda(CudaParticles<D>),
}

/// Does the same `$work` with either back end, and with its particles if there are any.
macro_rules! either {
    ($executor:expr, $backend:ident => $work:expr) => {
        match $executor {
            Executor::Cpu($backend) => $work,
            #[cfg(feature = "cuda")]
            Executor::Cuda($backend) => $work,
        }
    };
    ($executor:expr, $backend:ident, $store:ident => $work:expr) => {
        match ($executor, $store) {
            (Executor::Cpu($backend), Store::Cpu($store)) => $work,
            #[cfg(feature = "cuda")]
            (Executor::Cuda($backend), Store::Cuda($store)) => $work,
            #[cfg(feature = "cuda")]
            _ => Err(Error::OtherMesh { what: "particles" }),
        }
    };
}

/// The particles of one kind among some `$stores`.
macro_rules! of_kind {
    ($stores:expr, $kind:ident) => {
        Vec::from_iter($stores.iter_mut().filter_map(|store| match store {
            Store::$kind(store) => Some(store),
            #[cfg(feature = "cuda")]
            _ => None,
        }))
    };
}

impl<const D: usize> Executor<D> {
    /// The back end of a `processor` for a `mesh`.
    pub fn new(processor: &Processor, mesh: &Mesh<D>) -> Result<Self, Error> {
        #[cfg(feature = "cuda")]
        if let Some(module) = processor.gpu {
            return Cuda::with_kernels(module, mesh).map(Self::Cuda);
        }
        Ok(Self::Cpu(Cpu::on(processor.clone(), mesh)))
    }

    /// The particles of a `store`, without a copy if they are on the host.
    pub fn on_host<'a>(&self, store: &'a Store<D>) -> Result<Cow<'a, Particles>, Error> {
        match store {
            Store::Cpu(store) => Ok(Cow::Borrowed(store.particles())),
            #[cfg(feature = "cuda")]
            _ => self.download(store).map(Cow::Owned),
        }
    }

    /// Lends its `stores` to the `work` of running a plan.
    #[allow(clippy::unnecessary_filter_map, reason = "there is one kind without CUDA")]
    pub fn with_species<R>(
        &self,
        stores: &mut [Store<D>],
        work: impl FnOnce(&mut dyn Species) -> R,
    ) -> R {
        match self {
            Self::Cpu(cpu) => work(&mut cpu.species(of_kind!(stores, Cpu))),
            #[cfg(feature = "cuda")]
            Self::Cuda(cuda) => work(&mut cuda.species(of_kind!(stores, Cuda))),
        }
    }
}

impl<const D: usize> Resident for Store<D> {
    fn len(&self) -> u64 {
        match self {
            Self::Cpu(store) => store.len(),
            #[cfg(feature = "cuda")]
            Self::Cuda(store) => store.len(),
        }
    }
}

impl<const D: usize> Backend<D> for Executor<D> {
    type Particles = Store<D>;

    fn mesh(&self) -> &Mesh<D> {
        either!(self, backend => backend.mesh())
    }

    fn processor(&self) -> &Processor {
        either!(self, backend => backend.processor())
    }

    fn upload(&self, particles: Particles) -> Result<Store<D>, Refused> {
        match self {
            Self::Cpu(cpu) => cpu.upload(particles).map(Store::Cpu),
            #[cfg(feature = "cuda")]
            Self::Cuda(cuda) => cuda.upload(particles).map(Store::Cuda),
        }
    }

    fn download(&self, store: &Store<D>) -> Result<Particles, Error> {
        either!(self, backend, store => backend.download(store))
    }

    fn weight_histogram<'a>(&self, store: &'a Store<D>) -> Result<Cow<'a, WeightHistogram>, Error> {
        either!(self, backend, store => backend.weight_histogram(store))
    }

    fn add(&self, store: &mut Store<D>, new: &Particles) -> Result<(), Error> {
        either!(self, backend, store => backend.add(store, new))
    }

    fn remove(&self, store: &mut Store<D>, which: Selection<D>) -> Result<Particles, Error> {
        either!(self, backend, store => backend.remove(store, which))
    }

    fn locate(&self, points: [&[f64]; D], cells: &mut Located<D>) -> Result<(), Error> {
        either!(self, backend => backend.locate(points, cells))
    }

    fn step(
        &self,
        store: &mut Store<D>,
        step: Step<D>,
        hits: &mut Hits,
    ) -> Result<StepReport, Error> {
        either!(self, backend, store => backend.step(store, step, hits))
    }

    fn deposit(&self, store: &Store<D>, deposit: &mut Deposit<D>) -> Result<(), Error> {
        either!(self, backend, store => backend.deposit(store, deposit))
    }

    fn gather(&self, store: &mut Store<D>, field: &[f64], column: &str) -> Result<(), Error> {
        either!(self, backend, store => backend.gather(store, field, column))
    }

    fn gradient(&self, field: &[f64], gradient: &mut [[f64; D]]) -> Result<(), Error> {
        either!(self, backend => backend.gradient(field, gradient))
    }

    fn write_field(&self, field: &mut NodeField<D>, values: &[f64]) -> Result<(), Error> {
        either!(self, backend => backend.write_field(field, values))
    }

    fn electric_field(
        &self,
        potential: &NodeField<D>,
        given: &[GivenComponent],
        electric: &mut NodeField<D>,
    ) -> Result<(), Error> {
        either!(self, backend => backend.electric_field(potential, given, electric))
    }

    fn gather_field(
        &self,
        store: &mut Store<D>,
        field: &NodeField<D>,
        column: &str,
    ) -> Result<(), Error> {
        either!(self, backend, store => backend.gather_field(store, field, column))
    }

    fn sort(&self, store: &mut Store<D>) -> Result<(), Error> {
        either!(self, backend, store => backend.sort(store))
    }

    fn stream(&self, store: &mut Store<D>, accelerated: bool) -> Result<(), Error> {
        either!(self, backend, store => backend.stream(store, accelerated))
    }
}
