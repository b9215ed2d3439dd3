//! A pass over particles, batch by batch, on several threads.

use super::share::{self, Queue, Rows};
use super::simd::{self, BATCH, Batch, Finder, Job, Lanes, Simd, Window, ones};
use mbbl_core::{Geometry, Lean, WallHit};
use std::array::from_fn;

/// One thread's scratch space and findings. It is kept from pass to pass.
pub struct Worker<const D: usize> {
    pub batch: Batch<D>,
    pub rows: simd::Rows,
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

    /// Handles the `len` rows of a batch, a multiple of the width. It must be `#[inline(always)]`.
    fn batch<L: Lanes>(&self, rows: Self::Rows, len: usize, worker: &mut Worker<D>);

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
        while self.rows.len() >= BATCH {
            self.pass.batch::<L>(self.rows.take(BATCH), BATCH, self.worker);
        }
        if self.rows.len() > 0 {
            self.finish_by_ones();
        }
    }
}

impl<const D: usize, P: Pass<D>> Piece<'_, D, P> {
    #[inline(never)]
    fn finish_by_ones(self) {
        let len = self.rows.len().min(BATCH);
        self.pass.batch::<f64>(self.rows, len, self.worker);
    }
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
