//! A round of splitting and merging, in place.
//!
//! Two quick passes weigh the cells and pick the particles that are far from their targets. Only those are sorted and
//! changed. One that leans is left alone, since another rank may own the rest of its cell.

use super::cell_ids::CellIds;
use super::scratch::Seat;
use super::simd::{BATCH, ones};
use super::{Cpu, CpuParticles};
use crate::{Error, Resampled, Resampling, ResamplingTurn, memory, threads};
use mbbl_core::Philox;
use mbbl_core::internal::{HEAVY, LIGHT, Member, Split, merge, squared, to_integer};
use rayon::prelude::*;
use std::array::from_fn;
use std::ops::Range;

const WHAT: &str = "splitting and merging";

/// A particle that is too light, with the keys that order those of a cell.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Light {
    cell: usize,
    /// The bits of its squared speed. Weight then passes between similar energies, which keeps the noise out of the tail.
    speed: u64,
    id: u64,
    row: usize,
}

/// One that is too heavy, and has room to part.
struct Heavy {
    row: usize,
    split: Split,
    random: Philox,
}

/// What one thread has picked.
#[derive(Default)]
struct Picked {
    light: Vec<Light>,
    heavy: Vec<Heavy>,
}

struct Round<'a, const D: usize> {
    rule: &'a Resampling,
    store: &'a CpuParticles<D>,
    ids: &'a CellIds<D>,
    /// The number of parts that the work is done in.
    parts: usize,
}

impl<const D: usize> Cpu<D> {
    pub(super) fn resample_in(
        &self,
        seat: Seat,
        turn: ResamplingTurn<CpuParticles<D>>,
    ) -> Result<Resampled, Error> {
        let store = turn.particles;
        self.check(store)?;
        let ids = self.cell_ids()?;
        // Each part has a sum for every cell.
        let parts =
            seat.threads.min(store.particles.len() / self.mesh.cell_count() as usize).max(1);
        let round = Round { rule: &turn.round, store, ids, parts };
        let contents = round.weigh()?;
        // No weight is far from NaN, which is the target of those that lean.
        let targets = contents.iter().map(|&quanta| turn.round.target(quanta));
        let targets = Vec::from_iter(targets.chain([f64::NAN]));
        let Picked { light, heavy } = round.pick(&targets);
        let weights = round.merge(&light, &targets);

        let split = heavy.iter().map(|own| u64::from(own.split.parts - 1)).sum();
        store.particles.reserve(split)?;
        for column in &mut store.cells {
            memory::reserve(WHAT, column, split)?;
        }
        let mut has_changed = split > 0;
        for own in heavy {
            store.split(own);
        }
        let mut gone = Vec::new();
        for (own, weight) in light.iter().zip(weights) {
            has_changed |= weight != store.particles.weights()[own.row] || weight == 0.0;
            store.set_weight(own.row, weight);
            gone.extend((weight == 0.0).then_some(own.row));
        }
        gone.sort_unstable();
        store.remove_rows(&gone);
        store.common_weight = store.common_weight.filter(|_| !has_changed);
        Ok(Resampled { contents, split, merged: gone.len() as u64, has_changed })
    }
}

