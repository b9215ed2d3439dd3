//! The launches that read or write fields on the nodes.

use super::columns::DeviceColumns;
use super::work::Work;
use crate::node_field::FieldRef;
use crate::{Error, GivenComponent, NodeField};
use mbbl_core::internal::Table;
use mbbl_kernels::{Assign, Gather, Gradient};
use std::collections::BTreeMap;

impl<const D: usize> Work<D> {
    /// `field` for kernels to read until the next call. It crosses the bus unless it is on this device.
    pub fn on_device(&mut self, field: FieldRef<D>) -> Result<Table<'static, f64>, Error> {
        if let FieldRef::Handle(handle) = field
            && let Some(buffer) = handle.beside(&self.field)
        {
            return Ok(buffer.table(handle.len()));
        }
        self.field.holding(field.on_host()?)
    }

    /// # Safety
    /// `field` has a value for each node.
    pub unsafe fn gather(
        &mut self,
        columns: &DeviceColumns,
        field: FieldRef<D>,
        column: &str,
    ) -> Result<(), Error> {
        let particles = columns.view();
        let column = particles.word(columns.layout.find(column)? as u32).cast();
        let gather = Gather { mesh: self.mesh, particles, field: self.on_device(field)?, column };
        // SAFETY: the caller's promise, and the column is one of the particles'.
        unsafe { self.module.run(&gather, columns.len) }
    }

    /// # Safety
    /// Both cover the nodes.
    pub unsafe fn gradient(
        &mut self,
        field: &[f64],
        gradient: &mut [[f64; D]],
    ) -> Result<(), Error> {
        let len = (D * field.len()) as u64;
        let kernel = Gradient {
            mesh: self.mesh,
            field: self.on_device(FieldRef::Slice(field))?,
            sign: 1.0,
            gradient: self.quanta.fit(len)?,
        };
        // SAFETY: the caller's promise, and any bits are a valid `f64`.
        unsafe {
            self.module.run(&kernel, len)?;
            self.quanta.read_into(0, gradient)
        }
    }

    /// # Safety
    /// The arguments have passed `check_electric` with this mesh.
    pub unsafe fn electric_field(
        &mut self,
        potential: &NodeField<D>,
        given: &[GivenComponent],
        electric: &mut NodeField<D>,
    ) -> Result<(), Error> {
        // Two threads must not write the same place.
        let given: BTreeMap<usize, f64> =
            given.iter().map(|own| (own.place::<D>(), own.value)).collect();
        let entries: Vec<u64> =
            given.iter().flat_map(|(&place, value)| [place as u64, value.to_bits()]).collect();
        let entries = self.list.holding(&entries)?;
        let field = self.on_device(FieldRef::Handle(potential))?;
        let len = electric.len();
        let target = electric.rewrite_beside(&self.field)?.pointer();
        let gradient = Gradient { mesh: self.mesh, field, sign: -1.0, gradient: target };
        let assign = Assign { entries, len: given.len() as u64, field: target };
        // SAFETY: the caller's promise.
        unsafe {
            self.module.run(&gradient, len)?;
            self.module.run(&assign, assign.len)
        }
    }
}
