//! A step of one species, or of several at once.

use super::advance::Advance;
use super::columns::Columns;
use super::kick::Kick;
use super::scratch::Seat;
use super::simd::{BATCH, Field};
use super::{Cpu, CpuParticles};
use crate::{Backend, Error, Hits, Step, StepReport, Turn, threads};
use rayon::prelude::*;

/// With fewer particles than this for each thread, it pays to start the species together.
const FEW_FOR_A_THREAD: usize = 1 << 18;

/// A species with fewer than this gets only its share of the threads, since one that came to help it at the
/// end would spend more on fetching its particles than it saved.
const NOT_WORTH_HELPING: usize = 1 << 16;

impl<const D: usize> Cpu<D> {
    /// Threads that each take a species of their own meet once, and not once for each species.
    pub(super) fn take_turns(
        &self,
        species: Vec<Turn<D, CpuParticles<D>>>,
    ) -> Result<Vec<StepReport>, Error> {
        let all: usize = species.iter().map(|turn| turn.particles.particles.len()).sum();
        let threads = self.seat(all).threads;
        if threads == 1 || all >= FEW_FOR_A_THREAD * threads {
            return species
                .into_iter()
                .map(|turn| self.step(turn.particles, turn.step, turn.hits))
                .collect();
        }
        let take = |slot: usize, turn: Turn<D, CpuParticles<D>>| {
            let own = turn.particles.particles.len();
            // A thread may be given a fifth more than its share.
            let share = if own < NOT_WORTH_HELPING.min(all) {
                (5 * threads * own).div_ceil(6 * all)
            } else {
                threads
            };
            let seat = Seat { slot, threads: share.clamp(1, self.seat(own).threads) };
            self.step_in(seat, turn.particles, turn.step, turn.hits)
        };
        let mut reports: Vec<_> = species.iter().map(|_| Ok(StepReport::default())).collect();
        let turns = species.into_par_iter().zip(&mut reports).enumerate();
        self.install(|| threads::each(turns, |(slot, (turn, report))| *report = take(slot, turn)));
        reports.into_iter().collect()
    }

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
        let energy = step.energy_scale(store.histogram.bounds());
        let electric = step.force.map(|force| force.electric.on_host()).transpose()?;
        self.with_scratch(seat, |scratch| {
            let workers = &mut scratch.workers[..seat.threads];
            let kick = electric.map(|electric| Kick {
                boris: step.boris(),
                electric: Field::new(&self.mesh, electric.as_chunks().0, len, &mut scratch.field),
                energy,
            });
            let target = step
                .deposit
                .as_deref_mut()
                .map(|deposit| self.target(deposit, store, &spread, workers));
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
