//! Sharing the rows of an iterative solve among processes.
//!
//! Each process keeps vectors of full length but works only on its own stretch of them. Before a
//! product it fetches the part of the others' stretches that its rows reach.

use super::Matrix;
use super::vector::{CHUNK, PRODUCT_ROWS, dot};
use crate::recording::Rows;
use mbbl_host::threads;
use mbbl_ranks::Ranks;
use rayon::prelude::*;
use std::ops::Range;

/// The stretches of a vector, one for each rank.
#[derive(Clone)]
pub struct Split {
    ranks: Ranks,
    len: usize,
}

/// A matrix's view of a split vector: the places that this process sends to others, and those that it receives.
pub struct Reach {
    ranks: Ranks,
    outgoing: Vec<(usize, Range<usize>)>,
    incoming: Vec<(usize, Range<usize>)>,
}

impl Split {
    pub fn new(ranks: Ranks, len: usize) -> Self {
        Self { ranks, len }
    }

    /// The split of a coarser level. A small one is left whole, since messages would cost more than they save.
    pub fn coarser(&self, len: usize) -> Self {
        let is_large = len >= 1024 * self.ranks.size();
        Self { ranks: if is_large { self.ranks } else { Ranks::single() }, len }
    }

    pub fn stretch(&self) -> Range<usize> {
        self.of(self.ranks.rank())
    }

    /// This rank's stretch, for a method.
    pub fn rows(&self) -> Rows {
        let Range { start, end } = self.stretch();
        Rows { range: start as u64..end as u64, is_shared: self.ranks.size() > 1 }
    }

    /// Adds the other ranks' terms to some `sums`.
    pub fn add_up(&self, sums: &mut [f64]) {
        self.ranks.sum_reals(sums);
    }

    fn of(&self, rank: usize) -> Range<usize> {
        self.len * rank / self.ranks.size()..self.len * (rank + 1) / self.ranks.size()
    }

    /// What `matrix` reads of a vector with this split, when its own rows have the split `rows`.
    pub fn reach(&self, matrix: &Matrix, rows: &Self) -> Reach {
        let reach = |rank: usize| {
            let stretch = if rows.ranks.size() > 1 { rows.of(rank) } else { rows.stretch() };
            let columns = &matrix.columns[matrix.starts[stretch.start]..matrix.starts[stretch.end]];
            let ends = columns.iter().min().zip(columns.iter().max());
            ends.map_or(0..0, |(&low, &high)| low as usize..high as usize + 1)
        };
        let reads: Vec<Range<usize>> = self.readers().map(reach).collect();
        let passing = |from: usize, to: usize| {
            let has = self.of(from);
            let places = has.start.max(reads[to].start)..has.end.min(reads[to].end);
            (from != to && !places.is_empty()).then_some(places)
        };
        let rank = self.ranks.rank();
        Reach {
            ranks: self.ranks,
            outgoing: self.readers().filter_map(|to| Some((to, passing(rank, to)?))).collect(),
            incoming: self
                .readers()
                .filter_map(|from| Some((from, passing(from, rank)?)))
                .collect(),
        }
    }

    /// Fetches all of `x`.
    pub fn complete(&self, x: &mut [f64]) {
        if self.ranks.size() > 1 {
            for (rank, part) in self.ranks.gather(&x[self.stretch()]).into_iter().enumerate() {
                x[self.of(rank)].copy_from_slice(&part);
            }
        }
    }

    pub fn dot(&self, x: &[f64], y: &[f64]) -> f64 {
        self.ranks.total(dot(&x[self.stretch()], &y[self.stretch()]))
    }

    pub fn norm(&self, x: &[f64]) -> f64 {
        self.dot(x, x).sqrt()
    }

    /// y = a x + b y.
    pub fn combine(&self, a: f64, x: &[f64], b: f64, y: &mut [f64]) {
        let chunks =
            y[self.stretch()].par_chunks_mut(CHUNK).zip(x[self.stretch()].par_chunks(CHUNK));
        threads::each(chunks, |(y, x)| y.iter_mut().zip(x).for_each(|(y, x)| *y = a * x + b * *y));
    }

    /// Calls `store` on each own place of `y`, with its row and that row of `matrix` times `x`.
    pub fn apply(
        &self,
        matrix: &Matrix,
        reach: &Reach,
        x: &mut [f64],
        y: &mut [f64],
        store: impl Fn(&mut f64, usize, f64) + Sync,
    ) {
        reach.fetch(x);
        threads::each(y[self.stretch()].par_chunks_mut(PRODUCT_ROWS).enumerate(), |(chunk, y)| {
            for (y, row) in y.iter_mut().zip(self.stretch().start + chunk * PRODUCT_ROWS..) {
                store(y, row, matrix.row_times(row, x));
            }
        });
    }

    /// The ranks that may need a stretch of another: none, if there is only one.
    fn readers(&self) -> Range<usize> {
        if self.ranks.size() > 1 { 0..self.ranks.size() } else { 0..0 }
    }
}

impl Reach {
    pub fn fetch(&self, x: &mut [f64]) {
        let sends =
            Vec::from_iter(self.outgoing.iter().map(|(to, places)| (*to, &x[places.clone()])));
        let mut receives = Vec::from_iter(
            self.incoming.iter().map(|(from, places)| (*from, vec![0.0; places.len()])),
        );
        self.ranks.exchange(&sends, &mut receives, || ());
        for ((_, values), (_, places)) in receives.iter().zip(&self.incoming) {
            x[places.clone()].copy_from_slice(values);
        }
    }
}
