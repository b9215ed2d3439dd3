//! The sums of the potential and of the deposits.

use crate::checkpoint::Words;
use crate::{Deck, Plasma};
use mbbl_host::{Backend, Error};
use std::io;

#[derive(Clone, Debug, Default)]
pub struct NodeSums {
    /// Those in the sums.
    pub steps: u64,
    /// By node.
    pub potential: Vec<f64>,
    /// By species and node.
    pub deposits: Vec<Vec<f64>>,
}

impl NodeSums {
    pub fn new(deck: &Deck, nodes: usize) -> Self {
        Self {
            steps: 0,
            potential: vec![0.0; nodes],
            deposits: vec![vec![0.0; nodes]; deck.species.len()],
        }
    }

    /// Adds the step that a `plasma` has reached. Its deposits are on the host.
    pub fn add<const D: usize>(
        &mut self,
        plasma: &Plasma<D, impl Backend<D>>,
    ) -> Result<(), Error> {
        self.steps += 1;
        add(&mut self.potential, plasma.fields.poisson.try_potential()?.iter().copied());
        for (sums, population) in self.deposits.iter_mut().zip(&plasma.populations) {
            add(sums, population.deposit.values());
        }
        Ok(())
    }

    /// For a checkpoint: the steps, the sum of the potential, and that of each deposit.
    pub fn words(&self) -> impl Iterator<Item = u64> {
        let sums = self.potential.iter().chain(self.deposits.iter().flatten());
        [self.steps].into_iter().chain(sums.map(|sum| sum.to_bits()))
    }

    /// Reads those of a run that has reached `step`.
    pub fn read(&mut self, words: &mut Words<&[u8]>, step: u64) -> io::Result<()> {
        self.steps = words.below(step + 1)?;
        words.reals(&mut self.potential)?;
        self.deposits.iter_mut().try_for_each(|sums| words.reals(sums))
    }
}

fn add(sums: &mut [f64], values: impl Iterator<Item = f64>) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += value;
    }
}
