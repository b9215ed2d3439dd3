//! Operations on bare points that are given row by row, as NumPy keeps them. Each batch is located as it is read,
//! so nothing is copied or kept.

use super::Cpu;
use super::cell_ids::CellIds;
use super::locate::Locate;
use super::pass::{Map, Pass, Worker, part, part_mut};
use super::simd::{BATCH, Field, Lanes, Moves, NodeBox, Rows, Target, ones, prefetch};
use super::spread::Spread;
use crate::error::Error;
use crate::fields::Deposit;
use crate::particles::located::OUTSIDE;
use crate::particles::{admission, weights};
use mbbl_core::{Fate, MAX_TURNS, WallAction, WallHit};
use std::array::from_fn;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// # Errors
/// These fail if an array has the wrong length. All but the first also fail if a point is outside the mesh.
#[doc(hidden)]
impl<const D: usize> Cpu<D> {
    /// The `ids` of the cells of some `points`, or -1.
    pub fn locate_points(&self, points: &[[f64; D]], ids: &mut [i64]) -> Result<(), Error> {
        Error::check_length("the ids", ids.len(), points.len() as u64)?;
        let pass = Number { locator: self.locator(), ids: self.cell_ids()? };
        self.run_plain(pass, (ids, points));
        Ok(())
    }

    /// Finds the `ends` of some `moves`, which stop at the first wall. Returns the hits, whose ids are their rows.
    pub fn push_points(
        &self,
        points: &[[f64; D]],
        moves: &[[f64; D]],
        ends: &mut [[f64; D]],
    ) -> Result<Vec<WallHit>, Error> {
        Error::check_length("the moves", moves.len(), points.len() as u64)?;
        Error::check_length("the ends", ends.len(), points.len() as u64)?;
        let pass = Push { source: Source::new(self, points), moves };
        let seat = self.seat(points.len());
        let mut hits = Vec::new();
        let mut unfinished = Vec::new();
        self.with_scratch(seat, |scratch| {
            let workers = &mut scratch.workers[..seat.threads];
            self.run(&pass, (0..points.len(), ends), workers);
            for worker in workers {
                hits.extend(worker.hits.drain(..).map(|(hit, _)| hit));
                unfinished.append(&mut worker.unfinished);
            }
        });
        pass.source.check()?;
        if let Some(row) = unfinished.into_iter().min() {
            return Err(Error::Unfinished { row: row as usize, turns: MAX_TURNS });
        }
        hits.sort_by_key(|hit| hit.id);
        Ok(hits)
    }

    /// Replaces `deposit` with the `weights` of some `points`, or with ones.
    pub fn deposit_points(
        &self,
        points: &[[f64; D]],
        weights: Option<&[f64]>,
        deposit: &mut Deposit<D>,
    ) -> Result<(), Error> {
        let len = points.len();
        Error::check_mesh("deposit", &deposit.mesh, &self.mesh)?;
        let bounds = match weights {
            Some(given) => {
                Error::check_length("the weights", given.len(), len as u64)?;
                let bounds = self.install(|| weights::bounds_of(given));
                if bounds.total > admission::HEAVIEST {
                    admission::check_weights(given)?;
                }
                bounds
            }
            None => weights::bounds_of_ones(len),
        };
        let seat = self.seat(len);
        let unknown = Spread::of(&from_fn(|_| Vec::new()), &NodeBox::new(&self.mesh));
        let outcome = self.with_scratch(seat, |scratch| {
            let workers = &mut scratch.workers[..seat.threads];
            let target = self.target(deposit.begin(bounds.scale()), len, &unknown, workers);
            let pass = Scatter { source: Source::new(self, points), weights, target };
            self.run(&pass, 0..len, workers);
            pass.source.check()
        });
        deposit.join_seams();
        outcome
    }

