//! The launches that read or write fields on the nodes.

use super::{Cuda, CudaParticles, Scratch};
use crate::driver::Launch;
use crate::error::Error;
use crate::fields::node_field::FieldRef;
use crate::fields::{GivenComponent, NodeField};
use mbbl_core::ops::Span;
use mbbl_kernels::{Assign, Gather, Gradient};
use std::collections::BTreeMap;

impl Scratch {
    /// `field` for kernels to read until the next call. It crosses the bus unless it is on this device.
    pub fn on_device<const D: usize>(&mut self, field: FieldRef<D>) -> Result<Span<f64>, Error> {
        if let FieldRef::Handle(handle) = field
            && let Some(buffer) = handle.beside(&self.field)
        {
            return Ok(Span::at(buffer.pointer(), handle.len()));
        }
        let values = field.on_host()?;
        self.field.holding(values).map(|_| Span::at(self.field.pointer(), values.len() as u64))
    }
}

impl<const D: usize> Cuda<D> {
    /// # Safety
    /// `field` has a value for each node.
    pub(super) unsafe fn interpolate(
        &self,
        store: &CudaParticles<D>,
        field: FieldRef<D>,
        column: &str,
    ) -> Result<(), Error> {
        self.check(store)?;
        let particles = store.view();
        let column = particles.word(store.columns.layout.find(column)? as u32).cast();
        let mut scratch = self.scratch();
        let gather =
            Gather { mesh: self.view, particles, field: scratch.on_device(field)?.table(), column };
        // SAFETY: the caller's promise, and the column is one of the particles'.
        unsafe { self.module.run(&Launch::new(&gather, store.len)) }
    }

    /// # Safety
    /// Both cover the nodes.
    pub(super) unsafe fn differentiate(
        &self,
        field: &[f64],
        gradient: &mut [[f64; D]],
    ) -> Result<(), Error> {
        let len = (D * field.len()) as u64;
        let mut scratch = self.scratch();
        let kernel = Gradient {
            mesh: self.view,
            field: scratch.on_device(FieldRef::<D>::Slice(field))?.table(),
            sign: 1.0,
            gradient: scratch.quanta.fit(len)?,
        };
        // SAFETY: the caller's promise, and any bits are a valid `f64`.
        unsafe {
            self.module.run(&Launch::new(&kernel, len))?;
            scratch.quanta.read_into(0, gradient)
        }
    }

    /// # Safety
    /// The arguments have passed `check_electric` with this mesh.
    pub(super) unsafe fn fill_electric(
        &self,
        potential: &NodeField<D>,
        given: &[GivenComponent],
        electric: &mut NodeField<D>,
    ) -> Result<(), Error> {
        // Two threads must not write the same place.
        let given: BTreeMap<usize, f64> =
            given.iter().map(|component| (component.place::<D>(), component.value)).collect();
        let entries: Vec<u64> =
            given.iter().flat_map(|(&place, value)| [place as u64, value.to_bits()]).collect();
        let mut scratch = self.scratch();
        let entries = scratch.list.holding(&entries)?;
        let field = scratch.on_device(FieldRef::Handle(potential))?.table();
        let len = electric.len();
        let target = electric.rewrite_beside(&scratch.field)?.pointer();
        let gradient = Gradient { mesh: self.view, field, sign: -1.0, gradient: target };
        let assign = Assign { entries, len: given.len() as u64, field: target };
        // SAFETY: the caller's promise.
        unsafe { self.run_all(&[Launch::new(&gradient, len), Launch::new(&assign, assign.len)]) }
    }
}
