//! A step of one species.

use super::advance::Advance;
use super::columns::Columns;
use super::fastest::Fastest;
use super::kick::{Electric, Kick};
use super::scratch::Seat;
use super::simd::{BATCH, Field};
use super::{Cpu, CpuParticles};
use crate::{Backend, Error, Hits, Step, StepReport};
use mbbl_core::internal::Gather;

impl<const D: usize> Cpu<D> {
    pub(super) fn step_in(
        &self,
        seat: Seat,
        store: &mut CpuParticles<D>,
        mut step: Step<D>,
        hits: &mut Hits,
    ) -> Result<StepReport, Error> {
        self.check(store)?;
        step.check(&self.mesh)?;
        let len = store.particles.len();
        let mut spread = store.spread();
        if store.schedule.is_due(spread.disorder(len, store.misses)) {
            // Order only speeds things up, so without memory to sort the step goes on unsorted.
            self.sort(store).ok();
            spread = store.spread();
        }
        let electric = step.force.map(|force| force.electric.on_host()).transpose()?;
        let applied = match step.force.and_then(|force| force.applied) {
            Some([electric, magnetic]) => Some([electric.values()?, magnetic.values()?]),
            None => None,
        };
        let reads_all = step.wants_energy || applied.is_some() || step.boris().rotates();
        let energy =
            (electric.is_some() && reads_all).then(|| step.energy_scale(store.histogram.bounds()));
        let watches_speed = electric.is_some() && store.fastest.is_some();
        self.with_scratch(seat, |scratch| {
            let workers = &mut scratch.workers[..seat.threads];
            let [first, second] = &mut scratch.applied;
            let applied = applied.map(|[electric, magnetic]| {
                [(electric, first), (magnetic, second)]
                    .map(|(values, spare)| Field::new(&self.mesh, values.as_chunks().0, len, spare))
            });
            let spare = &mut scratch.field;
            let kick = electric.map(|electric| Kick {
                boris: step.boris(),
                electric: match step.gather {
                    Gather::Nodal => {
                        Electric::Field(Field::new(&self.mesh, electric.as_chunks().0, len, spare))
                    }
                    Gather::Energy => Electric::Potential(Field::new(
                        &self.mesh,
                        electric.as_chunks().0,
                        len,
                        spare,
                    )),
                },
                applied,
                energy,
                watches_speed,
            });
            let target = step
                .deposit
                .as_deref_mut()
                .map(|deposit| self.target(deposit, store.scale(), len, &spread, workers));
            let pass = Advance {
                map: self.map(),
                bounce: &self.bounce,
                dt: step.dt,
                walls: step.walls,
                kick,
                equal_weights: store.common_weight.map(|weight| [weight; BATCH]),
                target,
            };
            self.run(&pass, Columns::of(store), workers);
            store.misses =
                workers.iter_mut().map(|worker| std::mem::take(&mut worker.window.misses)).sum();
            if let Some(deposit) = step.deposit {
                deposit.join_seams();
            }
            scratch.collect(store, hits);
            if let Some(fastest) = store.fastest.as_mut().filter(|_| watches_speed) {
                let seen = scratch.take_fastest();
                *fastest = if reads_all { seen } else { Fastest { along: seen.along, ..*fastest } };
            }
            Ok(StepReport { energy: energy.map(|scale| (scale, scratch.take_energy())) })
        })
    }
}