    /// The `values` at some `points` of a `field` that is given on the nodes.
    pub fn gather_points(
        &self,
        points: &[[f64; D]],
        field: &[f64],
        values: &mut [f64],
    ) -> Result<(), Error> {
        let len = points.len();
        Error::check_length("the field", field.len(), self.mesh.node_count())?;
        Error::check_length("the values", values.len(), len as u64)?;
        let seat = self.seat(len);
        self.with_scratch(seat, |scratch| {
            let field = Field::new(&self.mesh, field.as_chunks().0, len, &mut scratch.field);
            let pass = Gather { source: Source::new(self, points), field };
            self.run(&pass, (0..len, values), &mut scratch.workers[..seat.threads]);
            pass.source.check()
        })
    }
}

/// A batch of points as columns, with their cells.
struct Placed<const D: usize> {
    points: Rows<D>,
    cells: [[u32; BATCH]; D],
}

impl<const D: usize> Placed<D> {
    #[inline(always)]
    fn new<L: Lanes>(locator: &Locate<D>, rows: &[[f64; D]]) -> Self {
        let len = rows.len();
        let mut located = Self { points: columns::<L, D>(rows), cells: [[0; BATCH]; D] };
        let mut cells = located.cells.each_mut().map(|column| &mut column[..]);
        locator.find::<L>(part(&located.points.0, 0, len), part_mut(&mut cells, 0, len), len);
        located
    }
}

#[inline(always)]
fn columns<L: Lanes, const D: usize>(rows: &[[f64; D]]) -> Rows<D> {
    let mut columns = Rows::default();
    for i in (0..rows.len()).step_by(8 / D) {
        prefetch::<L>(rows, i);
    }
    for (i, row) in rows.iter().take(BATCH).enumerate() {
        for a in 0..D {
            columns.0[a][i] = row[a];
        }
    }
    columns
}

/// Points that must all be inside the mesh.
struct Source<'a, const D: usize> {
    map: Map<'a, D>,
    locator: Locate<'a, D>,
    points: &'a [[f64; D]],
    /// The first row that is not.
    outside: AtomicUsize,
}

impl<'a, const D: usize> Source<'a, D> {
    fn new(cpu: &'a Cpu<D>, points: &'a [[f64; D]]) -> Self {
        Self { map: cpu.map(), locator: cpu.locator(), points, outside: usize::MAX.into() }
    }

    /// Notes it, if any point of a `batch` of `len` that starts at `row` is outside.
    #[inline(always)]
    fn holds(&self, batch: &Placed<D>, row: usize, len: usize) -> bool {
        let cells = &batch.cells[0][..len];
        let is_inside = cells.iter().fold(true, |all, &cell| all & (cell != OUTSIDE));
        if !is_inside {
            let inside = cells.iter().take_while(|&&cell| cell != OUTSIDE).count();
            self.outside.fetch_min(row + inside, Relaxed);
        }
        is_inside
    }

    fn check(&self) -> Result<(), Error> {
        let row = self.outside.load(Relaxed);
        match self.points.get(row) {
            Some(point) => Err(Error::Outside { row, id: row as u64, position: point.into() }),
            None => Ok(()),
        }
    }
}

struct Number<'a, const D: usize> {
    locator: Locate<'a, D>,
    ids: &'a CellIds<D>,
}

impl<'a, const D: usize> Pass<D> for Number<'a, D> {
    type Rows = (&'a mut [i64], &'a [[f64; D]]);

    #[inline(always)]
    fn batch<L: Lanes>(
        &self,
        (ids, points): &mut Self::Rows,
        first: usize,
        len: usize,
        _: &mut Worker<D>,
    ) {
        let mut batch = Placed::new::<L>(&self.locator, &points[first..][..len]);
        let marks = batch.cells[0];
        for column in &mut batch.cells {
            for i in 0..BATCH {
                column[i] = if marks[i] == OUTSIDE { 0 } else { column[i] };
            }
        }
        let mut found = [0; BATCH];
        self.ids.fill(self.locator.mesh, part(&batch.cells, 0, len), &mut found[..len]);
        for (i, id) in ids[first..][..len].iter_mut().enumerate() {
            *id = if marks[i] == OUTSIDE { -1 } else { found[i] as i64 };
        }
    }
}

