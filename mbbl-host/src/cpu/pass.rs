//! A pass over particles, batch by batch, on several threads.

use super::share::{self, Queue, Rows};
use super::simd::{self, BATCH, Batch, Finder, Job, Lanes, Simd, Window, ones};
use mbbl_core::{Geometry, Lean, WallHit};
use std::array::from_fn;

/// One thread's scratch space and findings. It is kept from pass to pass.
pub struct Worker<const D: usize> {
    pub batch: Batch<D>,
    pub rows: simd::Rows<4>,
    pub electric: simd::Rows<D>,
    pub window: Window,
    /// Each with its particle's row.
    pub hits: Vec<(WallHit, usize)>,
    pub unfinished: Vec<u64>,
    pub reflections: u64,
    pub energy: [i128; 2],
}

impl<const D: usize> Default for Worker<D> {
    fn default() -> Self {
        Self {
            batch: Batch::new(),
            rows: simd::Rows::default(),
            electric: simd::Rows::default(),
            window: Window::default(),
            hits: Vec::new(),
            unfinished: Vec::new(),
            reflections: 0,
            energy: [0; 2],
        }
    }
}

pub trait Pass<const D: usize>: Sync {
    type Rows: Rows;

    /// Handles `len` of the rows from `first` on: a batch, or less, and a multiple of the width. It must
    /// be `#[inline(always)]`.
    fn batch<L: Lanes>(
        &self,
        rows: &mut Self::Rows,
        first: usize,
        len: usize,
        worker: &mut Worker<D>,
    );

    /// Ends a thread's share.
    fn finish(&self, _worker: &mut Worker<D>) {}

    fn run(&self, rows: Self::Rows, simd: Simd, workers: &mut [Worker<D>])
    where
        Self: Sized,
    {
        let queue = Queue::new(rows, workers.len());
        share::each(workers, &|worker| {
            while let Some(rows) = queue.next() {
                simd.dispatch(Piece { pass: self, rows, worker });
            }
            self.finish(worker);
        });
    }
}

struct Piece<'a, const D: usize, P: Pass<D>> {
    pass: &'a P,
    rows: P::Rows,
    worker: &'a mut Worker<D>,
}

impl<const D: usize, P: Pass<D>> Job for Piece<'_, D, P> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(mut self) {
        let whole = self.rows.len() / BATCH;
        let rest = self.rows.len() % BATCH;
        for batch in 0..whole {
            self.pass.batch::<L>(&mut self.rows, batch * BATCH, BATCH, self.worker);
        }
        if rest > 0 {
            self.finish_by_ones(whole * BATCH, rest);
        }
    }
}

impl<const D: usize, P: Pass<D>> Piece<'_, D, P> {
    #[inline(never)]
    fn finish_by_ones(mut self, first: usize, len: usize) {
        self.pass.batch::<f64>(&mut self.rows, first, len.min(BATCH), self.worker);
    }
}

/// `len` rows from `first` on, of the first `D` columns.
#[inline(always)]
pub fn part<const D: usize>(
    columns: &[impl AsRef<[f64]>],
    first: usize,
    len: usize,
) -> [&[f64]; D] {
    from_fn(|a| &columns[a].as_ref()[first..][..len])
}

/// Like `part`, to change.
#[inline(always)]
pub fn part_mut<'a, T, const D: usize>(
    columns: &'a mut [&mut [T]],
    first: usize,
    len: usize,
) -> [&'a mut [T]; D] {
    let mut columns = columns.iter_mut();
    from_fn(|_| &mut columns.next().map_or(&mut [][..], |column| column)[first..][..len])
}

/// The mesh, with the tables of the vector loops.
#[derive(Clone, Copy)]
pub struct Map<'a, const D: usize> {
    pub mesh: &'a Geometry<D>,
    pub finder: &'a Finder<D>,
}

impl<const D: usize> Map<'_, D> {
    /// Finds the cells and weights of `len` particles, which are all inside the mesh.
    #[inline(always)]
    pub fn place<L: Lanes>(&self, points: [&[f64]; D], len: usize, batch: &mut Batch<D>) {
        let left = self.finder.locate::<L>(points, len, batch);
        if left != 0 {
            self.place_by_rule(points, left, batch);
        }
    }

    #[inline(never)]
    fn place_by_rule(&self, points: [&[f64]; D], mask: u64, batch: &mut Batch<D>) {
        for i in ones(mask) {
            // On a pinch either cell gives the same deposit and field, so the lean is not needed.
            let point = from_fn(|a| points[a][i]);
            let cell = self.mesh.cell_of(point, Lean::default()).unwrap_or([0; D]);
            batch.set(i, self.mesh.location(point, cell));
        }
    }
}
