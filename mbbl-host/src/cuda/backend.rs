//! The methods that every back end has.

use super::{Cuda, CudaParticles};
use crate::backend::{Backend, Selection, Step, StepReport, by_id};
use crate::driver::Launch;
use crate::error::Error;
use crate::fields::node_field::{self, FieldRef};
use crate::fields::{Deposit, GivenComponent, NodeField};
use crate::particles::{Hits, Located, Particles, Refused, admission};
use crate::plan::Processor;
use mbbl_core::Mesh;
use mbbl_core::internal::WeightHistogram;
use mbbl_core::ops::Span;
use mbbl_kernels::{Locate, Stream};
use std::array::from_fn;
use std::borrow::Cow;

impl<const D: usize> Backend<D> for Cuda<D> {
    type Particles = CudaParticles<D>;

    fn mesh(&self) -> &Mesh<D> {
        &self.mesh
    }

    fn processor(&self) -> &Processor {
        &self.processor
    }

    fn upload(&self, particles: Particles) -> Result<CudaParticles<D>, Refused> {
        let stored = admission::cells(&self.mesh, &particles).map(drop).and_then(|()| {
            // A count that wanders about its start then halts no plan.
            let room = particles.len() + (particles.len() / 8).min(1 << 20);
            let mut store =
                CudaParticles::new(self.module.gpu, &self.mesh, &particles.layout, room as u64)?;
            store.append(&particles).map(|()| store)
        });
        stored.map_err(|cause| Refused { cause, particles: Box::new(particles) })
    }

    fn download(&self, store: &CudaParticles<D>) -> Result<Particles, Error> {
        store.columns.download(store.len)
    }

    fn weight_histogram<'a>(
        &self,
        store: &'a CudaParticles<D>,
    ) -> Result<Cow<'a, WeightHistogram>, Error> {
        store.histogram().map(Cow::Owned)
    }

    fn add(&self, store: &mut CudaParticles<D>, new: &Particles) -> Result<(), Error> {
        self.check(store)?;
        admission::cells(&self.mesh, new)?;
        store.columns.layout.check_same(&new.layout)?;
        store.append(new)
    }

    fn remove(
        &self,
        store: &mut CudaParticles<D>,
        which: Selection<D>,
    ) -> Result<Particles, Error> {
        which.check()?;
        self.check(store)?;
        let removed = self.take_out(store, which)?;
        Ok(by_id(&removed, (0..removed.len()).collect()))
    }

    fn locate(&self, points: [&[f64]; D], cells: &mut Located<D>) -> Result<(), Error> {
        cells.fit(points)?;
        let mut scratch = self.scratch();
        let len = points[0].len();
        let from = scratch.field.fit::<f64>((D * len) as u64)?;
        let to = scratch.list.fit::<u32>((D * len) as u64)?;
        for a in 0..D {
            scratch.field.write((a * len) as u64, points[a])?;
        }
        let locate = Locate {
            mesh: self.view,
            points: from_fn(|a| Span::at(from.wrapping_add(a * len), len as u64).table()),
            cells: from_fn(|a| to.wrapping_add(a * len)),
            len: len as u64,
        };
        // SAFETY: each buffer has a column of `len` for each axis, and any bits are a valid `u32`.
        unsafe {
            self.module.run(&Launch::new(&locate, len as u64))?;
            (0..D).try_for_each(|a| {
                scratch.list.read_into((a * len) as u64, &raw mut cells.columns[a][..])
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
        self.check(store)?;
        self.move_and_fetch(store, step, hits)
    }

    fn deposit(&self, store: &CudaParticles<D>, deposit: &mut Deposit<D>) -> Result<(), Error> {
        Error::check_mesh("deposit", &deposit.mesh, &self.mesh)?;
        self.check(store)?;
        self.deposit_and_fetch(store, deposit)
    }

    fn gather(
        &self,
        store: &mut CudaParticles<D>,
        field: &[f64],
        column: &str,
    ) -> Result<(), Error> {
        Error::check_length("the field", field.len(), self.mesh.node_count())?;
        // SAFETY: just checked.
        unsafe { self.interpolate(store, FieldRef::Slice(field), column) }
    }

    fn gather_field(
        &self,
        store: &mut CudaParticles<D>,
        field: &NodeField<D>,
        column: &str,
    ) -> Result<(), Error> {
        field.check("the field", &self.mesh, 1)?;
        // SAFETY: just checked.
        unsafe { self.interpolate(store, FieldRef::Handle(field), column) }
    }

    fn gradient(&self, field: &[f64], gradient: &mut [[f64; D]]) -> Result<(), Error> {
        Error::check_length("the field", field.len(), self.mesh.node_count())?;
        Error::check_length("the gradient", gradient.len(), self.mesh.node_count())?;
        // SAFETY: just checked.
        unsafe { self.differentiate(field, gradient) }
    }

    fn write_field(&self, field: &mut NodeField<D>, values: &[f64]) -> Result<(), Error> {
        field.check_values(&self.mesh, values)?;
        field.rewrite_beside(&self.scratch().field)?.write(0, values)
    }

    fn electric_field(
        &self,
        potential: &NodeField<D>,
        given: &[GivenComponent],
        electric: &mut NodeField<D>,
    ) -> Result<(), Error> {
        node_field::check_electric(&self.mesh, potential, given, electric)?;
        // SAFETY: just checked.
        unsafe { self.fill_electric(potential, given, electric) }
    }

    fn sort(&self, store: &mut CudaParticles<D>) -> Result<(), Error> {
        self.check(store)?;
        self.sort_by_cell(store)
    }

    fn stream(&self, store: &mut CudaParticles<D>, accelerated: bool) -> Result<(), Error> {
        self.check(store)?;
        let stream = Stream {
            particles: store.view(),
            dimension: D as u32,
            accelerated: accelerated.into(),
            zero: 0,
        };
        // SAFETY: it touches only the particles' own columns.
        unsafe { self.module.run(&Launch::new(&stream, store.len)) }
    }
}