struct Push<'a, const D: usize> {
    source: Source<'a, D>,
    moves: &'a [[f64; D]],
}

impl<'a, const D: usize> Pass<D> for Push<'a, D> {
    type Rows = (Range<usize>, &'a mut [[f64; D]]);

    #[inline(always)]
    fn batch<L: Lanes>(
        &self,
        (rows, ends): &mut Self::Rows,
        first: usize,
        len: usize,
        worker: &mut Worker<D>,
    ) {
        let row = rows.start + first;
        let mut batch = Placed::new::<L>(&self.source.locator, &self.source.points[row..][..len]);
        if !self.source.holds(&batch, row, len) {
            return;
        }
        let displacements = columns::<L, D>(&self.moves[row..][..len]);
        let moves = Moves {
            position: batch.points.0.each_mut().map(|column| &mut column[..len]),
            velocity: part(&displacements.0, 0, len),
            cells: batch.cells.each_mut().map(|column| &mut column[..len]),
            dt: 1.0,
            len,
        };
        let left = self.source.map.finder.drift::<L>(moves, &mut worker.weights);
        let ends = &mut ends[first..][..len];
        for (i, end) in ends.iter_mut().enumerate() {
            for a in 0..D {
                end[a] = batch.points.0[a][i];
            }
        }
        for i in ones(left) {
            ends[i] = self.by_rule(row + i, worker);
        }
    }
}

impl<const D: usize> Push<'_, D> {
    #[inline(never)]
    fn by_rule(&self, row: usize, worker: &mut Worker<D>) -> [f64; D] {
        let start = self.source.points[row];
        let Some(push) = self.source.map.mesh.push(start, self.moves[row]) else { return start };
        match push.fate {
            Fate::Arrived => {}
            Fate::Absorbed(hit) => {
                let components = from_fn(|a| hit.component(a, None, 0.0, 1.0));
                let record = hit.record(WallAction::Absorb, row as u64, 1.0, components);
                worker.hits.push((record, row));
            }
            Fate::Unfinished => worker.unfinished.push(row as u64),
        }
        push.point
    }
}

struct Scatter<'a, const D: usize> {
    source: Source<'a, D>,
    weights: Option<&'a [f64]>,
    target: Target<'a, D>,
}

impl<const D: usize> Pass<D> for Scatter<'_, D> {
    type Rows = Range<usize>;

    #[inline(always)]
    fn batch<L: Lanes>(
        &self,
        rows: &mut Self::Rows,
        first: usize,
        len: usize,
        worker: &mut Worker<D>,
    ) {
        let row = rows.start + first;
        let batch = Placed::new::<L>(&self.source.locator, &self.source.points[row..][..len]);
        if self.source.holds(&batch, row, len) {
            let places = (part(&batch.points.0, 0, len), part(&batch.cells, 0, len));
            let weights = self.weights.map_or(&[1.0; BATCH][..], |all| &all[row..]);
            super::nodal::scatter::<L, D>(
                self.source.map,
                &self.target,
                places,
                &weights[..len],
                worker,
            );
        }
    }

    fn finish(&self, worker: &mut Worker<D>) {
        worker.window.flush(&self.target);
    }
}

struct Gather<'a, const D: usize> {
    source: Source<'a, D>,
    field: Field<'a, D, 1>,
}

impl<'a, const D: usize> Pass<D> for Gather<'a, D> {
    type Rows = (Range<usize>, &'a mut [f64]);

    #[inline(always)]
    fn batch<L: Lanes>(
        &self,
        (rows, values): &mut Self::Rows,
        first: usize,
        len: usize,
        worker: &mut Worker<D>,
    ) {
        let row = rows.start + first;
        let batch = Placed::new::<L>(&self.source.locator, &self.source.points[row..][..len]);
        if self.source.holds(&batch, row, len) {
            let places = (part(&batch.points.0, 0, len), part(&batch.cells, 0, len));
            super::nodal::gather::<L, D>(
                self.source.map,
                &self.field,
                places,
                &mut values[first..][..len],
                worker,
            );
        }
    }
}
