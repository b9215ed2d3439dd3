//! Averages the fields for each species that subcycles. It has been where its next move starts for all of those steps.
//!
//! Its section: for each such species, the sums and the last means.

use super::recorder::{Plan, Recorder};
use super::recording::once;
use super::stage::{Done, Phase, Recorded};
use crate::checkpoint::{Loader, Saver, Words};
use crate::fields::{Fields, MeanFields};
use crate::state::State;
use mbbl_core::internal::Gather;
use mbbl_core::ops::{AddValues, CopyWords, Mean, Slot, Span, Sums};
use mbbl_host::Backend;

pub struct Subcycle;

impl<const D: usize> Recorded<D> for Subcycle {
    fn name(&self) -> &str {
        "subcycle"
    }

    fn phase(&self) -> Phase {
        Phase::Solve
    }

    fn record(&self, plan: &mut Plan, recorder: &mut Recorder<D>) -> Done {
        let State { deck, populations, fields, .. } = recorder.state;
        for (species, population) in deck.species.iter().zip(populations) {
            let (Some(mean), steps) = (&population.mean_fields, species.subcycle) else { continue };
            for [values, sums, means] in quantities(fields, mean) {
                plan.then(AddValues {
                    values,
                    sums: Sums { values: sums, stride: 0, sampling: Slot::NONE },
                });
                plan.when(
                    move |step| step.is_multiple_of(steps),
                    |plan| plan.then(Mean { sums, share: 1.0 / steps as f64, means }),
                );
            }
        }
        Ok(())
    }

    /// The first means are the present fields.
    fn start(&self, state: &mut State<D>) -> Done {
        let (nodes, walls) = (state.mesh().node_count(), state.fields.conductors.len());
        for (species, population) in state
            .deck
            .species
            .iter()
            .zip(&mut state.populations)
            .filter(|(species, _)| species.subcycle > 1)
        {
            let components =
                if species.gather == Gather::Nodal || !species.is_gather_given { D } else { 0 };
            population.mean_fields =
                Some(MeanFields::new(state.backend.processor(), nodes, components, walls)?);
        }
        once(state, &|plan, Recorder { state, .. }| {
            let all = state.populations.iter().flat_map(|population| &population.mean_fields);
            for [values, _, means] in all.flat_map(|mean| quantities(&state.fields, mean)) {
                plan.then(CopyWords::new(values, means));
            }
            Ok(())
        })
    }

    fn save(&self, state: &State<D>, saver: &mut Saver) -> Done {
        Ok(state
            .populations
            .iter()
            .flat_map(|population| &population.mean_fields)
            .try_for_each(|mean| mean.save(saver))?)
    }

    fn restore(&self, state: &mut State<D>, words: &mut Words<&[u8]>, loader: &Loader) -> Done {
        self.start(state)?;
        state
            .populations
            .iter_mut()
            .flat_map(|population| &mut population.mean_fields)
            .try_for_each(|mean| mean.read(words, loader))
    }
}

/// For each quantity of some `mean` fields: its present values, their sums, and their means.
fn quantities<const D: usize>(fields: &Fields<D>, mean: &MeanFields) -> [[Span<f64>; 3]; 3] {
    let present = [fields.potential(), &fields.electric, &fields.conductors];
    [0, 1, 2].map(|part| {
        [
            present[part].span().part(0..mean.sums[part].len()),
            mean.sums[part].span(),
            mean.means[part].span(),
        ]
    })
}
