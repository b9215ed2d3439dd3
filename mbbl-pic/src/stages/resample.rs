//! Splits and merges the particles of each species that has `per_cell`, and notes the target weight of each cell.
//!
//! Its section: for each such species, the particles that splitting has added, those that merging has removed, and the
//! targets.

use super::recorder::{Plan, Recorder};
use super::recording::once;
use super::stage::{Done, Phase, Recorded};
use crate::Deck;
use crate::checkpoint::{Loader, Saver, Words, require};
use crate::state::{State, purpose};
use mbbl_core::ops::{Copies, Fill, Fold, HEAVIEST, LIGHTEST, Resample, Slot, SpeciesState, Turn};
use mbbl_core::{Philox, field};
use mbbl_host::plan::Pass;

pub struct Resampling;

impl<const D: usize> Recorded<D> for Resampling {
    fn name(&self) -> &str {
        "resample"
    }

    fn phase(&self) -> Phase {
        Phase::Resample
    }

    fn record(&self, plan: &mut Plan, recorder: &mut Recorder<D>) -> Done {
        for index in resampled(&recorder.state.deck) {
            let steps = recorder.state.deck.species[index].steps_per_round();
            plan.when(
                move |step| (step - 1).is_multiple_of(steps),
                |plan| round(plan, recorder, index),
            );
        }
        Ok(())
    }

    fn start(&self, state: &mut State<D>) -> Done {
        once(state, &|plan, recorder| {
            resampled(&recorder.state.deck)
                .into_iter()
                .for_each(|index| round(plan, recorder, index));
            Ok(())
        })
    }

    fn save(&self, state: &State<D>, saver: &mut Saver) -> Done {
        let (split, merged) = (
            state.totals(|species| species.counts.split),
            state.totals(|species| species.counts.merged),
        );
        for index in resampled(&state.deck) {
            saver.words([split[index], merged[index]]);
            saver.reals(state.populations[index].targets.read()?.iter().copied());
        }
        Ok(())
    }

    fn restore(&self, state: &mut State<D>, words: &mut Words<&[u8]>, _: &Loader) -> Done {
        for index in resampled(&state.deck) {
            let stored = (state.share_of(words.count()?), state.share_of(words.count()?));
            state
                .change(index, |species| (species.counts.split, species.counts.merged) = stored)?;
            state.populations[index].targets.change(|targets| {
                words.reals(targets)?;
                let fits = targets.iter().all(|target| (LIGHTEST..=HEAVIEST).contains(target));
                require(fits, "the target weight of a cell is out of range")
            })??;
        }
        Ok(())
    }
}

fn resampled(deck: &Deck) -> Vec<usize> {
    (0..deck.species.len()).filter(|&index| deck.species[index].per_cell.is_some()).collect()
}

/// One round for the species with this `index`.
fn round<const D: usize>(plan: &mut Plan, recorder: &mut Recorder<D>, index: usize) {
    let (deck, population) = (&recorder.state.deck, &recorder.state.populations[index]);
    let (species, cells) = (recorder.species(index), population.targets.len());
    let expected = field!(species, SpeciesState.expected);
    let op = Resample {
        turn: Turn::Weigh,
        mesh: recorder.mesh,
        clock: recorder.clock,
        state: species,
        key: Philox::key(deck.seed, purpose::RESAMPLING, index as u16),
        pull: recorder.pull(index),
        per_cell: deck.species[index].per_cell.map_or(1.0, |per_cell| per_cell.count as f64),
        contents: Copies::new(population.contents.span(), population.contents.len() / cells),
        targets: population.targets.span(),
        ranges: population.ranges.span(),
        count: field!(species, SpeciesState.picked),
        allotted: field!(species, SpeciesState.allotted),
        picked: population.picked.span(),
    };
    let take = |plan: &mut Plan, turns: &[Turn]| {
        turns.iter().for_each(|&turn| plan.on_rows(index, Resample { turn, ..op }))
    };
    recorder.among_ranks(plan, move |state| {
        Ok(state
            .partition
            .migrate(&state.ranks, &state.backend, &mut state.stores[index])
            .map(drop)?)
    });
    recorder.bound(plan, index);
    plan.then(Fill::zeros(op.contents.all()));
    plan.beside(Fill::zeros(op.ranges));
    take(plan, &[Turn::Weigh]);
    plan.then(Fold(op.contents));
    recorder.among_ranks(plan, move |state| {
        Ok(state.populations[index]
            .contents
            .change_part(0..cells, |quanta| state.ranks.sum(bytemuck::cast_slice_mut(quanta)))?)
    });
    take(plan, &[Turn::Aim, Turn::Pick]);
    recorder.make_room(plan, [op.count, Slot::NONE], op.picked.len());
    take(plan, &[Turn::Allot, Turn::Seat, Turn::Merge]);
    plan.pass(index, Pass::<D>::Extend(expected));
    take(plan, &[Turn::Apply]);
    plan.pass(index, Pass::<D>::Compact);
    [expected, op.count, op.allotted].into_iter().for_each(|count| plan.then(Fill::word(count, 0)));
}
