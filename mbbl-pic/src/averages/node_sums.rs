//! The sums of the potential and of the deposits.

use crate::checkpoint::{Loader, Saver, Words};
use crate::plasma::Carry;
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
        add(&mut self.potential, plasma.fields.poisson.potential()?.iter().copied());
        for (sums, population) in self.deposits.iter_mut().zip(&plasma.populations) {
            add(sums, population.deposit.values());
        }
        Ok(())
    }

    /// For a checkpoint: the steps, the sum of the potential, and that of each deposit.
    pub fn save(&self, saver: &mut Saver) {
        saver.words([self.steps]);
        for sums in [&self.potential].into_iter().chain(&self.deposits) {
            saver.on_nodes(sums, 1);
        }
    }

    /// Reads those of a run that has reached `step`.
    pub fn read(&mut self, words: &mut Words<&[u8]>, loader: &Loader, step: u64) -> io::Result<()> {
        self.steps = words.below(step + 1)?;
        for sums in self.arrays() {
            loader.on_nodes(words, sums, 1)?;
        }
        Ok(())
    }

    pub fn carry(&mut self, carry: Carry) {
        for sums in self.arrays() {
            *sums = carry(sums, 1);
        }
    }

    fn arrays(&mut self) -> impl Iterator<Item = &mut Vec<f64>> {
        [&mut self.potential].into_iter().chain(&mut self.deposits)
    }
}

fn add(sums: &mut [f64], values: impl Iterator<Item = f64>) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += value;
    }
}
