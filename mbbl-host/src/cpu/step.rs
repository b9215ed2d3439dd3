//! A step of one species, or of several at once.

use super::advance::Advance;
use super::columns::Columns;
use super::kick::Kick;
use super::simd::{BATCH, Field, NodeBox};
use super::spread::Spread;
use super::{Cpu, CpuParticles};
use crate::{Backend, Error, Hits, Step, StepReport, Turn, threads};
use rayon::prelude::*;

/// With fewer particles than this for each thread, it pays to start the species together.
const FEW_FOR_A_THREAD: usize = 1 << 18;

impl<const D: usize> Cpu<D> {
    /// Threads that each take a species of their own meet once, and not once for each species. One that
    /// finishes early helps with another.
    pub(super) fn take_turns(
        &self,
        species: Vec<Turn<D, CpuParticles<D>>>,
    ) -> Result<Vec<StepReport>, Error> {
        let particles: usize = species.iter().map(|turn| turn.particles.particles.len()).sum();
        let is_together =
            self.threads_for(particles) > 1 && particles < FEW_FOR_A_THREAD * self.threads();
        let take = |slot: usize, turn: Turn<D, CpuParticles<D>>| {
            self.step_with(slot, turn.particles, turn.step, turn.hits)
        };
        if !is_together {
            return species.into_iter().map(|turn| take(0, turn)).collect();
        }
        let mut reports: Vec<_> = species.iter().map(|_| Ok(StepReport::default())).collect();
        let turns = species.into_par_iter().zip(&mut reports).enumerate();
        self.install(|| threads::each(turns, |(slot, (turn, report))| *report = take(slot, turn)));
        reports.into_iter().collect()
    }

    /// A step with the scratch space in this `slot`.
    pub(super) fn step_with(
        &self,
        slot: usize,
        store: &mut CpuParticles<D>,
        mut step: Step<D>,
        hits: &mut Hits,
    ) -> Result<StepReport, Error> {
        self.check(store)?;
        step.check(&self.mesh)?;
        let len = store.particles.len();
        let spread = Spread::of(&store.cells, &NodeBox::new(&self.mesh));
        if store.schedule.is_due(spread.disorder(len, store.misses)) {
            // Order only speeds things up, so without memory to sort the step goes on unsorted.
            self.sort(store).ok();
        }
        let energy = step.energy_scale(store.histogram.bounds());
        let electric = step.force.map(|force| force.electric.on_host()).transpose()?;
        self.with_scratch(slot, len, |scratch, threads| {
            let workers = &mut scratch.workers[..threads];
            let kick = electric.map(|electric| Kick {
                boris: step.boris(),
                electric: Field::new(&self.mesh, electric.as_chunks().0, len, &mut scratch.field),
                energy,
            });
            let target =
                step.deposit.as_deref_mut().map(|deposit| self.target(deposit, store, workers));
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
            Ok(StepReport { energy: step.force.map(|_| (energy, scratch.take_energy())) })
        })
    }
}
