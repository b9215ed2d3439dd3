//! Collisions with a gas. Only the ids of all particles are read, in vectors. The rest is for the few whose tickets
//! are below the ceiling of the fastest particle.

use super::columns::Columns;
use super::fastest::Fastest;
use super::pass::Worker;
use super::scratch::Seat;
use super::share::Queue;
use super::simd::{BATCH, Job, Lanes, prefetch, prefetch_row};
use super::{Cpu, CpuParticles};
use crate::system::threads;
use mbbl_core::internal::{Collided, Collider, Collision, Encounter, Odds, ProcessKind, Turn};
use rayon::prelude::*;
use std::array::from_fn;
use std::ops::Range;

/// The rows whose tickets are drawn at a time, and the picked ones that go through the rule together.
const STRETCH: usize = 2048;
const GROUP: usize = 16;

impl<const D: usize> Cpu<D> {
    /// Changes the velocities of the particles that collide, lists those in the `store`, and takes out any that attach.
    pub(super) fn collide(&self, seat: Seat, store: &mut CpuParticles<D>, collider: &Collider<D>) {
        let fastest =
            store.fastest.unwrap_or_else(|| Fastest::default().with_rows(&store.particles, 0));
        let ceiling = collider.lottery.ceiling(fastest.bound());
        let mut attached = Vec::new();
        self.with_scratch(seat, |scratch| {
            let workers = &mut scratch.workers[..seat.threads];
            let queue = Queue::new(Columns::of(store), workers.len());
            let work = |(place, worker): (usize, &mut Worker<D>)| {
                for mut columns in queue.pieces(place) {
                    self.simd().dispatch(Piece {
                        collider,
                        ceiling,
                        columns: &mut columns,
                        worker,
                    });
                }
            };
            match seat.threads {
                1 => work((0, &mut workers[0])),
                _ => self.install(|| threads::each(workers.par_iter_mut().enumerate(), work)),
            }
            store.collided.clear();
            for worker in &mut *workers {
                store.collided.append(&mut worker.reacted);
                attached.append(&mut worker.attached);
            }
            // So that the order of their products in memory depends on no thread.
            store.collided.sort_unstable_by_key(|collided| (collided.id, collided.collision.turn));
            for worker in workers {
                store.collided.append(&mut worker.scattered);
            }
        });
        let velocities = store.collided.iter().map(|collided| collided.collision.velocity);
        store.fastest = Some(velocities.fold(fastest, Fastest::with));
        attached.sort_unstable();
        store.remove_rows(&attached);
    }
}

/// Some rows, for one thread.
struct Piece<'a, 'b, const D: usize> {
    collider: &'a Collider<'a, D>,
    /// The lottery's ceiling for the fastest particle.
    ceiling: f64,
    columns: &'a mut Columns<'b>,
    worker: &'a mut Worker<D>,
}

impl<const D: usize> Job for Piece<'_, '_, D> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(mut self) {
        let len = self.columns.ids.len();
        let mut picked = [0; STRETCH + 1];
        for first in (0..len).step_by(STRETCH) {
            let drawn = self.draw::<L>(first..len.min(first + STRETCH), &mut picked);
            // With no branch to wait for, many loads are under way at once.
            for &offset in &picked[..drawn] {
                let row = first + usize::from(offset);
                let is_picked =
                    self.collider.lottery.picks(self.columns.ids[row], self.velocity(row));
                let len = self.worker.picked.len();
                self.worker.picked.push((row, [0.0; 3]));
                self.worker.picked.truncate(len + usize::from(is_picked));
            }
        }
        let mut rows = std::mem::take(&mut self.worker.picked);
        if self.collider.pull.half_kick != 0.0 {
            self.kick(&mut rows);
        }
        for group in rows.chunks(GROUP) {
            self.collide(group);
        }
        rows.clear();
        self.worker.picked = rows;
    }
}

impl<const D: usize> Piece<'_, '_, D> {
    /// Lists those of some `rows` whose tickets are below the ceiling, counting from the first. Returns their number.
    #[inline(always)]
    fn draw<L: Lanes>(&self, rows: Range<usize>, picked: &mut [u16; STRETCH + 1]) -> usize {
        let lottery = self.collider.lottery;
        let ids = &self.columns.ids[rows];
        let (batches, rest) = ids.as_chunks::<BATCH>();
        let mut count = 0;
        for (batch, ids) in batches.iter().enumerate() {
            let mut tickets = [0.0; BATCH];
            for i in 0..BATCH {
                tickets[i] = lottery.ticket(ids[i]);
            }
            let mut mask = 0;
            for i in (0..BATCH).step_by(L::WIDTH) {
                prefetch::<L>(ids, i);
                mask |= L::mask_bits(L::load(&tickets[i..]).is_below(L::splat(self.ceiling))) << i;
            }
            // Three at a time, whether there are so many or not, since their number cannot be predicted.
            loop {
                for _ in 0..3 {
                    picked[count] = (batch * BATCH) as u16 + mask.trailing_zeros() as u16;
                    count += usize::from(mask != 0);
                    mask &= mask.wrapping_sub(1);
                }
                if mask == 0 {
                    break;
                }
            }
        }
        for row in ids.len() - rest.len()..ids.len() {
            picked[count] = row as u16;
            count += usize::from(lottery.ticket(ids[row]) < self.ceiling);
        }
        count
    }

