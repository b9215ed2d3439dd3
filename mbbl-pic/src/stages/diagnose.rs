//! Adds the step to the profiles.
//!
//! Its section: the number of steps in the averages, the sum of the potential, and that of each deposit.

use crate::averages::Averages;
use crate::checkpoint::{Words, encode};
use crate::{Phase, Plasma, Stage, StageError};
use mbbl_host::Backend;

pub struct Diagnose;

impl<const D: usize, B: Backend<D>> Stage<D, B> for Diagnose {
    fn name(&self) -> &str {
        "diagnose"
    }

    fn phase(&self) -> Phase {
        Phase::Diagnose
    }

    fn run(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        if !plasma.is_averaging() {
            return Ok(());
        }
        plasma.averages.samples += 1;
        if plasma.is_resident() {
            return Ok(plasma.average_on_device()?);
        }
        let averages = &mut plasma.averages;
        add(&mut averages.potential, plasma.fields.poisson.try_potential()?.iter().copied());
        for (sums, population) in averages.deposits.iter_mut().zip(&plasma.populations) {
            add(sums, population.deposit.values());
        }
        Ok(())
    }

    fn save(&self, plasma: &Plasma<D, B>) -> Vec<u8> {
        let Averages { samples, potential, deposits, .. } = &plasma.averages;
        let sums = potential.iter().chain(deposits.iter().flatten());
        encode([*samples].into_iter().chain(sums.map(|sum| sum.to_bits())))
    }

    /// Sums that began before the deck's `average_from` are dropped, since no step can be taken out of them.
    fn restore(&mut self, plasma: &mut Plasma<D, B>, section: &[u8]) -> Result<(), StageError> {
        let mut words = Words::of(section);
        let averages = &mut plasma.averages;
        averages.samples = words.below(plasma.step + 1)?;
        words.reals(&mut averages.potential)?;
        for sums in &mut averages.deposits {
            words.reals(sums)?;
        }
        if plasma.step - averages.samples < plasma.deck.average_from {
            *averages = Averages::new(&plasma.deck, averages.potential.len());
        }
        Ok(words.finish()?)
    }
}

fn add(sums: &mut [f64], values: impl Iterator<Item = f64>) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += value;
    }
}
