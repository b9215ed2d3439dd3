//! The methods that every back end has.

use super::advance::Stream;
use super::columns::Columns;
use super::simd::Field;
use super::step::{Acceleration, Motion};
use super::{Cpu, CpuParticles, nodal, sort};
use crate::backend::{Backend, Selection, Step, StepReport};
use crate::error::Error;
use crate::fields::gradient::Gradient;
use crate::fields::{Deposit, GivenComponent, NodeField, node_field};
use crate::particles::{Hits, Located, Particles, Refused};
use crate::plan::Processor;
use crate::system::memory;
use mbbl_core::Mesh;
use mbbl_core::internal::{Gather, WeightHistogram};
use std::borrow::Cow;

impl<const D: usize> Backend<D> for Cpu<D> {
    type Particles = CpuParticles<D>;

    fn mesh(&self) -> &Mesh<D> {
        &self.mesh
    }

    fn processor(&self) -> &Processor {
        &self.processor
    }

    fn upload(&self, particles: Particles) -> Result<CpuParticles<D>, Refused> {
        match self.admit(&particles) {
            Ok(cells) => Ok(CpuParticles::new(&self.mesh, particles, cells)),
            Err(cause) => Err(Refused { cause, particles: Box::new(particles) }),
        }
    }

    fn download(&self, store: &CpuParticles<D>) -> Result<Particles, Error> {
        let mut copy = store.particles.empty_like();
        copy.append(&store.particles)?;
        Ok(copy)
    }

