//! Makes the particles of `[[source]]` and `[[injection]]`. The ranks share them out by id, or in a decomposed run
//! by the points where they start.
//!
//! Its section: for each species, the particles that have been injected, and the next id. Then, for each rate
//! that is a formula, follows `per_cell`, replenishes or makes several species: the part of a particle that it still owes, the
//! particles that it has made, and with `per_cell` the weight that it owes.

use super::recorder::{Plan, Recorder};
use super::stage::{Done, Phase, Recorded};
use super::walls::admit;
use crate::checkpoint::{Loader, Saver, Words, require};
use crate::deck::{check_count, no_outflow};
use crate::formula::Profile;
use crate::sampling::Origin;
use crate::state::{State, purpose};
use mbbl_core::ops::{
    Due, FeedState, Fluid, Launch, Quota, Repay, Slot, Span, SpeciesState, Supply, WeighBirths,
    WeighBoxes,
};
use mbbl_core::{Philox, field};
use mbbl_host::Error;

/// A source that fills an empty cell looks no more than so many moves ahead.
const LONGEST_STAY: u64 = 20;

pub struct Sources;

/// The sources that replenish. They come last, once the walls have sent back all that they will.
pub struct Replenish;

impl<const D: usize> Recorded<D> for Replenish {
    fn name(&self) -> &str {
        "replenish"
    }

    fn phase(&self) -> Phase {
        Phase::Sources
    }

    fn record(&self, plan: &mut Plan, recorder: &mut Recorder<D>) -> Done {
        for (index, species) in recorder.state.deck.species.iter().enumerate() {
            if species.feeds.iter().any(|feed| feed.replenishes && feed.leader(index) == index) {
                recorder.bound(plan, index);
            }
        }
        feed(plan, recorder, true)
    }
}

impl<const D: usize> Recorded<D> for Sources {
    fn name(&self) -> &str {
        "sources"
    }

    fn phase(&self) -> Phase {
        Phase::Sources
    }

    fn record(&self, plan: &mut Plan, recorder: &mut Recorder<D>) -> Done {
        feed(plan, recorder, false)
    }

    fn save(&self, state: &State<D>, saver: &mut Saver) -> Done {
        let injected = state.totals(|species| species.counts.injected);
        saver.words(
            injected
                .into_iter()
                .zip(&state.latest)
                .flat_map(|(injected, species)| [injected, species.next_id]),
        );
        for supply in state
            .populations
            .iter()
            .flat_map(|population| &population.supplies)
            .filter(|supply| supply.carries)
        {
            let FeedState { owed, made, debt, .. } = supply.state.get(0)?;
            saver.words([owed.to_bits(), made]);
            saver.reals(supply.follows_targets.then_some(debt));
        }
        Ok(())
    }

    fn restore(&self, state: &mut State<D>, words: &mut Words<&[u8]>, _: &Loader) -> Done {
        for index in 0..state.populations.len() {
            let stored = (state.share_of(words.count()?), words.count()?);
            state.change(index, |species| (species.counts.injected, species.next_id) = stored)?;
        }
        for supply in state
            .populations
            .iter_mut()
            .flat_map(|population| &mut population.supplies)
            .filter(|supply| supply.carries)
        {
            let (owed, made) = (words.real()?, words.count()?);
            let debt = if supply.follows_targets { words.real()? } else { 0.0 };
            require((0.0..1.0).contains(&owed), "a source owes more than a particle")?;
            supply.state.write(0, &[FeedState { owed, made, debt, ..FeedState::default() }])?;
        }
        Ok(())
    }
}

/// Makes the particles of the feeds that `replenish`, or of the others.
fn feed<const D: usize>(plan: &mut Plan, recorder: &mut Recorder<D>, replenish: bool) -> Done {
    let state = recorder.state;
    let owned =
        if state.is_decomposed() { recorder.hold(&owned_cells(state))? } else { Span::EMPTY };
    for (index, species) in state.deck.species.iter().enumerate() {
        let feeds =
            species.feeds.iter().enumerate().filter(|(_, feed)| feed.replenishes == replenish);
        let feeds =
            Vec::from_iter(feeds.map(|(number, feed)| (number, feed.steps_at_once(species))));
        let Some(fewest) = feeds.iter().map(|&(_, steps)| steps).min() else { continue };
        let count = field!(recorder.species(index), SpeciesState.newborns);
        let every = |steps: u64| move |step: u64| steps == 1 || (step - 1).is_multiple_of(steps);
        let mut launches = Vec::new();
        for (number, steps) in feeds {
            plan.when(every(steps), |plan| {
                let supply = count_due(plan, recorder, index, number)?;
                let launch = Launch { owned, ..launch(recorder, index, number, supply)? };
                if state.is_decomposed() {
                    plan.then(Launch { count, ..launch });
                }
                launches.push((launch, steps));
                Ok::<(), Error>(())
            })?;
        }
        plan.when(every(fewest), |plan| {
            recorder.make_room(plan, [count, Slot::NONE], state.populations[index].newborns.len());
            for (launch, steps) in launches {
                plan.when(every(steps), |plan| plan.then(launch));
            }
            admit(plan, recorder, index)
        })?;
    }
    Ok(())
}

/// By the node at its lowest corner: not 0 for each of this rank's cells.
fn owned_cells<const D: usize>(state: &State<D>) -> Vec<u8> {
    let mut owned = vec![0; state.mesh().node_count() as usize];
    for node in
        state.partition.cells(state.ranks.rank()).filter_map(|cell| state.mesh().node_id(cell))
    {
        owned[node.index()] = 1;
    }
    owned
}

