use super::CpuParticles;
use super::fastest::Fastest;
use super::pass::Worker;
use crate::particles::Hits;
use mbbl_core::{WallAction, WallHit};

/// What a pass may use.
#[derive(Clone, Copy)]
pub struct Seat {
    /// The place of its scratch space.
    pub slot: usize,
    pub threads: usize,
}

/// Memory that is kept between calls, so that a steady step allocates nothing.
#[derive(Default)]
pub struct Scratch<const D: usize> {
    pub workers: Vec<Worker<D>>,
    pub field: Vec<f64>,
    pub applied: [Vec<f64>; 2],
    hits: Vec<(WallHit, usize)>,
    absorbed: Vec<usize>,
}

impl<const D: usize> Scratch<D> {
    /// Moves the workers' findings to `hits`, and removes the absorbed particles.
    pub fn collect(&mut self, store: &mut CpuParticles<D>, hits: &mut Hits) {
        hits.clear();
        for worker in &mut self.workers {
            self.hits.append(&mut worker.hits);
            hits.unfinished.append(&mut worker.unfinished);
            hits.reflections += std::mem::take(&mut worker.reflections);
        }
        hits.unfinished.sort_unstable();
        crate::particles::hits::put_in_order(&mut self.hits);
        self.absorbed.clear();
        for (hit, row) in self.hits.drain(..) {
            hits.list.push(hit);
            hits.columns.extend(store.particles.user_values(row));
            self.absorbed.extend((hit.action == WallAction::Absorb).then_some(row));
        }
        self.absorbed.sort_unstable();
        store.remove_rows(&self.absorbed);
    }

    /// What the workers have seen.
    pub fn take_fastest(&mut self) -> Fastest<D> {
        let [along, across] = [0, 1].map(|part| {
            self.workers
                .iter_mut()
                .flat_map(|worker| std::mem::take(&mut worker.fastest[part]))
                .fold(0.0, f64::max)
        });
        Fastest { along, across }
    }

    /// The limbs of the kinetic energy, and of the work.
    pub fn take_energy(&mut self) -> [[i128; 2]; 2] {
        let mut sums = [[0; 2]; 2];
        for worker in &mut self.workers {
            for (sum, limbs) in sums.iter_mut().zip([worker.energy.take(), worker.work.take()]) {
                *sum = [sum[0] + limbs[0], sum[1] + limbs[1]];
            }
        }
        sums
    }
}
