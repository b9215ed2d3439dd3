//! Adds up, over the ranks, the charge on the nodes and on the walls.
//!
//! The unit of a deposit follows from the weights that are in the mesh now, so a resumed run finds the same
//! bits. The move has deposited its particles in the last step's unit, and new particles have added theirs. If that unit
//! still holds, and no stage has rearranged them, nothing is left to deposit. In a decomposed run the move deposits
//! nothing, and the sums go only to the ranks that share a node.

use super::recorder::{Plan, Recorder};
use super::recording::once;
use super::stage::{Done, Phase, Recorded};
use crate::state::State;
use mbbl_core::field;
use mbbl_core::ops::{
    Collect, Collected, CopyWords, Fill, Flag, JoinSeams, Rescale, SpeciesState, Total, WeightSum,
};
use mbbl_host::plan::{NodeSums, Pass};
use mbbl_host::seam_twins;
use std::mem::take;

pub struct Deposit;

impl<const D: usize> Recorded<D> for Deposit {
    fn name(&self) -> &str {
        "deposit"
    }

    fn phase(&self) -> Phase {
        Phase::Deposit
    }

    fn record(&self, plan: &mut Plan, recorder: &mut Recorder<D>) -> Done {
        let State { deck, populations, fields, .. } = recorder.state;
        if recorder.state.ranks.size() > 1 || recorder.state.is_decomposed() {
            recorder.on_host(plan, add_up_changes);
        }
        let collected =
            Vec::from_iter(deck.species.iter().zip(populations).map(|(species, population)| {
                Collected {
                    weights: population.collected.span(),
                    weight: species.weight,
                    charge: species.charge,
                }
            }));
        let (circuits, surface_charges) = (fields.circuits.span(), fields.surface_charges.span());
        plan.then(Collect { species: recorder.hold(&collected)?, circuits, surface_charges });
        deposit(plan, recorder)
    }

    fn start(&self, state: &mut State<D>) -> Done {
        // The first solve starts from the mean densities.
        once(state, &|plan, recorder| deposit(plan, recorder).map(|()| add_up(plan, recorder)))
    }
}

/// Completes each species' deposit.
fn deposit<const D: usize>(plan: &mut Plan, recorder: &mut Recorder<D>) -> Done {
    let state = recorder.state;
    let twins = Vec::from_iter(
        seam_twins(state.mesh()).into_iter().map(|(twin, leader)| [twin.0, leader.0]),
    );
    let twins = recorder.hold(&twins)?;
    (0..state.populations.len()).for_each(|index| recorder.bound(plan, index));
    plan.then(Rescale(state.species.span()));
    for (index, population) in state.populations.iter().enumerate() {
        let (species, quanta) = (recorder.species(index), population.quanta.span());
        plan.only_if(Flag::is_set(field!(species, SpeciesState.is_stale)), |plan| {
            plan.then(Fill::zeros(quanta));
            plan.pass(
                index,
                Pass::<D>::Deposit(NodeSums { quanta, scale: field!(species, SpeciesState.scale) }),
            );
        });
        let joined = population.deposit().span();
        if joined.start() != quanta.start() {
            plan.then(CopyWords::new(quanta, joined));
            [0, 1]
                .into_iter()
                .for_each(|pass| plan.then(JoinSeams { quanta: joined.cast(), twins, pass }));
        }
    }
    if state.ranks.size() > 1 || state.is_decomposed() {
        recorder.on_host(plan, |state| {
            for population in &mut state.populations {
                population.deposit_mut().change(|quanta| {
                    match state.fields.solver.as_decomposed() {
                        Some(solver) => solver.add_up(quanta, 1),
                        None => state.ranks.sum(quanta),
                    }
                })?;
            }
            Ok(())
        });
    }
    Ok(())
}

/// Finds the sum of this rank's deposit of each species.
pub fn add_up<const D: usize>(plan: &mut Plan, recorder: &Recorder<D>) {
    for (index, population) in recorder.state.populations.iter().enumerate() {
        let total = field!(recorder.species(index), SpeciesState.quanta);
        plan.then(Fill::word(total, 0));
        plan.then(Total { words: population.quanta.span().cast(), total });
    }
}

/// Makes what the walls have collected that of all ranks, and has all deposit afresh if one must.
fn add_up_changes<const D: usize>(state: &mut State<D>) -> Done {
    let walls = state.fields.circuits.len() as usize;
    for index in 0..state.populations.len() {
        let is_rearranged = state.species.get(index as u64)?.is_rearranged;
        let (population, solver) =
            (&mut state.populations[index], state.fields.solver.as_decomposed());
        let is_rearranged = population.collected.change(|collected| {
            let shared = if solver.is_some() { walls } else { collected.len() };
            let mut message = Vec::from_iter(
                collected[..shared].iter().map(|sum| sum.units()).chain([is_rearranged.into()]),
            );
            state.ranks.sum_wide(&mut message);
            for (sum, &units) in collected[..shared].iter_mut().zip(&message) {
                *sum = WeightSum::of_units(units);
            }
            if let Some(solver) = solver.filter(|_| !state.deck.dielectrics.is_empty()) {
                for (place, weight) in
                    solver.send_to_surface(&take(&mut population.for_dielectrics))
                {
                    let sum = &mut collected[walls + place];
                    *sum = WeightSum::of_units(sum.units() + WeightSum::of(weight).units());
                }
            }
            message[shared] as u64
        })?;
        state.change(index, |species| species.is_rearranged = is_rearranged)?;
    }
    Ok(())
}
