//! The linear part of the equation, on this rank's points.

use super::points::Points;
use super::unknowns::Unknowns;
use mbbl_host::threads;
use mbbl_ranks::{Links, Ranks};
use rayon::prelude::*;

/// Work is shared out in this many points, whatever the number of threads.
pub const PART: usize = 4096;

#[derive(Clone, Copy)]
pub struct Operator<'a, const D: usize> {
    pub ranks: &'a Ranks,
    pub points: &'a Points<D>,
    pub halo: &'a Links,
    /// The length of a vector with room for the halo.
    pub len_with_halo: usize,
    pub unknowns: &'a Unknowns,
}

impl<const D: usize> Operator<'_, D> {
    /// Fills the halo of `x`.
    pub fn fetch<T: bytemuck::Pod>(&self, x: &mut [T]) {
        let (local, halo) = x.split_at_mut(self.points.len());
        self.halo.fetch(local, halo, 1);
    }

    /// Fills the halo of `x`, and replaces `charges` with those that it puts on the points.
    pub fn apply(&self, x: &mut [f64], charges: &mut [f64]) {
        self.fetch(x);
        let x = &*x;
        let parts = charges.par_chunks_mut(PART).zip(self.points.stencils.par_chunks(PART));
        threads::each(
            parts.zip(x[..self.points.len()].par_chunks(PART)),
            |((charges, stencils), here)| {
                for ((charge, stencil), here) in charges.iter_mut().zip(stencils).zip(here) {
                    *charge = stencil
                        .edges()
                        .map(|(other, capacitance)| capacitance * (here - x[other]))
                        .sum();
                }
            },
        );
        for conductor in &self.unknowns.conductors {
            if let Some(first) = conductor.first {
                charges[first] += conductor.capacitance * x[first];
            }
        }
    }

    /// Fills `sizes` with the sum of the magnitudes in each point's equation, for an `x` whose halo is filled.
    pub fn size(&self, x: &[f64], load: &[f64], sizes: &mut [f64]) {
        for (point, stencil) in self.points.stencils.iter().enumerate() {
            let term = |(other, capacitance): (usize, f64)| {
                capacitance * (x[point].abs() + x[other].abs())
            };
            sizes[point] = stencil.edges().map(term).sum::<f64>() + load[point].abs();
        }
    }

    /// Makes some `charges` by point those by unknown: none on a given point, and all of a conductor's on its first.
    pub fn condense(&self, charges: &mut [f64]) {
        for &point in &self.unknowns.given {
            charges[point] = 0.0;
        }
        let conductors = &self.unknowns.conductors;
        let mut take = |points: &[usize]| {
            points.iter().map(|&point| std::mem::take(&mut charges[point])).sum()
        };
        let mut sums: Vec<f64> =
            conductors.iter().map(|conductor| take(&conductor.points)).collect();
        self.ranks.sum_reals(&mut sums);
        for (conductor, sum) in conductors.iter().zip(sums) {
            if let Some(first) = conductor.first {
                charges[first] = sum;
            }
        }
    }

    /// The product of each of some `pairs` of vectors, over all ranks.
    pub fn dots<const N: usize>(&self, pairs: [[&[f64]; 2]; N]) -> [f64; N] {
        let mut dots = pairs.map(|pair| self.own_dot(pair));
        self.ranks.sum_reals(&mut dots);
        dots
    }

    /// This rank's part of one such product.
    pub fn own_dot(&self, pair: [&[f64]; 2]) -> f64 {
        let [x, y] = pair.map(|vector| vector[..self.points.len()].par_chunks(PART));
        threads::sum(x.zip(y), |(x, y)| [crate::linear::serial_dot(x, y)])[0]
    }
}
