//! Averages the fields for each species that subcycles. It has been where its next move starts for all of those steps.
//!
//! Its section: for each such species, the sums and the last means.

use crate::checkpoint::{Saver, Words};
use crate::plasma::MeanFields;
use crate::{Phase, Plasma, Stage, StageError};
use mbbl_host::Backend;

pub struct Subcycle;

impl<const D: usize, B: Backend<D>> Stage<D, B> for Subcycle {
    fn name(&self) -> &str {
        "subcycle"
    }

    fn phase(&self) -> Phase {
        Phase::Solve
    }

    fn run(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        for (species, population) in plasma.deck.species.iter().zip(&mut plasma.populations) {
            let Some(mean) = &mut population.mean_fields else { continue };
            mean.add(&plasma.fields)?;
            if species.moves(plasma.step) {
                mean.finish(species.subcycle, &*plasma.backend)?;
            }
        }
        Ok(())
    }

    fn start(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        for (species, population) in plasma.deck.species.iter().zip(&mut plasma.populations) {
            if species.subcycle > 1 {
                population.mean_fields =
                    Some(MeanFields::new(&plasma.fields, species.gather, &*plasma.backend)?);
            }
        }
        Ok(())
    }

    fn save_to(&self, plasma: &Plasma<D, B>, saver: &mut Saver) {
        for mean in plasma.populations.iter().filter_map(|own| own.mean_fields.as_ref()) {
            mean.save(saver);
        }
    }

    fn restore(&mut self, plasma: &mut Plasma<D, B>, section: &[u8]) -> Result<(), StageError> {
        self.start(plasma)?;
        let mut words = Words::of(section);
        let loader = plasma.loader();
        for mean in plasma.populations.iter_mut().filter_map(|own| own.mean_fields.as_mut()) {
            mean.read(&mut words, &loader)?;
            mean.send(&*plasma.backend)?;
        }
        Ok(words.finish()?)
    }
}