    /// Finds the half kicks of the picked `rows`, and drops those that needed a stronger one to have a chance.
    #[inline(always)]
    fn kick(&self, rows: &mut Vec<(usize, [f64; 3])>) {
        let (Collider { mesh, pull, lottery, .. }, mut kept) = (self.collider, 0);
        for place in 0..rows.len() {
            let (row, point) = (rows[place].0, self.position(rows[place].0));
            let at = mesh.location(point, from_fn(|a| self.columns.cells[a][row]));
            let (kick, velocity) = (pull.half_kick_at(mesh, point, &at), self.velocity(row));
            rows[kept] = (row, kick);
            kept += usize::from(
                lottery.picks_after_kick(self.columns.ids[row], from_fn(|a| velocity[a] + kick[a])),
            );
        }
        rows.truncate(kept);
    }

    /// Applies the rule to a group of `rows` with their half kicks, part by part.
    #[inline(always)]
    fn collide(&mut self, rows: &[(usize, [f64; 3])]) {
        let collider = *self.collider;
        let mut ids = [0; GROUP];
        for (id, &(row, _)) in ids.iter_mut().zip(rows) {
            *id = self.columns.ids[row];
        }
        let mut partners = [[0.0; GROUP]; 3];
        let mut directions = [[0.0; GROUP]; 3];
        if !collider.is_cold() {
            for i in 0..GROUP {
                [partners[0][i], partners[1][i], partners[2][i]] =
                    collider.partner(ids[i], Turn::FIRST, f64::sqrt);
            }
        }
        let mut encounters = [Encounter::default(); GROUP];
        for (i, &(row, kick)) in rows.iter().enumerate() {
            let partner = [partners[0][i], partners[1][i], partners[2][i]];
            let velocity = from_fn(|a| self.columns.velocity[a][row] + kick[a]);
            encounters[i] = collider.meet(partner, || self.position(row), velocity);
        }
        for encounter in &encounters[..rows.len()] {
            prefetch_row(
                collider.cross_sections.rows.as_slice(),
                collider.cross_sections.near(encounter.energy()),
            );
        }
        for i in 0..GROUP {
            [directions[0][i], directions[1][i], directions[2][i]] =
                collider.direction(ids[i], Turn::FIRST, f64::sqrt);
        }
        let mut odds = [Odds::default(); GROUP];
        for i in 0..rows.len() {
            odds[i] = collider.weigh(&encounters[i], Turn::FIRST);
        }
        let mut collisions = [None; GROUP];
        for i in 0..rows.len() {
            let direction = [directions[0][i], directions[1][i], directions[2][i]];
            collisions[i] =
                collider.decide(ids[i], Turn::FIRST, &encounters[i], &odds[i], direction);
        }
        for (i, &(row, kick)) in rows.iter().enumerate() {
            let Some(collision) = collisions[i] else { continue };
            self.record(row, collision);
            let later = collider.next_turn(ids[i], Turn::FIRST, &collision, &odds[i]);
            let last = later.and_then(|turn| self.take_turns(row, collision.velocity, turn));
            for a in 0..3 {
                self.columns.velocity[a][row] = last.unwrap_or(collision.velocity)[a] - kick[a];
            }
        }
    }

    /// The rare turns after the first.
    #[cold]
    #[inline(never)]
    fn take_turns(&mut self, row: usize, velocity: [f64; 3], turn: Turn) -> Option<[f64; 3]> {
        let (collider, id, point) = (self.collider, self.columns.ids[row], self.position(row));
        collider.take_turns(id, point, velocity, turn, |collision| self.record(row, collision))
    }

    #[inline(always)]
    fn record(&mut self, row: usize, collision: Collision) {
        let position = self.position(row);
        let columns = &mut *self.columns;
        let lean = columns.leans[row].0.into();
        let collided = Collided {
            id: columns.ids[row],
            weight: columns.weights[row],
            position,
            lean,
            collision,
        };
        let kind = self.collider.processes.get(collision.process).kind;
        if kind == ProcessKind::Attachment {
            self.worker.attached.push(columns.rows.start + row);
        }
        match kind {
            ProcessKind::Attachment | ProcessKind::Ionization => self.worker.reacted.push(collided),
            _ => self.worker.scattered.push(collided),
        }
    }

    #[inline(always)]
    fn position(&self, row: usize) -> [f64; D] {
        from_fn(|a| self.columns.position[a][row])
    }

    #[inline(always)]
    fn velocity(&self, row: usize) -> [f64; 3] {
        from_fn(|a| self.columns.velocity[a][row])
    }
}