    fn weight_histogram<'a>(
        &self,
        store: &'a CpuParticles<D>,
    ) -> Result<Cow<'a, WeightHistogram>, Error> {
        Ok(Cow::Borrowed(&store.census.weights))
    }

    fn add(&self, store: &mut CpuParticles<D>, new: &Particles) -> Result<(), Error> {
        self.check(store)?;
        let cells = self.admit(new)?;
        store.reserve(new.len() as u64)?;
        let before = store.particles.len();
        store.particles.append(new)?;
        for (column, new) in store.cells.iter_mut().zip(cells) {
            column.extend(new);
        }
        for &weight in new.weights() {
            store.census.weights.count(weight, 1);
        }
        store.note_rows_from(before);
        Ok(())
    }

    fn remove(&self, store: &mut CpuParticles<D>, which: Selection<D>) -> Result<Particles, Error> {
        self.check(store)?;
        which.check()?;
        let particles = &store.particles;
        let all = 0..store.particles.len();
        let rows: Vec<usize> = match which {
            Selection::Ids(ids) => {
                let ids: std::collections::HashSet<&u64> = ids.iter().collect();
                all.filter(|&row| ids.contains(&particles.ids[row])).collect()
            }
            Selection::Within(low, high) => self.rows_in_box(particles, [low, high], true),
            Selection::Outside(low, high) => self.rows_in_box(particles, [low, high], false),
        };
        memory::check(
            "the removed particles",
            (8 * (particles.reals.len() + 3) * rows.len()) as u64,
        )?;
        let removed = crate::backend::by_id(particles, rows.clone());
        store.remove_rows(&rows);
        Ok(removed)
    }

    fn locate(&self, points: [&[f64]; D], cells: &mut Located<D>) -> Result<(), Error> {
        cells.fit(points)?;
        let columns = cells.columns.each_mut().map(Vec::as_mut_slice);
        self.run_plain(self.locator(), (points, columns));
        Ok(())
    }

    fn step(
        &self,
        store: &mut CpuParticles<D>,
        step: Step<D>,
        hits: &mut Hits,
    ) -> Result<StepReport, Error> {
        self.check(store)?;
        step.check(&self.mesh)?;
        let bounds = store.census.weights.bounds();
        let electric = step.force.map(|force| force.electric.on_host()).transpose()?;
        let acceleration = electric.map(|electric| Acceleration {
            boris: step.boris(),
            gather: Gather::Nodal,
            electric,
            applied: None,
            scale: bounds.energy_scale(),
            wants_energy: true,
            mass_in_ev: 0.0,
            rebounds: None,
        });
        let mut deposit = step.deposit;
        let motion = Motion {
            dt: step.dt,
            actions: &step.walls.actions,
            lists_reflections: step.walls.lists_reflections,
            acceleration,
            sums: deposit.as_deref_mut().map(|deposit| deposit.begin(bounds.scale())),
        };
        let [energy, _] = self.advance(self.seat(store.particles.len()), store, motion, hits);
        if let Some(deposit) = deposit {
            deposit.join_seams();
        }
        Ok(StepReport { energy: acceleration.map(|force| (force.scale, energy)) })
    }

    fn deposit(&self, store: &CpuParticles<D>, deposit: &mut Deposit<D>) -> Result<(), Error> {
        self.check(store)?;
        Error::check_mesh("deposit", &deposit.mesh, &self.mesh)?;
        self.scatter(store, deposit.begin(store.census.weights.bounds().scale()));
        deposit.join_seams();
        Ok(())
    }

    fn gather(
        &self,
        store: &mut CpuParticles<D>,
        field: &[f64],
        column: &str,
    ) -> Result<(), Error> {
        self.check(store)?;
        Error::check_length("the field", field.len(), self.mesh.node_count())?;
        let len = store.particles.len();
        let column = store.particles.layout.find(column)?;
        let cells = store.cells.each_ref().map(Vec::as_slice);
        let (before, from) = store.particles.reals.split_at_mut(column);
        let seat = self.seat(len);
        self.with_scratch(seat, |scratch| {
            let field = Field::new(&self.mesh, field.as_chunks().0, len, &mut scratch.field);
            let pass = nodal::Gather { map: self.map(), field };
            self.run(
                &pass,
                ((std::array::from_fn(|a| &before[a][..]), cells), &mut from[0]),
                &mut scratch.workers[..seat.threads],
            );
        });
        Ok(())
    }

    fn gradient(&self, field: &[f64], gradient: &mut [[f64; D]]) -> Result<(), Error> {
        Error::check_length("the field", field.len(), self.mesh.node_count())?;
        Error::check_length("the gradient", gradient.len(), self.mesh.node_count())?;
        self.install(|| Gradient { mesh: &self.mesh, field, sign: 1.0 }.fill(gradient));
        Ok(())
    }

    fn write_field(&self, field: &mut NodeField<D>, values: &[f64]) -> Result<(), Error> {
        field.check_values(&self.mesh, values)?;
        field.rewrite_on_host()?.copy_from_slice(values);
        Ok(())
    }

    fn gather_field(
        &self,
        store: &mut CpuParticles<D>,
        field: &NodeField<D>,
        column: &str,
    ) -> Result<(), Error> {
        field.check("the field", &self.mesh, 1)?;
        self.gather(store, field.values()?, column)
    }

    fn electric_field(
        &self,
        potential: &NodeField<D>,
        given: &[GivenComponent],
        electric: &mut NodeField<D>,
    ) -> Result<(), Error> {
        node_field::check_electric(&self.mesh, potential, given, electric)?;
        let gradient = Gradient { mesh: &self.mesh, field: potential.values()?, sign: -1.0 };
        let electric = electric.rewrite_on_host()?;
        self.install(|| gradient.fill(electric.as_chunks_mut().0));
        node_field::assign::<D>(given, electric);
        Ok(())
    }

    fn sort(&self, store: &mut CpuParticles<D>) -> Result<(), Error> {
        self.check(store)?;
        self.install(|| sort::by_tile(store, self.threads()))?;
        store.schedule.restart();
        store.misses = 0;
        Ok(())
    }

    fn stream(&self, store: &mut CpuParticles<D>, accelerated: bool) -> Result<(), Error> {
        self.run_plain(
            Stream { accelerated, zero: std::hint::black_box(&0.0) },
            Columns::of(store),
        );
        Ok(())
    }
}
