//! The step: accelerate, push and deposit, one batch after another.

use super::bounce::Bounce;
use super::columns::Columns;
use super::pass::{Map, Pass, Worker, part, part_mut};
use super::simd::{BATCH, Field, Lanes, Target, ones, prefetch};
use crate::Walls;
use mbbl_core::internal::{Boris, EnergyScale, ROUNDER};
use mbbl_core::{Fate, WallAction};
use std::array::from_fn;

pub struct Kick<'a, const D: usize> {
    pub boris: Boris,
    pub electric: Field<'a, D, D>,
    pub energy: EnergyScale,
}

pub struct Advance<'a, const D: usize> {
    pub map: Map<'a, D>,
    pub bounce: &'a Bounce<D>,
    pub dt: f64,
    pub walls: &'a Walls<D>,
    pub kick: Option<Kick<'a, D>>,
    pub target: Option<Target<'a, D>>,
}

impl<'a, const D: usize> Pass<D> for Advance<'a, D> {
    type Rows = Columns<'a>;

    #[inline(always)]
    fn batch<L: Lanes>(
        &self,
        columns: &mut Columns<'a>,
        first: usize,
        len: usize,
        worker: &mut Worker<D>,
    ) {
        if let Some(kick) = &self.kick {
            self.map.place::<L>(part(&columns.position, first, len), len, &mut worker.batch);
            kick.apply::<L>(columns, first, len, worker);
        }
        let mut left = self.map.finder.drift::<L>(
            part_mut(&mut columns.position, first, len),
            part(&columns.velocity, first, len),
            self.dt,
            len,
            &mut worker.batch,
        );
        if left != 0 && !self.walls.lists_reflections {
            left = self.push_by_short_cut(columns, first, left, worker);
        }
        for a in D..3 {
            let Some(position) = columns.position[a].get_mut(first..first + len) else { break };
            let velocity = &columns.velocity[a][first..];
            for (i, (x, v)) in position.iter_mut().zip(velocity).enumerate() {
                *x = if left >> i & 1 == 0 { *x + v * self.dt } else { *x };
            }
        }
        let absorbed = if left == 0 { 0 } else { self.push_by_rule(columns, first, left, worker) };
        if let Some(target) = &self.target {
            let remaining: [f64; BATCH];
            let mut weights = &columns.weights[first..][..len];
            if absorbed != 0 {
                remaining =
                    from_fn(|i| if i < len && absorbed >> i & 1 == 0 { weights[i] } else { 0.0 });
                weights = &remaining[..len];
            }
            worker.window.add::<L, D>(target, &worker.batch, weights);
        }
    }

    fn finish(&self, worker: &mut Worker<D>) {
        if let Some(target) = &self.target {
            worker.window.flush(target);
        }
    }
}

impl<const D: usize> Advance<'_, D> {
    /// Makes the simple ones of the moves in `mask`. Returns the mask of the others.
    #[inline(always)]
    fn push_by_short_cut(
        &self,
        columns: &mut Columns,
        first: usize,
        mask: u64,
        worker: &mut Worker<D>,
    ) -> u64 {
        let mut left = 0;
        for i in ones(mask) {
            match self.bounce.make(self.map, columns, first + i, self.dt, &self.walls.actions) {
                Some((at, bounced)) => {
                    worker.batch.set(i, at);
                    worker.reflections += u64::from(bounced);
                }
                None => left |= 1 << i,
            }
        }
        left
    }

    /// Makes the moves in `mask`, which may meet a wall. Returns the mask of the absorbed.
    #[inline(never)]
    fn push_by_rule(
        &self,
        columns: &mut Columns,
        first: usize,
        mask: u64,
        worker: &mut Worker<D>,
    ) -> u64 {
        let mesh = self.map.mesh;
        let mut absorbed = 0;
        for lane in ones(mask) {
            let i = first + lane;
            let start = from_fn(|a| columns.position[a][i]);
            let displacement = from_fn(|a| columns.velocity[a][i] * self.dt);
            let push = mesh.push_with(start, columns.leans[i], displacement, |hit| {
                let action = self.walls.actions[hit.facet.index()];
                worker.reflections += u64::from(action == WallAction::Reflect);
                if action == WallAction::Absorb || self.walls.lists_reflections {
                    let along = |a: usize| {
                        hit.component(
                            a,
                            columns.position[a].get(i).copied(),
                            columns.velocity[a][i],
                            self.dt,
                        )
                    };
                    let record =
                        hit.record(action, columns.ids[i], columns.weights[i], from_fn(along));
                    worker.hits.push((record, columns.rows.start + i));
                }
                action
            });
            let push = push.expect("resident particles are inside the mesh");
            match push.fate {
                Fate::Arrived => {}
                Fate::Absorbed(_) => absorbed |= 1 << lane,
                Fate::Unfinished => worker.unfinished.push(columns.ids[i]),
            }
            for a in 0..D {
                columns.position[a][i] = push.point[a];
                columns.reverse_if(push.reversed >> a & 1 == 1, a, i);
            }
            columns.carry(D, i, push.fraction, self.dt);
            columns.leans[i] = push.lean;
            worker.batch.set(lane, mesh.location(push.point, push.cell));
        }
        absorbed
    }
}

