//! Answers what has landed on the walls: a thermal wall or a plane of symmetry sends it back, and an `[[emission]]` frees other particles.

use super::recorder::{Plan, Recorder};
use super::stage::{Done, Phase, Recorded};
use super::walls::admit;
use crate::deck::{Response, thermal_speed};
use crate::formula::Profile;
use crate::state::{State, fit, purpose};
use mbbl_core::ops::{
    Answer, CountChildren, Emit, Fill, Flag, Landing, MOST_PER_STEP, NO_VALUES, NextRound, Rounds,
    Slot, SpeciesState,
};
use mbbl_core::{Philox, field};
use mbbl_host::plan::Array;
use mbbl_host::{Backend, Error};
use std::collections::{BTreeMap, BTreeSet};

pub struct Emission;

impl<const D: usize> Recorded<D> for Emission {
    fn name(&self) -> &str {
        "emission"
    }

    fn phase(&self) -> Phase {
        Phase::Sources
    }

    fn record(&self, plan: &mut Plan, recorder: &mut Recorder<D>) -> Done {
        let state = recorder.state;
        let (mut answers, mut leaving) = (Vec::new(), BTreeSet::new());
        for on in 0..state.populations.len() {
            for (place, way) in state.deck.answers(on).enumerate() {
                let leaves = way.map_or(on, |number| state.deck.emissions[number].species);
                answers.push(answer(recorder, [on, leaves], place, way)?);
                leaving.insert(leaves);
            }
        }
        next_round(plan, recorder);
        plan.repeat_while(Flag::is_set(field!(state.rounds.slot(0), Rounds.goes_on)), |plan| {
            answers.iter().for_each(|&answer| plan.then(CountChildren(answer)));
            for &index in &leaving {
                let count = field!(recorder.species(index), SpeciesState.newborns);
                recorder.make_room(
                    plan,
                    [count, Slot::NONE],
                    state.populations[index].newborns.len(),
                );
            }
            answers.iter().for_each(|&answer| plan.then(Emit(answer)));
            answers.iter().for_each(|answer| plan.then(Fill::word(answer.count, 0)));
            leaving.iter().try_for_each(|&index| admit(plan, recorder, index))?;
            next_round(plan, recorder);
            Ok(())
        })
    }
}

/// The `way` at this `place` among those that answer the species `on`, with particles of the species that `leaves`.
fn answer<const D: usize>(
    recorder: &mut Recorder<D>,
    [on, leaves]: [usize; 2],
    place: usize,
    way: Option<usize>,
) -> Result<Answer<D>, Error> {
    let state = recorder.state;
    let State { deck, populations, .. } = state;
    let emission = way.map(|number| &deck.emissions[number]);
    let mut facets = vec![0; state.mesh().facet_count() as usize];
    for wall in &deck.walls {
        for &facet in wall.facets.iter().filter(|&&id| state.mesh().boundary_facet(id).is_some()) {
            let sends_back = wall.sends_back(on, facet);
            facets[facet.index()] = match emission {
                None if wall.responses[on] == Response::Thermal => Answer::<D>::DIFFUSE,
                None if sends_back => Answer::<D>::REVERSED,
                Some(emission) if !sends_back && emission.answers(on, facet) => {
                    Answer::<D>::DIFFUSE
                }
                _ => 0,
            };
        }
    }
    let temperatures = match emission {
        Some(emission) => vec![emission.temperature.clone()],
        None => deck.walls.iter().map(|wall| wall.temperature.clone()).collect(),
    };
    let formulas = temperatures
        .iter()
        .map(|profile| recorder.formula(profile))
        .collect::<Result<Vec<_>, _>>()?;
    let freed = emission.map_or(Profile::number(1.0), |emission| emission.freed.clone());
    let key = |purpose: u32, species: usize| Philox::key(deck.seed, purpose, species as u16);
    let of_count = recorder.alarm(move |deck, _| {
        let name = &deck.species[leaves].name;
        Some(format!("an emission frees over {MOST_PER_STEP:e} particles of {name:?} in one step; lower its yield, or raise their weight"))
    });
    let of_temperature = recorder.alarm(move |deck, fault| {
        let temperature = temperatures.get(fault.subject as usize).unwrap_or(&temperatures[0]);
        thermal_speed(temperature, deck.species[leaves].mass, fault.values).err()
    });
    Ok(Answer {
        flights: recorder.flights(leaves)?,
        landings: populations[on].answers.span(),
        count: field!(recorder.species(on), SpeciesState.answers),
        broods: populations[on].broods[place].span(),
        facets: recorder.hold(&facets)?,
        sends_back: way.is_none().into(),
        freed: recorder.formula(&freed)?,
        weight_ratio: deck.species[on].weight / deck.species[leaves].weight,
        targets: populations[leaves].targets.span(),
        temperatures: recorder.hold(&formulas)?,
        keys: match way {
            Some(number) => {
                [key(purpose::EMISSION + number as u32, on), key(purpose::BIRTH, leaves)]
            }
            None => [key(purpose::THERMAL, on); 2],
        },
        rounds: state.rounds.slot(0),
        newborns: populations[leaves].newborns.span(),
        born: field!(recorder.species(leaves), SpeciesState.newborns),
        alarms: [recorder.alarm_of(&freed), of_count, of_temperature],
    })
}

