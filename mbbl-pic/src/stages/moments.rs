//! Adds the step to the flows, temperatures and heat fluxes. Its section is that of [`Binned::save_moments`].

use super::recorder::{Plan, Recorder};
use super::stage::{Done, Phase, Recorded};
use crate::checkpoint::{Loader, Saver, Words};
use crate::state::State;
use crate::state::averages::{Binned, Samples};
use mbbl_core::field;
use mbbl_core::ops::{
    AddMoments, ChooseSpeed, Copies, Fill, Flag, Fold, GreatestComponent, HalfKick, Sample,
    Sampler, Sampling, SpeciesState,
};

use std::sync::Arc;

pub const NAME: &str = "moments";

pub struct Moments;

impl<const D: usize> Recorded<D> for Moments {
    fn name(&self) -> &str {
        NAME
    }

    fn phase(&self) -> Phase {
        Phase::Diagnose
    }

    fn record(&self, plan: &mut Plan, recorder: &mut Recorder<D>) -> Done {
        let State { deck, averages, .. } = recorder.state;
        let samples = Arc::new(Samples::new(deck.clone(), averages.moments_from));
        let (of_any, stretch) =
            (samples.clone(), field!(averages.whole.sampling.slot(0), Sampling.stretch));
        plan.when(
            move |step| of_any.stretch(step) > 0,
            |plan| {
                for length in samples.lengths() {
                    let samples = samples.clone();
                    plan.when(
                        move |step| samples.stretch(step) == length,
                        |plan| plan.then(Fill::word(stretch, length)),
                    );
                }
                sample(plan, recorder, &averages.whole)
            },
        )
    }

    fn save(&self, state: &State<D>, saver: &mut Saver) -> Done {
        Ok(state.averages.whole.save_moments(0, saver)?)
    }

    /// They go with the other averages, if those have been dropped.
    fn restore(&self, state: &mut State<D>, words: &mut Words<&[u8]>, loader: &Loader) -> Done {
        let averages = &mut state.averages;
        if words.left() > 0 {
            match averages.whole.read_moments(0, words, loader, &state.deck)? {
                passed if passed <= averages.steps()? => averages.moments_from -= passed,
                _ => averages.whole.clear_moments()?,
            }
        }
        Ok(())
    }
}

/// Adds the moments of the step to some `binned` sums, if it is one that stands for others.
pub fn sample<const D: usize>(
    plan: &mut Plan,
    recorder: &mut Recorder<D>,
    binned: &Binned,
) -> Done {
    let State { averages, populations, .. } = recorder.state;
    let (sampler, nodes) = (averages.sampler.slot(0), recorder.state.mesh().node_count());
    let words = nodes * Sampler::COUNT as u64;
    let of_species = &binned.moments[..populations.len().min(binned.moments.len())];
    plan.only_if(Flag::is_set(field!(binned.sampling.slot(0), Sampling.stretch)), |plan| {
        for (index, sums) in of_species.iter().enumerate() {
            let (kick, scale) = (
                HalfKick::new(recorder.flights(index)?),
                field!(recorder.species(index), SpeciesState.scale),
            );
            let quanta = Copies::new(averages.sample.span(), averages.sample.len() / words);
            plan.on_rows(index, GreatestComponent::<D>(sampler));
            choose_speed(plan, recorder);
            plan.repeat_while(Flag::is_set(field!(sampler, Sampler.goes_on)), |plan| {
                plan.then(Fill::zeros(quanta.all()));
                plan.on_rows(index, Sample { kick, sampler, scale, quanta });
                choose_speed(plan, recorder);
            });
            plan.then(Fold(quanta));
            if recorder.state.ranks.size() > 1 || recorder.state.is_decomposed() {
                recorder.on_host(plan, add_up);
            }
            plan.then(AddMoments {
                quanta: quanta.copy(0).cast(),
                sampler,
                scale,
                sums: binned.sums_of(sums),
            });
        }
        Ok(())
    })
}

fn choose_speed<const D: usize>(plan: &mut Plan, recorder: &mut Recorder<D>) {
    recorder.among_ranks(plan, |State { averages, ranks, .. }| {
        Ok(averages.sampler.change(|sampler| {
            sampler[0].greatest = ranks.greatest(f64::from_bits(sampler[0].greatest)).to_bits()
        })?)
    });
    plan.then(ChooseSpeed(recorder.state.averages.sampler.slot(0)));
}

/// Makes the sample that of all ranks.
fn add_up<const D: usize>(state: &mut State<D>) -> Done {
    let leads = Vec::from_iter(
        state.mesh().nodes().map(|node| !state.is_decomposed() || state.leads(node)),
    );
    Ok(state.averages.sample.change_part(0..(leads.len() * Sampler::COUNT) as u64, |quanta| {
        let quanta: &mut [i64] = bytemuck::cast_slice_mut(quanta);
        let Some(solver) = state.fields.solver.as_decomposed() else {
            return state.ranks.sum(quanta);
        };
        solver.add_up(quanta, Sampler::COUNT);
        // Each node of a seam now has the sums of all sides, which must count once.
        for (quanta, _) in quanta.chunks_mut(Sampler::COUNT).zip(leads).filter(|(_, leads)| !leads)
        {
            quanta.fill(0);
        }
    })?)
}
