//! Sums over steps of values on the nodes, in one bin or in several.

use crate::checkpoint::{Loader, Saver, Words};
use crate::{Deck, StageError};
use mbbl_core::ops::{BinSteps, Sampler, Sampling, Sums};
use mbbl_host::Error;
use mbbl_host::plan::{Array, Processor};
use std::borrow::Cow;
use std::ops::Range;

pub struct Binned {
    pub bins: Array<BinSteps>,
    pub sampling: Array<Sampling>,
    /// The potential, and then each species' deposit.
    pub sums: Vec<OnNodes>,
    /// Each species' moments, and then the density of any Boltzmann electrons. Each sample of the moments counts as often as it
    /// stands for steps. A periodic seam has a part of the moments on each side.
    pub moments: Vec<OnNodes>,
}

/// One quantity, by bin and node.
pub struct OnNodes {
    pub values: Array<f64>,
    /// The values on one node.
    pub width: usize,
    bins: u64,
}

impl OnNodes {
    pub fn of_bin(&self, bin: u64) -> Result<Cow<'_, [f64]>, Error> {
        self.values.read_part(self.places(bin))
    }

    /// Lets the host `change` the values of a `bin`.
    pub fn change<R>(
        &mut self,
        bin: u64,
        change: impl FnOnce(&mut [f64]) -> R,
    ) -> Result<R, Error> {
        self.values.change_part(self.places(bin), change)
    }

    fn places(&self, bin: u64) -> Range<u64> {
        let stride = self.values.len() / self.bins;
        bin * stride..(bin + 1) * stride
    }
}

impl Binned {
    /// So many `bins`, on so many `nodes`. Errors call them `what`.
    pub fn new(
        deck: &Deck,
        processor: &Processor,
        what: &'static str,
        [bins, nodes]: [u64; 2],
        has_moments: bool,
    ) -> Result<Self, Error> {
        let moments = Vec::from_iter(moment_widths(deck).filter(|_| has_moments));
        let per_node = 1 + deck.species.len() + moments.iter().sum::<usize>();
        let len = |width: usize| (width as u64).saturating_mul(nodes).saturating_mul(bins);
        mbbl_host::memory::check(what, len(8 * per_node))?;
        let zeros = |width: usize| {
            processor.zeros(what, len(width)).map(|values| OnNodes { values, width, bins })
        };
        Ok(Self {
            bins: processor.zeros(what, bins)?,
            sampling: processor.zeros(what, 1)?,
            sums: (0..=deck.species.len()).map(|_| zeros(1)).collect::<Result<_, _>>()?,
            moments: moments.into_iter().map(zeros).collect::<Result<_, _>>()?,
        })
    }

    /// One of its `quantities`, for ops.
    pub fn sums_of(&self, quantity: &OnNodes) -> Sums {
        let stride = if self.bins.len() > 1 { quantity.places(1).start } else { 0 };
        Sums { values: quantity.values.span(), stride, sampling: self.sampling.slot(0) }
    }

    /// For a checkpoint: the steps of a `bin`, and its sums.
    pub fn save_sums(&self, bin: u64, saver: &mut Saver) -> Result<(), Error> {
        saver.words([self.bins.get(bin)?.summed]);
        save(&self.sums, bin, saver)
    }

    /// For a checkpoint: the steps that have passed, the steps in the sum of the Boltzmann electrons, and any sums.
    pub fn save_moments(&self, bin: u64, saver: &mut Saver) -> Result<(), Error> {
        let passed = self.bins.get(bin)?.passed;
        saver.words([passed, passed]);
        save(if passed > 0 { &self.moments } else { &[] }, bin, saver)
    }

    /// Reads those of a run that has reached `step`, and returns their steps.
    pub fn read_sums(
        &mut self,
        bin: u64,
        words: &mut Words<&[u8]>,
        loader: &Loader,
        step: u64,
    ) -> Result<u64, StageError> {
        let summed = words.below(step + 1)?;
        self.bins.change_part(bin..bin + 1, |bins| bins[0].summed = summed)?;
        for sums in &mut self.sums {
            sums.change(bin, |values| loader.on_nodes(words, values, 1))??;
        }
        Ok(summed)
    }

    /// Reads those of a `deck`, and returns the steps that have passed. If it keeps no moments, it reads past them.
    pub fn read_moments(
        &mut self,
        bin: u64,
        words: &mut Words<&[u8]>,
        loader: &Loader,
        deck: &Deck,
    ) -> Result<u64, StageError> {
        let (passed, sampled) = (words.count()?, words.count()?);
        for (place, width) in moment_widths(deck).enumerate().filter(|_| sampled > 0) {
            match self.moments.get_mut(place) {
                Some(sums) => {
                    sums.change(bin, |values| {
                        // A stored run may have only sampled the Boltzmann electrons.
                        let factor = if width == 1 { passed as f64 / sampled as f64 } else { 1.0 };
                        loader
                            .on_nodes(words, values, width)
                            .map(|()| values.iter_mut().for_each(|sum| *sum *= factor))
                    })??
                }
                None => loader.skip_nodes(words, width)?,
            }
        }
        if !self.moments.is_empty() {
            self.bins.change_part(bin..bin + 1, |bins| bins[0].passed = passed)?;
        }
        Ok(passed)
    }

    pub fn clear_moments(&mut self) -> Result<(), Error> {
        self.bins.change(|bins| bins.iter_mut().for_each(|bin| bin.passed = 0))?;
        clear(&mut self.moments)
    }

    pub fn clear(&mut self) -> Result<(), Error> {
        self.bins.change(|bins| bins.fill(BinSteps::default()))?;
        clear(&mut self.sums).and(clear(&mut self.moments))
    }
}

fn moment_widths(deck: &Deck) -> impl Iterator<Item = usize> {
    deck.species.iter().map(|_| Sampler::COUNT).chain(deck.fluid.iter().map(|_| 1))
}

fn save(quantities: &[OnNodes], bin: u64, saver: &mut Saver) -> Result<(), Error> {
    quantities
        .iter()
        .try_for_each(|sums| sums.of_bin(bin).map(|values| saver.on_nodes(&values, sums.width)))
}

fn clear(quantities: &mut [OnNodes]) -> Result<(), Error> {
    quantities.iter_mut().try_for_each(|sums| sums.values.change(|values| values.fill(0.0)))
}