/// Counts what is due from the feed with this `number`, of the species with this `index`.
fn count_due<const D: usize>(
    plan: &mut Plan,
    recorder: &mut Recorder<D>,
    index: usize,
    number: usize,
) -> Result<Supply<D>, Error> {
    let State { deck, populations, fields, ranks, .. } = recorder.state;
    let (species, arrays) = (&deck.species[index], &populations[index].supplies[number]);
    let feed = &species.feeds[number];
    let leader = &deck.species[feed.leader(index)];
    let supply = supply(recorder, index, number)?;
    let quota = match (feed.replenishes, arrays.carries) {
        (true, _) => Quota::Replenish(leader.count),
        (_, true) => Quota::Carried(0),
        _ => Quota::Steady(feed.per_step(leader)),
    };
    let alarm = recorder.alarm(move |deck, fault| {
        let species = &deck.species[index];
        let cause = check_count(fault.values[0], &species.feeds[number]).err()?;
        Some(format!("a source or injection of {:?} {cause}", species.name))
    });
    let is_by_id = !recorder.state.is_decomposed();
    let (rank, ranks) = if is_by_id { (ranks.rank() as u64, ranks.size() as u64) } else { (0, 1) };
    let alive = field!(recorder.species(feed.leader(index)), SpeciesState.bounds.count);
    plan.then(WeighBoxes(supply));
    plan.then(Due {
        supply,
        quota,
        species: recorder.species(index),
        alive,
        rank,
        ranks,
        claims: is_by_id.into(),
        alarm,
    });
    if arrays.follows_targets {
        plan.then(WeighBirths { supply, room: populations[index].newborns.len() });
    }
    // Boltzmann electrons that are counted come with the ions of a source.
    let brings_electrons = deck.conserves_fluid() && matches!(feed.origin, Origin::Volume(_));
    if arrays.follows_targets || brings_electrons {
        plan.then(Repay {
            state: supply.state,
            weight: if arrays.follows_targets { f64::NAN } else { feed.relative_weight(leader) },
            real_per_weight: leader.weight,
            charge: species.charge,
            electrons: if brings_electrons {
                field!(fields.fluid.slot(0), Fluid.count)
            } else {
                Slot::NONE
            },
        });
    }
    Ok(supply)
}

fn supply<const D: usize>(
    recorder: &mut Recorder<D>,
    index: usize,
    number: usize,
) -> Result<Supply<D>, Error> {
    let State { deck, populations, .. } = recorder.state;
    let (feed, arrays) = (&deck.species[index].feeds[number], &populations[index].supplies[number]);
    let leader = &deck.species[feed.leader(index)];
    let rate = feed.profile.clone().unwrap_or(Profile::number(feed.rate));
    let profiles = [rate, arrays.course.clone().unwrap_or(Profile::number(1.0))];
    let steps = feed.steps_at_once(&deck.species[index]);
    // What a source brings stays until the next round. What a wall brings may cross its cell in a step.
    let most_per_cell = leader.per_cell.map_or(0.0, |per_cell| {
        let moves = if matches!(feed.origin, Origin::Volume(_)) {
            per_cell.every.min(LONGEST_STAY)
        } else {
            1
        };
        (per_cell.count * steps) as f64 / (leader.subcycle * moves) as f64
    });
    Ok(Supply {
        state: arrays.state.slot(0),
        clock: recorder.clock,
        steps,
        sites: arrays.sites.span(),
        rate: recorder.formula(&profiles[0])?,
        course: recorder.formula(&profiles[1])?,
        is_moving: arrays.course.is_none().into(),
        weighed: arrays.weighed.span(),
        stretches: arrays.stretches.span(),
        sites_per_stretch: arrays.sites_per_stretch,
        cells: arrays.cells.span(),
        targets: if arrays.follows_targets {
            populations[feed.leader(index)].targets.span()
        } else {
            Span::EMPTY
        },
        most_per_cell,
        real_per_particle: feed.weight.unwrap_or(leader.weight),
        alarm: recorder
            .alarm(move |_, fault| profiles[fault.subject as usize].at(fault.values).err()),
    })
}

fn launch<const D: usize>(
    recorder: &mut Recorder<D>,
    index: usize,
    number: usize,
    supply: Supply<D>,
) -> Result<Launch<D>, Error> {
    let State { deck, populations, .. } = recorder.state;
    let species = &deck.species[index];
    let feed = &species.feeds[number];
    let leader = &deck.species[feed.leader(index)];
    let of_weight = recorder.alarm(move |deck, fault| {
        let (name, weight) = (&deck.species[index].name, fault.values[0]);
        Some(format!("a source makes a particle of {name:?} with {weight:.1e} times the weight of that species; raise its weight"))
    });
    let of_motion = recorder.alarm(move |deck, fault| {
        deck.species[index].feeds[number]
            .motion
            .at(fault.values)
            .err()
            .or(Some(no_outflow(fault.subject)))
    });
    Ok(Launch {
        supply,
        flights: recorder.flights(index)?,
        has_formula: feed.has_formula().into(),
        typical: feed.motion.typical,
        motion: feed.motion.hold(&mut recorder.tables.arena)?,
        stretch: feed.motion.stretch.unwrap_or([f64::NAN; 3]),
        weight: feed.relative_weight(leader),
        weight_ratio: leader.weight / species.weight,
        key: Philox::key(deck.seed, purpose::BIRTH, index as u16),
        has_company: feed.company.is_some().into(),
        shared_key: Philox::key(
            deck.seed,
            purpose::TOGETHER + feed.company.map_or(0, |company| company.source as u32),
            0,
        ),
        replenishes: feed.replenishes.into(),
        owned: Span::EMPTY,
        count: Slot::NONE,
        newborns: populations[index].newborns.span(),
        alarms: [of_weight, of_motion],
    })
}
