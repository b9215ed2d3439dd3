//! Adds the step to the profiles.
//!
//! Its section: the number of steps in the averages, the sum of the potential, and that of each deposit. Then the
//! steps in the bins of heat, those in the bins of energy and angle together, and the ends and numbers of the latter.
//! A section of format 1 ends before these.

use crate::averages::{Averages, Binning};
use crate::checkpoint::{Saver, Words};
use crate::{Deck, Phase, Plasma, Stage, StageError};
use mbbl_host::{Backend, Error};
use std::mem::take;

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
        plasma.averages.heat_steps += 1;
        plasma.averages.joint_steps += 1;
        if plasma.is_resident() {
            plasma.averages.nodes.steps += 1;
            return Ok(plasma.average_on_device()?);
        }
        Ok(plasma.average_on_host()?)
    }

    fn save_to(&self, plasma: &Plasma<D, B>, saver: &mut Saver) {
        let Averages { nodes, heat_steps, joint_steps, .. } = &plasma.averages;
        nodes.save(saver);
        saver.words([*heat_steps, *joint_steps].into_iter().chain(joint_settings(&plasma.deck)));
    }

    /// Sums that began before the deck's `average_from` are dropped, since no step can be taken out of them. So are
    /// those of other bins than the deck's.
    fn restore(&mut self, plasma: &mut Plasma<D, B>, section: &[u8]) -> Result<(), StageError> {
        let mut words = Words::of(section);
        let loader = plasma.loader();
        let averages = &mut plasma.averages;
        averages.nodes.read(&mut words, &loader, plasma.step)?;
        if words.left() > 0 {
            averages.heat_steps = words.below(averages.nodes.steps + 1)?;
            let steps = words.below(averages.nodes.steps + 1)?;
            averages.joint_steps =
                if words.array()? == joint_settings(&plasma.deck) { steps } else { 0 };
        }
        if averages.joint_steps == 0 {
            averages.impacts.retain(|bin, _| bin.by != Binning::Joint);
        }
        if plasma.step - averages.nodes.steps < plasma.deck.output.average_from {
            *averages = Averages::new(&plasma.deck, averages.nodes.potential.len());
        }
        Ok(words.finish()?)
    }
}

fn joint_settings(deck: &Deck) -> [u64; 6] {
    deck.output.joint_bins.map_or([0; 6], |bins| bins.words())
}

impl<const D: usize, B: Backend<D>> Plasma<'_, D, B> {
    /// Makes the profiles of a deck that has no time those of its solve.
    pub(crate) fn average_the_one_solve(&mut self) -> Result<(), Error> {
        self.average_on_host()?;
        self.sample_moments()
    }

    fn average_on_host(&mut self) -> Result<(), Error> {
        let mut sums = take(&mut self.averages.nodes);
        let added = sums.add(self);
        self.averages.nodes = sums;
        added
    }
}
