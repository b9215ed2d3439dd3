//! Adds the step to the profiles.
//!
//! Its section: the number of steps in the averages, the sum of the potential, and that of each deposit. Then the
//! steps in the bins of heat, those in the bins of energy and angle together, and the ends and numbers of the latter.
//! A section of format 1 ends before these.

use super::recorder::{Plan, Recorder};
use super::recording::once;
use super::stage::{Done, Phase, Recorded};
use crate::Deck;
use crate::checkpoint::{Loader, Saver, Words};
use crate::state::State;
use crate::state::averages::{Binned, Binning, of_each_length};
use mbbl_core::field;
use mbbl_core::ops::{AddDeposit, AddElectrons, AddValues, Counted, OpenBin, SpeciesState};

pub struct Diagnose;

impl<const D: usize> Recorded<D> for Diagnose {
    fn name(&self) -> &str {
        "diagnose"
    }

    fn phase(&self) -> Phase {
        Phase::Diagnose
    }

    fn record(&self, plan: &mut Plan, recorder: &mut Recorder<D>) -> Done {
        plan.when(recorder.is_averaging(), |plan| {
            add_step(plan, recorder, &recorder.state.averages.whole, 0.0)
        });
        Ok(())
    }

    fn save(&self, state: &State<D>, saver: &mut Saver) -> Done {
        let (averages, steps) = (&state.averages, state.averages.steps()?);
        averages.whole.save_sums(0, saver)?;
        saver.words(
            averages
                .missed
                .map(|missed| steps - missed)
                .into_iter()
                .chain(joint_settings(&state.deck)),
        );
        Ok(())
    }

    /// Sums that began before the deck's `average_from` are dropped, since no step can be taken out of them. So are
    /// those of other bins than the deck's.
    fn restore(&self, state: &mut State<D>, words: &mut Words<&[u8]>, loader: &Loader) -> Done {
        let (averages, from) = (&mut state.averages, state.deck.output.average_from);
        let steps = averages.whole.read_sums(0, words, loader, state.step)?;
        averages.missed = [steps; 2];
        if words.left() > 0 {
            let (heat, joint) = (words.below(steps + 1)?, words.below(steps + 1)?);
            averages.missed = [
                steps - heat,
                if words.array()? == joint_settings(&state.deck) { steps - joint } else { steps },
            ];
        }
        if averages.missed[1] == steps {
            averages.stored_impacts.retain(|bin, _| bin.by != Binning::Joint);
        }
        if state.step - steps < from {
            averages.whole.clear()?;
            averages.collisions.change(|counts| counts.fill(Counted::default()))?;
            averages.stored_impacts.clear();
            averages.missed = [0; 2];
        }
        averages.moments_from = state.step.max(from);
        Ok(())
    }
}

/// Adds the step to the bin of some `binned` sums that its phase gives, for a wave of this `frequency`.
pub fn add_step<const D: usize>(
    plan: &mut Plan,
    recorder: &Recorder<D>,
    binned: &Binned,
    frequency: f64,
) {
    let State { deck, fields, populations, .. } = recorder.state;
    let is_by_phase = frequency > 0.0;
    plan.then(OpenBin {
        clock: recorder.clock,
        frequency,
        bins: binned.bins.span(),
        has_moments: (!binned.moments.is_empty()).into(),
        every: if is_by_phase { deck.output.moments_every.unwrap_or(0) } else { 0 },
        of_each_length: if is_by_phase && deck.output.moments_every.is_none() {
            of_each_length(deck, binned.bins.len())
        } else {
            0
        },
        sampling: binned.sampling.slot(0),
    });
    let potential = recorder.potential();
    plan.then(AddValues { values: potential, sums: binned.sums_of(&binned.sums[0]) });
    for (index, (population, sums)) in populations.iter().zip(&binned.sums[1..]).enumerate() {
        let scale = field!(recorder.species(index), SpeciesState.scale);
        plan.beside(AddDeposit {
            quanta: population.deposit().span(),
            scale,
            sums: binned.sums_of(sums),
        });
    }
    if let Some(sums) = binned.moments.get(populations.len()) {
        plan.beside(AddElectrons {
            potential,
            electrons: fields.electrons(),
            sums: binned.sums_of(sums),
        });
    }
}

/// Makes the profiles of a deck that has no time those of its solve.
pub fn average_the_one_solve<const D: usize>(state: &mut State<D>) -> Done {
    once(state, &|plan, recorder| {
        add_step(plan, recorder, &recorder.state.averages.whole, 0.0);
        Ok(())
    })
}

fn joint_settings(deck: &Deck) -> [u64; 6] {
    deck.output.joint_bins.map_or([0; 6], |bins| bins.words())
}
