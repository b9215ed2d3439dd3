//! The moments of the velocities on the nodes, and the density of the Boltzmann electrons.

use super::sample::{NodeMoments, Sample};
use super::schedule::stretch_of_sample;
use crate::checkpoint::Words;
use crate::{Deck, Plasma};
use mbbl_host::{Backend, Error, memory};
use std::io;

/// Sums of samples, each multiplied by the steps that it stands for. Only rank 0 has any.
#[derive(Clone, Debug, Default)]
pub struct Moments {
    /// Those that have passed.
    pub steps: u64,
    /// Those that the samples stand for.
    pub sampled: u64,
    /// By species and node. A periodic seam has a part on each side.
    pub of_species: Vec<Vec<NodeMoments>>,
    /// By node.
    pub fluid_density: Vec<f64>,
}

impl Moments {
    /// Counts the step that a `plasma` has reached, and takes a sample if one is due. Every rank must call it.
    pub fn add<const D: usize>(
        &mut self,
        plasma: &Plasma<D, impl Backend<D>>,
    ) -> Result<(), Error> {
        let stretch = stretch_of_sample(self.steps, plasma.deck.output.moments_every);
        self.steps += 1;
        let Some(stretch) = stretch else { return Ok(()) };
        if self.sampled == 0 && plasma.ranks.rank() == 0 {
            self.make_room(plasma.deck(), plasma.backend.mesh().node_count())?;
        }
        self.sampled += stretch;
        for index in 0..plasma.populations.len() {
            let sample = Sample::take(plasma, index)?;
            if let Some(sums) = self.of_species.get_mut(index) {
                sample.add_to(sums, stretch as f64);
            }
        }
        if let Some(fluid) = &plasma.fields.fluid {
            for (sum, &potential) in
                self.fluid_density.iter_mut().zip(plasma.fields.poisson.try_potential()?)
            {
                *sum += stretch as f64 * fluid.electrons.density(potential);
            }
        }
        Ok(())
    }

    /// For a checkpoint: the two numbers of steps, and the sums if there has been a sample.
    pub fn words(&self) -> impl Iterator<Item = u64> {
        let sums = self.of_species.iter().flatten().flatten().chain(&self.fluid_density);
        [self.steps, self.sampled].into_iter().chain(sums.map(|sum| sum.to_bits()))
    }

    /// Reads those of a `plasma`.
    pub fn read<const D: usize>(
        words: &mut Words<&[u8]>,
        plasma: &Plasma<D, impl Backend<D>>,
    ) -> io::Result<Self> {
        let mut own = Self { steps: words.count()?, sampled: words.count()?, ..Self::default() };
        if own.sampled > 0 {
            own.make_room(plasma.deck(), plasma.backend.mesh().node_count())
                .map_err(io::Error::other)?;
        }
        for sums in &mut own.of_species {
            words.reals(sums.as_flattened_mut())?;
        }
        words.reals(&mut own.fluid_density)?;
        Ok(if plasma.ranks.rank() == 0 {
            own
        } else {
            Self { steps: own.steps, sampled: own.sampled, ..Self::default() }
        })
    }

    fn make_room(&mut self, deck: &Deck, nodes: u64) -> Result<(), Error> {
        for _ in &deck.species {
            self.of_species.push(memory::filled("the moments", nodes, NodeMoments::default)?);
        }
        if deck.fluid.is_some() {
            self.fluid_density = memory::filled("the moments", nodes, || 0.0)?;
        }
        Ok(())
    }
}
