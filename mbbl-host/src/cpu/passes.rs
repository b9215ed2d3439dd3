//! The CPU's bodies of a plan's passes.
#![allow(unsafe_code)]

use super::step::{Acceleration, Motion};
use super::{Cpu, CpuParticles};
use crate::error::Error;
use crate::plan::{Move, NodeSums, Pass, Species, SpeciesPass, read_on_host, run_op};
use mbbl_core::Scale;
use mbbl_core::internal::EnergySum;
use mbbl_core::ops::{Host, MoveCounts, Rows, Slot, Span};
use std::any::Any;
use std::array::from_fn;
use std::sync::atomic::AtomicI64;

pub struct CpuSpecies<'a, const D: usize> {
    cpu: &'a Cpu<D>,
    stores: Vec<&'a mut CpuParticles<D>>,
}

impl<const D: usize> Cpu<D> {
    pub(crate) fn species<'a>(&'a self, stores: Vec<&'a mut CpuParticles<D>>) -> CpuSpecies<'a, D> {
        CpuSpecies { cpu: self, stores }
    }
}

impl<const D: usize> Species for CpuSpecies<'_, D> {
    unsafe fn run(&mut self, passes: &[&dyn Any]) -> Result<(), Error> {
        let cpu = self.cpu;
        let mut passes =
            passes.iter().filter_map(|pass| pass.downcast_ref::<SpeciesPass<D>>()).peekable();
        // Joint passes are in the order of their species.
        let turns = self.stores.iter_mut().enumerate().filter_map(|(species, store)| {
            Some((&passes.next_if(|next| next.species == species)?.pass, &mut **store))
        });
        let len = |(_, store): &(&Pass<D>, &mut CpuParticles<D>)| store.particles.len();
        cpu.take_turns(turns.collect(), len, |seat, (pass, store)| {
            // SAFETY: the caller's promise, and the passes of different species share nothing that they write.
            unsafe { cpu.make_pass(seat, pass, store) }
        })
    }
}

impl<const D: usize> Cpu<D> {
    /// # Safety
    /// The contract of [`Plan::run`](crate::plan::Plan::run).
    unsafe fn make_pass(
        &self,
        seat: super::scratch::Seat,
        pass: &Pass<D>,
        store: &mut CpuParticles<D>,
    ) -> Result<(), Error> {
        // SAFETY: the caller's promise.
        unsafe {
            let memory = Host::new(0);
            match pass {
                &Pass::Move(Move { dt, actions, force, sums, counts }) => {
                    let acceleration = force.map(|force| Acceleration {
                        boris: force.boris,
                        gather: force.gather,
                        electric: read_on_host(force.electric),
                        applied: force
                            .applied
                            .map(|fields| fields.map(|field| read_on_host(field))),
                        scale: force.scale.get(memory),
                        wants_energy: force.wants_energy,
                        mass_in_ev: force.mass_in_ev,
                        rebounds: force.rebounds,
                    });
                    let motion = Motion {
                        dt,
                        actions: read_on_host(actions),
                        lists_reflections: false,
                        acceleration,
                        sums: sums.map(|sums| shared(sums, memory)),
                    };
                    let mut hits = std::mem::take(&mut store.hits);
                    let [energy, work] = self.advance(seat, store, motion, &mut hits);
                    if let Some(force) = force {
                        force.energy.set(memory, EnergySum::of(energy));
                        force.work.set(memory, EnergySum::of(work));
                    }
                    let (listed, unfinished) =
                        (hits.list.len() as u64, hits.unfinished.len() as u64);
                    counts.set(
                        memory,
                        MoveCounts { hits: listed, reflections: hits.reflections, unfinished },
                    );
                    store.hits = hits;
                }
                Pass::ListHits { hits, user_values, .. } => {
                    hits.on_host()[..store.hits.list.len()].copy_from_slice(&store.hits.list);
                    user_values.on_host()[..store.hits.columns.len()]
                        .copy_from_slice(&store.hits.columns);
                }
                &Pass::Deposit(sums) => self.scatter(store, shared(sums, memory)),
                Pass::Draw(collisions) => {
                    self.collide(
                        seat,
                        store,
                        &collisions.collider.at_step(collisions.step.get(memory)),
                    );
                    collisions.counts.due.set(memory, store.collided.len() as u64);
                }
                Pass::Collide(collisions) => {
                    collisions.records.on_host()[..store.collided.len()]
                        .copy_from_slice(&store.collided);
                    collisions.counts.collided.set(memory, store.collided.len() as u64);
                }
                Pass::Extend(more) => store.reserve(more.get(memory))?,
                Pass::Compact => {
                    let len = std::mem::take(&mut store.census.removed);
                    let listed = read_on_host(Span::at(store.removed.as_mut_ptr(), len));
                    let mut rows = Vec::from_iter(listed.iter().map(|&row| row as usize));
                    rows.sort_unstable();
                    store.remove_rows(&rows);
                    store.census.listed = 0;
                }
                Pass::Op(op) => {
                    if op.rearranges() {
                        store.reserve_lists()?;
                        (store.common_weight, store.fastest) = (None, None);
                    }
                    let user = store.particles.layout.user();
                    let mut user = Vec::from_iter(store.particles.reals[user].iter_mut().map(room));
                    run_op(&self.processor, &*op.bind(store.rows(&mut user)));
                    store.take_in_new_rows();
                }
            }
        }
        Ok(())
    }
}

/// # Safety
/// The `sums` are in host memory, and only atomics use them while the slice lasts.
unsafe fn shared<'a>(sums: NodeSums, memory: Host) -> (&'a [AtomicI64], Scale) {
    // SAFETY: the caller's promise.
    (unsafe { read_on_host(sums.quanta.cast()) }, sums.scale.get(memory))
}

/// All the room of a `column`.
fn room<T>(column: &mut Vec<T>) -> Span<T> {
    Span::at(column.as_mut_ptr(), column.capacity() as u64)
}

impl<const D: usize> CpuParticles<D> {
    /// With the spans of its `user` columns.
    fn rows(&mut self, user: &mut [Span<f64>]) -> Rows<D> {
        let particles = &mut self.particles;
        self.census.len = particles.len() as u64;
        Rows {
            position: from_fn(|a| room(&mut particles.reals[a])),
            velocity: from_fn(|a| room(&mut particles.reals[particles.layout.velocity(a)])),
            weights: room(&mut particles.reals[particles.layout.weight()]),
            ids: room(&mut particles.ids),
            leans: room(&mut particles.leans),
            cells: self.cells.each_mut().map(room),
            user: Span::at(user.as_mut_ptr(), user.len() as u64),
            census: Slot::at(&raw mut *self.census),
            listed: room(&mut self.listed),
            removed: room(&mut self.removed),
        }
    }

    /// # Safety
    /// An op has written all columns of the rows that the census has gained.
    unsafe fn take_in_new_rows(&mut self) {
        let (before, len) = (self.particles.len(), self.census.len as usize);
        // SAFETY: the caller's promise.
        unsafe {
            self.particles.reals.iter_mut().for_each(|column| column.set_len(len));
            self.cells.iter_mut().for_each(|column| column.set_len(len));
            self.particles.ids.set_len(len);
            self.particles.leans.set_len(len);
        }
        self.note_rows_from(before);
    }
}
