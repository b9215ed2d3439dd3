//! Sharing the rows of an iterative solve among processes.
//!
//! Each process keeps vectors of full length but works only on its own stretch of them. Before a
//! product it fetches the part of the others' stretches that its rows reach.

use super::{CHUNK, Matrix};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;

/// Processes that solve together. All of them call each method, in the same order.
pub trait Team: Send + Sync + std::fmt::Debug {
    /// This one's number, and how many there are.
    fn place(&self) -> (usize, usize);

    /// Sends to and receives from some of the others.
    fn trade(&self, sends: &[(usize, &[f64])], receives: &mut [(usize, Vec<f64>)]);

    /// The sum of everyone's `value`, the same for all.
    fn total(&self, value: f64) -> f64;
}

/// The stretches of a vector. Without a team there is one, which is whole.
#[derive(Clone)]
pub struct Split {
    team: Option<Arc<dyn Team>>,
    len: usize,
}

/// A matrix's view of a split vector: for each process, the places that it reads.
pub struct Reach {
    source: Split,
    places: Vec<Range<usize>>,
}

impl Split {
    pub fn new(team: Option<Arc<dyn Team>>, len: usize) -> Self {
        Self { team, len }
    }

    /// That of a coarser level. A small one is left whole, since messages would cost more than they save.
    pub fn coarser(&self, len: usize) -> Self {
        Self { team: self.team.clone().filter(|team| len >= 1024 * team.place().1), len }
    }

    pub fn own(&self) -> Range<usize> {
        self.of(self.team.as_ref().map_or(0, |team| team.place().0))
    }

    fn of(&self, process: usize) -> Range<usize> {
        self.team.as_ref().map_or(0..self.len, |team| {
            self.len * process / team.place().1..self.len * (process + 1) / team.place().1
        })
    }

    /// What `matrix` reads of a vector with this split, when its own rows have the split `rows`.
    pub fn reach(&self, matrix: &Matrix, rows: &Self) -> Reach {
        let reach = |process: usize| {
            let columns = &matrix.columns
                [matrix.starts[rows.of(process).start]..matrix.starts[rows.of(process).end]];
            columns
                .iter()
                .min()
                .zip(columns.iter().max())
                .map_or(0..0, |(&low, &high)| low as usize..high as usize + 1)
        };
        Reach { source: self.clone(), places: self.processes().map(reach).collect() }
    }

    /// Fetches all of `x`.
    pub fn complete(&self, x: &mut [f64]) {
        Reach { source: self.clone(), places: self.processes().map(|_| 0..self.len).collect() }
            .fetch(x);
    }

    pub fn dot(&self, x: &[f64], y: &[f64]) -> f64 {
        let own = super::dot(&x[self.own()], &y[self.own()]);
        self.team.as_ref().map_or(own, |team| team.total(own))
    }

    pub fn norm(&self, x: &[f64]) -> f64 {
        self.dot(x, x).sqrt()
    }

    /// y = a x + b y.
    pub fn combine(&self, a: f64, x: &[f64], b: f64, y: &mut [f64]) {
        let chunks = y[self.own()].par_chunks_mut(CHUNK).zip(x[self.own()].par_chunks(CHUNK));
        chunks.for_each(|(y, x)| y.iter_mut().zip(x).for_each(|(y, x)| *y = a * x + b * *y));
    }

    /// Calls `store` on each own place of `y`, with its row and that row of `matrix` times `x`.
    pub fn apply(
        &self,
        (matrix, reach): (&Matrix, &Reach),
        x: &mut [f64],
        y: &mut [f64],
        store: impl Fn(&mut f64, usize, f64) + Sync,
    ) {
        reach.fetch(x);
        y[self.own()]
            .par_chunks_mut(CHUNK)
            .zip(self.own().into_par_iter().step_by(CHUNK))
            .for_each(|(y, first)| {
                y.iter_mut()
                    .zip(first..)
                    .for_each(|(y, row)| store(y, row, matrix.row_times(row, x)));
            });
    }

    fn processes(&self) -> Range<usize> {
        0..self.team.as_ref().map_or(0, |team| team.place().1)
    }
}

impl Reach {
    pub fn fetch(&self, x: &mut [f64]) {
        let Some(team) = &self.source.team else { return };
        let own = team.place().0;
        let passing = |from: usize, to: usize| {
            let (has, wants) = (self.source.of(from), &self.places[to]);
            Some(has.start.max(wants.start)..has.end.min(wants.end))
                .filter(|places| from != to && !places.is_empty())
        };
        let sends: Vec<(usize, &[f64])> = self
            .source
            .processes()
            .filter_map(|other| Some((other, &x[passing(own, other)?])))
            .collect();
        let mut receives: Vec<(usize, Vec<f64>)> = self
            .source
            .processes()
            .filter_map(|other| Some((other, vec![0.0; passing(other, own)?.len()])))
            .collect();
        team.trade(&sends, &mut receives);
        receives.iter().for_each(|(other, values)| {
            x[passing(*other, own).unwrap_or(0..0)].copy_from_slice(values)
        });
    }
}