impl<const D: usize> Round<'_, D> {
    /// What `work` makes of each part of so many `items`, on a thread of its own.
    fn by_parts<T: Send>(&self, items: usize, work: impl Fn(Range<usize>) -> T + Sync) -> Vec<T> {
        let mut results = Vec::from_iter((0..self.parts).map(|_| None));
        threads::each(results.par_iter_mut().enumerate(), |(part, result)| {
            *result = Some(work(items * part / self.parts..items * (part + 1) / self.parts));
        });
        results.into_iter().flatten().collect()
    }

    /// Calls `visit` with each batch of some `rows`: its first row, the ids of its cells, and its weights. A particle that
    /// leans is given the id after the last.
    #[inline(always)]
    fn scan(&self, rows: Range<usize>, mut visit: impl FnMut(usize, &[usize], &[f64])) {
        let CpuParticles { mesh, particles, cells, .. } = self.store;
        let mut ids = [0; BATCH];
        for first in rows.clone().step_by(BATCH) {
            let batch = first..rows.end.min(first + BATCH);
            let ids = &mut ids[..batch.len()];
            self.ids.fill(mesh, from_fn(|a| &cells[a][batch.clone()]), ids);
            let leans = &particles.leans[batch.clone()];
            if leans.iter().fold(0, |any, lean| any | lean.0) != 0 {
                for (id, _) in ids.iter_mut().zip(leans).filter(|(_, lean)| lean.0 != 0) {
                    *id = mesh.cell_count() as usize;
                }
            }
            visit(first, ids, &particles.weights()[batch]);
        }
    }

    /// By cell, in quanta.
    fn weigh(&self) -> Result<Vec<i64>, Error> {
        let quanta_per_weight = self.rule.scale.quanta_per_weight();
        let parts = self.by_parts(self.store.particles.len(), |rows| {
            let mut sums: Vec<i64> =
                memory::zeros(WHAT, self.store.mesh.cell_count() as usize + 1)?;
            self.scan(rows, |_, cells, weights| {
                let sums = &mut sums[..];
                for (&cell, weight) in cells.iter().zip(weights) {
                    sums[cell] += to_integer(weight * quanta_per_weight);
                }
            });
            sums.pop();
            Ok(sums)
        });
        let mut parts = parts.into_iter().collect::<Result<Vec<Vec<i64>>, Error>>()?;
        let mut contents = parts.pop().unwrap_or_default();
        for part in parts {
            for (content, own) in contents.iter_mut().zip(part) {
                *content += own;
            }
        }
        Ok(contents)
    }

    /// The light ones are in order.
    fn pick(&self, targets: &[f64]) -> Picked {
        let parts = self.by_parts(self.store.particles.len(), |rows| {
            let mut picked = Picked::default();
            self.scan(rows, |first, cells, weights| {
                let mut far = 0;
                for (&cell, &weight) in cells.iter().zip(weights).rev() {
                    let target = targets[cell];
                    far =
                        far << 1 | u64::from((weight < LIGHT * target) | (weight > HEAVY * target));
                }
                for i in ones(far) {
                    self.note(first + i, cells[i], weights[i] / targets[cells[i]], &mut picked);
                }
            });
            picked.light.sort_unstable();
            picked
        });
        let mut all = Picked::default();
        for mut part in parts {
            all.light.append(&mut part.light);
            all.heavy.append(&mut part.heavy);
        }
        // This sort merges runs that are in order already.
        all.light.sort();
        all
    }

    /// Picks the particle in `row`, which is `excess` times as heavy as the target of its `cell`.
    fn note(&self, row: usize, cell: usize, excess: f64, picked: &mut Picked) {
        let id = self.store.particles.ids[row];
        let velocity = self.velocity(row);
        if excess < 1.0 {
            return picked.light.push(Light { cell, speed: squared(velocity).to_bits(), id, row });
        }
        let ends = self.store.mesh.cell_ends(self.cell(row));
        let mut random = self.random(id);
        let split = Split::new(excess, self.point(row), velocity, ends, &mut random);
        picked.heavy.extend(split.map(|split| Heavy { row, split, random }));
    }

    /// The new weights of the `light` particles.
    fn merge(&self, light: &[Light], targets: &[f64]) -> Vec<f64> {
        // A cell goes to the part that has its first particle.
        let start_of_cell = |place: usize| match place.checked_sub(1) {
            Some(before) => light.partition_point(|own| own.cell <= light[before].cell),
            None => 0,
        };
        let member = |own: &Light| Member {
            place: self.store.mesh.location(self.point(own.row), self.cell(own.row)).weights,
            velocity: self.velocity(own.row),
            weight: self.store.particles.weights()[own.row],
        };
        let parts = self.by_parts(light.len(), |places| {
            let own = &light[start_of_cell(places.start)..start_of_cell(places.end)];
            let mut weights = Vec::with_capacity(own.len());
            let mut members = Vec::new();
            for cell in own.chunk_by(|a, b| a.cell == b.cell) {
                members.clear();
                members.extend(cell.iter().map(member));
                merge(&mut members, targets[cell[0].cell], &mut self.random(cell[0].id));
                weights.extend(members.iter().map(|own| own.weight));
            }
            weights
        });
        parts.concat()
    }

    fn random(&self, id: u64) -> Philox {
        Philox::new(self.rule.key, id, self.rule.step)
    }

    fn point(&self, row: usize) -> [f64; D] {
        self.store.particles.points().map(|column| column[row])
    }

    fn cell(&self, row: usize) -> [u32; D] {
        from_fn(|a| self.store.cells[a][row])
    }

    #[inline(always)]
    fn velocity(&self, row: usize) -> [f64; 3] {
        let particles = &self.store.particles;
        from_fn(|a| particles.reals[particles.layout.velocity(a)][row])
    }
}

impl<const D: usize> CpuParticles<D> {
    fn set_weight(&mut self, row: usize, weight: f64) {
        self.histogram.remove(std::mem::replace(&mut self.particles.weights_mut()[row], weight));
        self.histogram.add_many(weight, 1);
    }

    /// The first part keeps the row and the id.
    fn split(&mut self, Heavy { row, split, mut random }: Heavy) {
        let weight = self.particles.weights()[row] / f64::from(split.parts);
        self.set_weight(row, weight);
        self.histogram.add_many(weight, u64::from(split.parts - 1));
        let [low, high] = self.mesh.cell_ends(from_fn(|a| self.cells[a][row]))[split.axis];
        for part in (0..split.parts).rev() {
            // Rounding must not take it into the next cell.
            self.particles.reals[split.axis][row] =
                split.coordinate(part).clamp(low, high.next_down());
            if part > 0 {
                self.particles.duplicate(row, random.new_id());
                for column in &mut self.cells {
                    column.push(column[row]);
                }
            }
        }
    }
}
