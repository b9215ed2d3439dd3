//! What the other mbbl crates need to keep a whole step on a GPU. None of it is part of the stable API.
#![allow(missing_docs, reason = "not part of the stable API")]

mod averages;
mod deposit;
mod mirror;
mod mover;
mod program;
mod readings;

pub use super::driver::{Arena, Readout};
pub use averages::{Averages, Bin, BinIndex};
pub use deposit::DeviceDeposit;
pub use mbbl_kernels::Streams;
pub use mbbl_kernels::program as operations;
pub use mirror::Mirror;
pub use mover::{Feed, Fields, Moved, Mover, Species, Turn};
pub use program::{Program, Script};
pub use readings::{Gauge, Readings};

use super::driver::{Buffer, CudaModule, Gpu};
use super::work::Work;
use crate::{CudaParticles, Error, NodeField};
use mbbl_core::Mesh;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A GPU with mbbl's kernels and a mesh on it. Clones share them.
#[derive(Clone)]
pub struct Device<const D: usize> {
    pub(super) mesh: Mesh<D>,
    pub(super) module: &'static CudaModule,
    work: Arc<Mutex<Work<D>>>,
}

impl<const D: usize> Device<D> {
    pub(super) fn new(module: &'static CudaModule, mesh: &Mesh<D>) -> Result<Self, Error> {
        Ok(Self {
            mesh: mesh.clone(),
            module,
            work: Arc::new(Mutex::new(Work::new(module, mesh)?)),
        })
    }

    /// No memory yet. Errors call it `what`.
    pub fn arena(&self, what: &'static str) -> Arena {
        Arena::new(self.buffer(what))
    }

    pub fn readout(&self) -> Readout {
        Readout::new(self.buffer("the counters"))
    }

    /// Where `field` is on this device. It is sent there if need be, and stays at that address until a back end of
    /// another kind writes it.
    pub fn address(&self, field: &mut NodeField<D>) -> Result<*mut f64, Error> {
        Error::check_mesh("field", field.mesh(), &self.mesh)?;
        let here = self.buffer("the field");
        if field.beside(&here).is_none() {
            let values = field.values()?.to_vec();
            field.rewrite_beside(&here)?.write(0, &values)?;
        }
        Ok(field.beside(&here).map_or(std::ptr::null_mut(), Buffer::pointer))
    }

    /// Whether `field` is of this mesh, and has so many `components`.
    pub fn check_field(&self, field: &NodeField<D>, components: usize) -> Result<(), Error> {
        field.check("the field", &self.mesh, components)
    }

    /// Notes that kernels have written `field` at its [address](Self::address).
    pub fn note_written(&self, field: &mut NodeField<D>) -> Result<(), Error> {
        field.rewrite_beside(&self.buffer("the field")).map(drop)
    }

    fn buffer(&self, what: &'static str) -> Buffer {
        Buffer::new(self.module.gpu, what)
    }

    /// Whether `what` is of this device's `mesh`, and on its `gpu`.
    fn check_place(&self, what: &'static str, mesh: &Mesh<D>, gpu: &Gpu) -> Result<(), Error> {
        let own = (&self.mesh, std::ptr::from_ref(self.module.gpu));
        Error::check_mesh(what, &(mesh, std::ptr::from_ref(gpu)), &own)
    }

    pub(super) fn work(&self) -> MutexGuard<'_, Work<D>> {
        self.work.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The same, if `store` is of this device and mesh.
    pub(super) fn work_on(
        &self,
        store: &CudaParticles<D>,
    ) -> Result<MutexGuard<'_, Work<D>>, Error> {
        self.check_place("particles", &store.mesh, store.gpu)?;
        Ok(self.work())
    }
}
