//! A pass over particles, batch by batch, on several threads.

use super::energy::EnergySum;
use super::share::{Queue, Rows};
use super::simd::{self, BATCH, Finder, Job, Lanes, Neighbours, Saved, Simd, Window};
use crate::system::threads;
use mbbl_core::internal::Collided;
use mbbl_core::{Geometry, WallHit};
use rayon::prelude::*;

/// One thread's scratch space and findings. It is kept from pass to pass.
pub struct Worker<const D: usize> {
    /// The shape's weights, for a batch.
    pub weights: simd::Rows<D>,
    pub stencils: Saved<D>,
    pub electric: simd::Rows<D>,
    pub applied: [simd::Rows<3>; 2],
    pub gathered: simd::Rows<1>,
    /// The moves in the last few batches that went past a neighbouring cell.
    pub long_moves: u32,
    pub window: Window,
    /// Each with its particle's row.
    pub hits: Vec<(WallHit, usize)>,
    pub unfinished: Vec<u64>,
    pub reflections: u64,
    pub energy: EnergySum,
    pub work: EnergySum,
    /// By lane: the greatest squared speeds along the mesh, and across it.
    pub fastest: [[f64; 8]; 2],
    /// Rows that may collide, with their half kicks.
    pub picked: Vec<(usize, [f64; 3])>,
    /// The collisions that make no particle, and the others.
    pub scattered: Vec<Collided<D>>,
    pub reacted: Vec<Collided<D>>,
    /// The rows of those that attach.
    pub attached: Vec<usize>,
}

impl<const D: usize> Default for Worker<D> {
    fn default() -> Self {
        Self {
            weights: simd::Rows::default(),
            stencils: std::array::from_fn(|_| simd::Rows::default()),
            electric: simd::Rows::default(),
            applied: Default::default(),
            gathered: simd::Rows::default(),
            long_moves: 0,
            window: Window::default(),
            hits: Vec::new(),
            unfinished: Vec::new(),
            reflections: 0,
            energy: EnergySum::default(),
            work: EnergySum::default(),
            fastest: [[0.0; 8]; 2],
            picked: Vec::new(),
            scattered: Vec::new(),
            reacted: Vec::new(),
            attached: Vec::new(),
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
        threads::each(workers.par_iter_mut().enumerate(), |(place, worker)| {
            for rows in queue.pieces(place) {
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
pub fn part<T, const D: usize>(columns: &[impl AsRef<[T]>], first: usize, len: usize) -> [&[T]; D] {
    let mut parts: [&[T]; D] = [&[]; D];
    for a in 0..D {
        parts[a] = &columns[a].as_ref()[first..][..len];
    }
    parts
}

/// Like `part`, to change.
#[inline(always)]
pub fn part_mut<'a, T, const D: usize>(
    columns: &'a mut [&mut [T]],
    first: usize,
    len: usize,
) -> [&'a mut [T]; D] {
    // A plain loop, since the compiler does not always inline `from_fn`, and then forgets the lengths.
    let mut parts: [&mut [T]; D] = std::array::from_fn(|_| Default::default());
    for (part, column) in parts.iter_mut().zip(&mut columns[..D]) {
        *part = &mut column[first..][..len];
    }
    parts
}

/// The mesh, with the tables of the vector loops.
#[derive(Clone, Copy)]
pub struct Map<'a, const D: usize> {
    pub mesh: &'a Geometry<D>,
    pub finder: &'a Finder<D>,
    pub neighbours: &'a Neighbours<D>,
}

/// The coordinates of some particles, and their cells.
pub type Places<'a, const D: usize> = ([&'a [f64]; D], [&'a [u32]; D]);