impl<const D: usize> Kick<'_, D> {
    /// Updates the velocities of a batch that has been placed.
    #[inline(always)]
    fn apply<L: Lanes>(
        &self,
        columns: &mut Columns,
        first: usize,
        len: usize,
        worker: &mut Worker<D>,
    ) {
        // Two loops, since one chain of so many operations would leave the processor waiting.
        let nodes = self.electric.around::<L>(&worker.batch, len, &mut worker.rows);
        for i in (0..len).step_by(L::WIDTH) {
            let electric = nodes.blend::<L>(i);
            for a in 0..D {
                electric[a].store(&mut worker.electric.0[a][i..]);
            }
        }
        let velocity = part_mut::<_, 3>(&mut columns.velocity, first, len);
        let weights = &columns.weights[first..][..len];
        let zero = L::splat(0.0);
        let rounder = L::splat(ROUNDER);
        let boris = self.boris;
        let energy = self.energy;
        let mut sums = [zero; 2];
        for i in (0..len).step_by(L::WIDTH) {
            // The weight is read first. Columns are offset alike, so a later load would wait for the stores.
            let weight = L::load(&weights[i..]);
            let mut v = [zero; 3];
            let mut electric = [zero; D];
            for a in 0..3 {
                if a >= D {
                    prefetch::<L>(velocity[a], i);
                }
                v[a] = L::load(&velocity[a][i..]);
            }
            for a in 0..D {
                electric[a] = L::load(&worker.electric.0[a][i..]);
            }
            let (v, speed_squared) = boris.apply(v, electric);
            let limbs = energy.limbs(weight, speed_squared);
            for a in 0..3 {
                if a < D || boris.rotates() {
                    v[a].store(&mut velocity[a][i..]);
                }
            }
            for limb in 0..2 {
                sums[limb] = sums[limb].bits_add((limbs[limb] + rounder).bits_sub(rounder));
            }
        }
        for limb in 0..2 {
            worker.energy[limb] += i128::from(
                sums[limb].spread(0.0).map(|sum| sum.to_bits() as i64).iter().sum::<i64>(),
            );
        }
    }
}

/// Streams the columns that a step reads and writes, and leaves their values as they are.
pub struct Stream<'a> {
    pub accelerated: bool,
    /// Zero, which the compiler must not know.
    pub zero: &'a f64,
}

impl<'a, const D: usize> Pass<D> for Stream<'a> {
    type Rows = Columns<'a>;

    #[inline(always)]
    fn batch<L: Lanes>(
        &self,
        columns: &mut Columns<'a>,
        first: usize,
        len: usize,
        _: &mut Worker<D>,
    ) {
        let position = part_mut::<_, D>(&mut columns.position, first, len);
        let velocity = part_mut::<_, 3>(&mut columns.velocity, first, len);
        let weights = &columns.weights[first..][..len];
        for i in (0..len).step_by(L::WIDTH) {
            prefetch::<L>(weights, i);
            let nothing = L::load(&weights[i..]).bits_and(L::splat(*self.zero));
            for a in 0..3 {
                if a < D || self.accelerated {
                    prefetch::<L>(velocity[a], i);
                    let v = L::load(&velocity[a][i..]);
                    if self.accelerated {
                        v.bits_or(nothing).store(&mut velocity[a][i..]);
                    }
                    if a < D {
                        prefetch::<L>(position[a], i);
                        L::load(&position[a][i..])
                            .bits_or(v.bits_and(nothing))
                            .store(&mut position[a][i..]);
                    }
                }
            }
        }
    }
}
