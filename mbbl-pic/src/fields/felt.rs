//! The fields that a species moves in, if it subcycles.

use crate::StageError;
use crate::checkpoint::{Loader, Saver, Words};
use mbbl_host::Error;
use mbbl_host::plan::{Array, Processor};

/// Their means over a subcycle. A species that felt only the step in which it moves would take the electrons' fast
/// waves for slow ones, and heat.
pub struct MeanFields {
    /// Over the subcycle under way.
    pub sums: Values,
    /// Of the last whole one.
    pub means: Values,
    /// The components of the electric field, which are none unless the gather reads it.
    pub components: usize,
}

/// The potential, the electric field, and the conductors.
type Values = [Array<f64>; 3];

impl MeanFields {
    /// All zero, for so many `nodes` and `walls`.
    pub fn new(
        processor: &Processor,
        nodes: u64,
        components: usize,
        walls: u64,
    ) -> Result<Self, Error> {
        let zeros = |len: u64| processor.zeros("the mean fields of a subcycle", len);
        let values = || {
            Ok::<Values, Error>([zeros(nodes)?, zeros(components as u64 * nodes)?, zeros(walls)?])
        };
        Ok(Self { sums: values()?, means: values()?, components })
    }

    /// For a checkpoint: the sums and the means.
    pub fn save(&self, saver: &mut Saver) -> Result<(), Error> {
        for [potential, electric, conductors] in [&self.sums, &self.means] {
            saver.on_nodes(&potential.read()?, 1);
            if self.components > 0 {
                saver.on_nodes(&electric.read()?, self.components);
            }
            saver.reals(
                conductors.read()?.iter().map(|&volts| if volts.is_nan() { 0.0 } else { volts }),
            );
        }
        Ok(())
    }

    /// A wall that is no conductor stays so.
    pub fn read(&mut self, words: &mut Words<&[u8]>, loader: &Loader) -> Result<(), StageError> {
        for [potential, electric, conductors] in [&mut self.sums, &mut self.means] {
            potential.change(|values| loader.on_nodes(words, values, 1))??;
            if self.components > 0 {
                electric.change(|values| loader.on_nodes(words, values, self.components))??;
            }
            let read = |volts: &mut f64| {
                words.real().map(|stored| *volts = if volts.is_nan() { *volts } else { stored })
            };
            conductors.change(|values| values.iter_mut().try_for_each(read))??;
        }
        Ok(())
    }
}