/// In a decomposed run all ranks take the same rounds, since only the owner of a point has the fields there.
fn next_round<const D: usize>(plan: &mut Plan, recorder: &mut Recorder<D>) {
    let state = recorder.state;
    if !state.is_decomposed() {
        return plan
            .then(NextRound { rounds: state.rounds.slot(0), species: state.species.span() });
    }
    recorder.on_host(plan, |state| {
        let Rounds { round, goes_on } = state.rounds.get(0)?;
        let round = if goes_on != 0 { round + 1 } else { 1 };
        let is_waiting = state.species.read()?.iter().any(|species| species.answers > 0);
        let goes_on = round <= Rounds::LAST && state.ranks.any(is_waiting);
        state.rounds.write(0, &[Rounds { round, goes_on: goes_on.into() }])?;
        for index in (0..state.populations.len()).filter(|_| goes_on) {
            if !state.populations[index].broods.is_empty() {
                forward(state, index)?;
            }
        }
        Ok(())
    });
}

/// Sends the landings of the species with this `index` that a wall has yet to answer to the owners of their points.
fn forward<const D: usize>(state: &mut State<D>, index: usize) -> Result<(), Error> {
    let SpeciesState { answers, moved, .. } = state.species.get(index as u64)?;
    let population = &mut state.populations[index];
    let (words, width) = (size_of::<Landing<D>>() / 8, population.width());
    let mut messages = BTreeMap::<usize, Vec<u64>>::new();
    let (sent, user_values) = (
        state.backend.processor().fetch(&[population.answers.words(0..answers)])?,
        population.user_values.read()?,
    );
    for (words, landing) in sent[0].chunks(words).zip(Array::<Landing<D>>::decode(&sent[0])) {
        let value = |column: u64| match landing.user_values {
            NO_VALUES => 0,
            hit => user_values[(hit * width + column) as usize].to_bits(),
        };
        let message = messages.entry(state.partition.owner_of_point(landing.point)).or_default();
        message.extend(words.iter().copied().chain((0..width).map(value)));
    }
    let received = state.ranks.deliver(messages).into_values().flatten().collect::<Vec<u64>>();
    // Their user values follow those of this rank's own hits.
    let (mut landings, mut values) = (Vec::new(), Vec::new());
    for (row, place) in received.chunks(words + width as usize).zip(moved.hits..) {
        landings
            .push(Landing { user_values: place, ..Array::<Landing<D>>::decode(&row[..words])[0] });
        values.extend(Array::<f64>::decode(&row[words..]));
    }
    let (count, room) = (landings.len() as u64, population.user_values.len());
    if room < (moved.hits + count) * width {
        fit(&mut population.user_values, state.backend.processor(), (moved.hits + count) * width)?;
    }
    population.user_values.write(moved.hits * width, &values)?;
    let is_short = count > population.answers.len() || room < population.user_values.len();
    state.change(index, |species| species.answers = count)?;
    if is_short {
        state.make_room()?;
    }
    state.populations[index].answers.write(0, &landings)
}
