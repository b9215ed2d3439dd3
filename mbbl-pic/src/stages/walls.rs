//! Counts what the walls absorbed in the move, and admits new particles, which may land at once.
//!
//! Its section: each species' absorbed particles, and then each bin of impacts.

use super::recorder::{Plan, Recorder};
use super::stage::{Done, Phase, Recorded};
use crate::checkpoint::{Loader, Saver, Words, out_of_range};
use crate::state::averages::{Bin, BinWords, is_possible};
use crate::state::{Population, State};
use mbbl_core::ops::{
    Admit, FASTEST, Fill, Land, Landing, NO_FACET, Retrace, Slot, Span, SpeciesState, Tally,
    dielectric_shares,
};
use mbbl_core::{Geometry, field};
use mbbl_host::plan::Pass;
use mbbl_host::{Backend, Error};

pub struct Walls;

impl<const D: usize> Recorded<D> for Walls {
    fn name(&self) -> &str {
        "walls"
    }

    fn phase(&self) -> Phase {
        Phase::Walls
    }

    fn record(&self, plan: &mut Plan, recorder: &mut Recorder<D>) -> Done {
        (0..recorder.state.populations.len()).try_for_each(|index| {
            plan.when(recorder.moves(index), |plan| land(plan, recorder, index))
        })
    }

    fn save(&self, state: &State<D>, saver: &mut Saver) -> Done {
        saver.words(state.totals(|species| species.counts.absorbed));
        saver.words(
            state.tallies()?.impacts.into_iter().flat_map(|(bin, landed)| bin.to_words(landed)),
        );
        Ok(())
    }

    fn restore(&self, state: &mut State<D>, words: &mut Words<&[u8]>, _: &Loader) -> Done {
        for index in 0..state.populations.len() {
            let absorbed = state.share_of(words.count()?);
            state.change(index, |species| species.counts.absorbed = absorbed)?;
        }
        let faces = state.mesh().face_count();
        while words.left() > 0 {
            let stored: BinWords = words.array()?;
            let possible = Bin::from_words(stored)
                .filter(|(bin, landed)| bin.is_possible(&state.deck, faces) && is_possible(landed));
            let (bin, landed) = possible.ok_or_else(out_of_range)?;
            if state.ranks.rank() == 0 {
                state.averages.stored_impacts.insert(bin, landed);
            }
        }
        Ok(())
    }
}

/// Lands the hits of the species with this `index`.
fn land<const D: usize>(plan: &mut Plan, recorder: &mut Recorder<D>, index: usize) -> Done {
    let population = &recorder.state.populations[index];
    let (count, landings) =
        (field!(recorder.species(index), SpeciesState.moved.hits), population.landings.span());
    let (flights, tally) = (recorder.flights(index)?, tally(plan, recorder, index, count)?);
    plan.then(Retrace { flights, hits: population.hits.span(), count, landings });
    plan.then(Land { tally, landings, count });
    if shares_on_host(recorder.state) {
        recorder.on_host(plan, move |state| {
            let count = state.species.get(index as u64)?.moved.hits;
            let population = &mut state.populations[index];
            let landings = population.landings.read_part(0..count)?.into_owned();
            Ok(share_out(state.backend.mesh(), population, landings)?)
        });
    }
    Ok(())
}

/// Adds the newborns of the species with this `index`, or lands them.
pub fn admit<const D: usize>(plan: &mut Plan, recorder: &mut Recorder<D>, index: usize) -> Done {
    let population = &recorder.state.populations[index];
    let count = field!(recorder.species(index), SpeciesState.newborns);
    let tally = tally(plan, recorder, index, count)?;
    let (newborns, user_values) = (population.newborns.span(), population.user_values.span());
    plan.pass(index, Pass::<D>::Extend(count));
    plan.on_rows(index, Admit { tally, charge: recorder.charge(index), newborns, user_values });
    if shares_on_host(recorder.state) {
        recorder.on_host(plan, move |state| {
            let count = state.species.get(index as u64)?.newborns;
            let population = &mut state.populations[index];
            let mut landings = Vec::new();
            for newborn in population.newborns.read_part(0..count)?.iter() {
                let taken = Landing {
                    facet: newborn.origin,
                    point: newborn.start,
                    weight: -newborn.particle.weight,
                    ..newborn.landing
                };
                landings.extend([taken, newborn.landing]);
            }
            Ok(share_out(state.backend.mesh(), population, landings)?)
        });
    }
    plan.then(Fill::word(count, 0));
    Ok(())
}

/// Where the species with this `index` lands, once there is room for so many `more` landings.
fn tally<const D: usize>(
    plan: &mut Plan,
    recorder: &mut Recorder<D>,
    index: usize,
    more: Slot<u64>,
) -> Result<Tally<D>, Error> {
    let (state, species) = (recorder.state, recorder.species(index));
    let population = &state.populations[index];
    let mut listed = Slot::NONE;
    if let Some(list) = &population.listed {
        listed = field!(species, SpeciesState.listed);
        recorder.make_room(plan, [listed, more], list.len());
    }
    if !population.broods.is_empty() {
        recorder.make_room(
            plan,
            [field!(species, SpeciesState.answers), more],
            population.answers.len(),
        );
    }
    let (walls, collected) = (state.fields.circuits.len(), population.collected.span());
    let surface =
        state.fields.solver.dielectric_surface().iter().filter(|_| !state.is_decomposed());
    Ok(Tally {
        mesh: recorder.mesh,
        clock: recorder.clock,
        state: species,
        roles: population.roles.span(),
        collected: collected.part(0..walls),
        surface: recorder.hold(&Vec::from_iter(surface.map(|node| node.0 as u64)))?,
        on_surface: collected.part(walls..collected.len()),
        bins: state.averages.impacts[index].bins(),
        answers: population.answers.span(),
        list: population.listed.as_ref().map_or(Span::EMPTY, |list| list.span()),
        listed,
        highest_energy: state.deck.species[index].energy_per_square() * FASTEST * FASTEST,
    })
}

/// Whether other ranks may own the nodes of a dielectric that this one's particles reach.
fn shares_on_host<const D: usize>(state: &State<D>) -> bool {
    state.is_decomposed() && !state.deck.dielectrics.is_empty()
}

/// Notes what some `landings` give those nodes. One with a negative weight is a birth.
fn share_out<const D: usize>(
    mesh: &Geometry<D>,
    population: &mut Population<D>,
    landings: Vec<Landing<D>>,
) -> Result<(), Error> {
    let roles = population.roles.read()?;
    for Landing { facet, point, weight, .. } in
        landings.into_iter().filter(|landing| landing.facet != NO_FACET)
    {
        let role = roles[facet as usize];
        if role.is_dielectric != 0 && (role.sends_back == 0 || weight < 0.0) {
            dielectric_shares(mesh, point, weight, |node, share| {
                population.for_dielectrics.push((node, share))
            });
        }
    }
    Ok(())
}
