//! Adds the step to the profiles of its phase of a drive.
//!
//! Its section: the number of phases and the frequency. Then, for each phase, the words of its sums and its moments.

use super::diagnose::add_step;
use super::moments::sample;
use super::recorder::{Plan, Recorder};
use super::stage::{Done, Phase, Recorded};
use crate::Deck;
use crate::checkpoint::{Loader, Saver, Words};
use crate::state::State;

pub const NAME: &str = "phases";

pub struct Phases;

impl<const D: usize> Recorded<D> for Phases {
    fn name(&self) -> &str {
        NAME
    }

    fn phase(&self) -> Phase {
        Phase::Diagnose
    }

    fn record(&self, plan: &mut Plan, recorder: &mut Recorder<D>) -> Done {
        let State { deck, averages, .. } = recorder.state;
        let Some((binned, phases)) = averages.phases.as_ref().zip(deck.output.phases) else {
            return Ok(());
        };
        plan.when(recorder.is_averaging(), |plan| {
            add_step(plan, recorder, binned, phases.frequency);
            sample(plan, recorder, binned)
        })
    }

    fn save(&self, state: &State<D>, saver: &mut Saver) -> Done {
        let Some(binned) = &state.averages.phases else { return Ok(()) };
        saver.words(settings(&state.deck));
        for phase in 0..binned.bins.len() {
            binned.save_sums(phase, saver)?;
            binned.save_moments(phase, saver)?;
        }
        Ok(())
    }

    /// Sums of other phases than the deck's are dropped. So are all, if the other averages have been.
    fn restore(&self, state: &mut State<D>, words: &mut Words<&[u8]>, loader: &Loader) -> Done {
        let most = state.averages.steps()?;
        let Some(binned) = &mut state.averages.phases else { return Ok(()) };
        if words.left() == 0 || words.array()? != settings(&state.deck) {
            return Ok(words.skip(words.left())?);
        }
        let mut steps: u64 = 0;
        for phase in 0..binned.bins.len() {
            steps = steps.saturating_add(binned.read_sums(phase, words, loader, state.step)?);
            binned.read_moments(phase, words, loader, &state.deck)?;
        }
        if steps > most {
            binned.clear()?;
        }
        Ok(())
    }
}

fn settings(deck: &Deck) -> [u64; 2] {
    deck.output.phases.map_or([0; 2], |phases| [phases.count, phases.frequency.to_bits()])
}
