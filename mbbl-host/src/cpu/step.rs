//! The move of one species.

use super::advance::Advance;
use super::columns::Columns;
use super::fastest::Fastest;
use super::kick::{Electric, Kick};
use super::scratch::Seat;
use super::simd::{BATCH, Field};
use super::{Cpu, CpuParticles};
use crate::backend::Backend;
use crate::particles::Hits;
use crate::plan::Rebounds;
use mbbl_core::internal::{Boris, EnergyScale, Gather};
use mbbl_core::{Scale, WallAction};
use std::sync::atomic::AtomicI64;

/// A move whose arguments have been checked.
pub struct Motion<'a> {
    pub dt: f64,
    pub actions: &'a [WallAction],
    pub lists_reflections: bool,
    pub acceleration: Option<Acceleration<'a>>,
    /// The particles that remain are added to them.
    pub sums: Option<(&'a [AtomicI64], Scale)>,
}

#[derive(Clone, Copy)]
pub struct Acceleration<'a> {
    pub boris: Boris,
    pub gather: Gather,
    pub electric: &'a [f64],
    pub applied: Option<[&'a [f64]; 2]>,
    pub scale: EnergyScale,
    pub wants_energy: bool,
    pub mass_in_ev: f64,
    pub rebounds: Option<Rebounds>,
}

impl Acceleration<'_> {
    /// Whether it reads the velocities along axes that the mesh lacks, and so sums the energy.
    fn reads_all(&self) -> bool {
        self.wants_energy || self.applied.is_some() || self.boris.rotates()
    }
}

impl<const D: usize> Cpu<D> {
    /// Returns the limbs of the energy, if that was summed, and those of the work of an applied field.
    pub(super) fn advance(
        &self,
        seat: Seat,
        store: &mut CpuParticles<D>,
        motion: Motion,
        hits: &mut Hits,
    ) -> [[i128; 2]; 2] {
        let Motion { dt, actions, lists_reflections, acceleration, sums } = motion;
        let len = store.particles.len();
        let mut spread = store.spread();
        if store.schedule.is_due(spread.disorder(len, store.misses)) {
            // Order only speeds things up, so without memory to sort the step goes on unsorted.
            self.sort(store).ok();
            spread = store.spread();
        }
        let watches_speed = acceleration.is_some() && store.fastest.is_some();
        self.with_scratch(seat, |scratch| {
            let workers = &mut scratch.workers[..seat.threads];
            let (spare, [first, second]) = (&mut scratch.field, &mut scratch.applied);
            let mesh = &self.mesh;
            let kick = acceleration.map(|force| Kick {
                boris: force.boris,
                electric: match force.gather {
                    Gather::Nodal => {
                        Electric::Field(Field::new(mesh, force.electric.as_chunks().0, len, spare))
                    }
                    Gather::Energy => Electric::Potential(Field::new(
                        mesh,
                        force.electric.as_chunks().0,
                        len,
                        spare,
                    )),
                },
                applied: force.applied.map(|[electric, magnetic]| {
                    [(electric, first), (magnetic, second)]
                        .map(|(values, spare)| Field::new(mesh, values.as_chunks().0, len, spare))
                }),
                energy: force.reads_all().then_some(force.scale),
                mass_in_ev: force.mass_in_ev,
                watches_speed,
            });
            let pass = Advance {
                map: self.map(),
                bounce: &self.bounce,
                dt,
                actions,
                lists_reflections,
                kick,
                rebounds: acceleration.and_then(|force| force.rebounds),
                equal_weights: store.common_weight.map(|weight| [weight; BATCH]),
                target: sums.map(|sums| self.target(sums, len, &spread, workers)),
            };
            self.run(&pass, Columns::of(store), workers);
            store.misses =
                workers.iter_mut().map(|worker| std::mem::take(&mut worker.window.misses)).sum();
            scratch.collect(store, hits);
            if let Some((fastest, force)) = store.fastest.as_mut().zip(acceleration) {
                let seen = scratch.take_fastest();
                *fastest = if force.reads_all() {
                    seen
                } else {
                    Fastest { along: seen.along, ..*fastest }
                };
            }
            scratch.take_energy()
        })
    }
}
