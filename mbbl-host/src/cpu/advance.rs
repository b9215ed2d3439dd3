//! The step: accelerate, push and deposit, one batch after another.

use super::bounce::Bounce;
use super::columns::Columns;
use super::kick::Kick;
use super::pass::{Map, Pass, Worker, part, part_mut};
use super::simd::{BATCH, Batch, Lanes, Moves, Target, ones, prefetch};
use crate::plan::Rebounds;
use mbbl_core::{Fate, Lean, Location, WallAction};
use std::array::from_fn;

/// The long moves in a batch from which the finder is faster than the neighbours and the scalar rules.
const MANY_LONG_MOVES: u32 = 2;
/// The batches that `Worker::long_moves` remembers.
const MEMORY: u32 = 8;

pub struct Advance<'a, const D: usize> {
    pub map: Map<'a, D>,
    pub bounce: &'a Bounce<D>,
    pub dt: f64,
    /// By facet.
    pub actions: &'a [WallAction],
    pub lists_reflections: bool,
    pub kick: Option<Kick<'a, D>>,
    pub rebounds: Option<Rebounds>,
    /// They stand in for the column of weights, which then stays out of the cache.
    pub equal_weights: Option<[f64; BATCH]>,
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
        let mut weights = match &self.equal_weights {
            Some(weights) => &weights[..len],
            None => &columns.weights[first..][..len],
        };
        let are_long = worker.long_moves > MEMORY * MANY_LONG_MOVES;
        let nearby = self.map.neighbours.of(part(&columns.cells, first, len));
        if let Some(kick) = &self.kick {
            kick.apply::<L>(&nearby, columns, first, weights, worker);
        }
        let moves = Moves {
            position: part_mut(&mut columns.position, first, len),
            velocity: part(&columns.velocity, first, len),
            cells: part_mut(&mut columns.cells, first, len),
            dt: self.dt,
            len,
        };
        let mut left = match &self.kick {
            _ if are_long => self.map.finder.drift::<L>(moves, &mut worker.weights),
            Some(_) => nearby.drift::<L>(moves, Some(&worker.stencils), &mut worker.weights),
            None => nearby.drift::<L>(moves, None, &mut worker.weights),
        };
        let may_be_long = are_long || left != 0;
        if left != 0 && !self.lists_reflections {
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
        worker.long_moves -= worker.long_moves / MEMORY;
        if may_be_long {
            worker.long_moves += nearby.count_beyond(part(&columns.cells, first, len));
        }
        if let Some(target) = &self.target {
            let mut remaining: [f64; BATCH];
            if absorbed != 0 {
                remaining = [0.0; BATCH];
                remaining[..len].copy_from_slice(weights);
                for i in ones(absorbed) {
                    remaining[i] = 0.0;
                }
                weights = &remaining[..len];
            }
            let batch = Batch { cells: part(&columns.cells, first, len), weights: &worker.weights };
            worker.window.add::<L, D>(target, batch, weights);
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
            let start = from_fn(|a| columns.position[a][first + i]);
            match self.bounce.make(self.map, columns, first + i, self.dt, self.actions) {
                Some((at, reversed)) => {
                    self.rebound(start, reversed, columns, first + i, worker);
                    arrive(at, columns, first, i, worker);
                    worker.reflections += u64::from(reversed != 0);
                }
                None => left |= 1 << i,
            }
        }
        left
    }

    /// Gives particle `i`, which has come from `start`, the work of any normal field in its reflections.
    #[inline(always)]
    fn rebound(
        &self,
        start: [f64; D],
        reversed: u8,
        columns: &mut Columns,
        i: usize,
        worker: &mut Worker<D>,
    ) {
        let Some(Rebounds { axes, pull }) =
            self.rebounds.as_ref().filter(|walls| walls.axes & reversed != 0)
        else {
            return;
        };
        let [end, mirrored] =
            [&columns.position, &columns.velocity].map(|of| from_fn(|a| of[a][i]));
        let velocity = pull.rebound(self.map.mesh, [start, end], mirrored, axes & reversed);
        for a in 0..D {
            columns.velocity[a][i] = velocity[a];
        }
        worker.fastest[0][0] = worker.fastest[0][0].max(velocity.iter().map(|v| v * v).sum());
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
                let action = self.actions[hit.facet.index()];
                worker.reflections += u64::from(action == WallAction::Reflect);
                if action == WallAction::Absorb || self.lists_reflections {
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
            if push.fate == Fate::Arrived {
                self.rebound(start, push.reversed, columns, i, worker);
            }
            columns.carry(D, i, push.fraction, self.dt);
            columns.leans[i] = push.lean;
            // At a pinch its own cell may not be the one that an upload would give it.
            let highest = (push.lean != Lean::default()).then(|| mesh.locate(push.point)).flatten();
            let at = highest.unwrap_or_else(|| mesh.location(push.point, push.cell));
            arrive(at, columns, first, lane, worker);
        }
        absorbed
    }
}

/// Notes where the particle in this `lane` of the batch from `first` on has ended.
#[inline(always)]
fn arrive<const D: usize>(
    at: Location<D>,
    columns: &mut Columns,
    first: usize,
    lane: usize,
    worker: &mut Worker<D>,
) {
    for a in 0..D {
        columns.cells[a][first + lane] = at.cell[a];
        worker.weights.0[a][lane] = at.weights[a];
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
