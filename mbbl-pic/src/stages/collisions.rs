//! Collides the species with the gases, and adds the electrons and ions that this makes. It comes before the move, when
//! the field at each particle is known, and with it the velocity at the time of its position.
//!
//! Its section: for each species, its collisions and attachments so far. Then for each process, the count and the
//! two halves of the weight in the averages.

use super::recorder::{Plan, Recorder};
use super::stage::{Done, Phase, Recorded};
use crate::checkpoint::{Loader, Saver, Words, out_of_range};
use crate::deck::Collision;
use crate::state::Tables;
use crate::state::averages::is_possible;
use crate::state::{Encounter, State, purpose};
use crate::units::ELEMENTARY_CHARGE;
use mbbl_core::internal::{Gather, ProcessKind, Pull};
use mbbl_core::ops::vector::{Sum, Term};
use mbbl_core::ops::{
    Counted, Fill, MOST_COLLISIONS, Outcome, Produce, React, Reactions, Slot, Span, SpeciesState,
    WeightSum,
};
use mbbl_core::{Philox, field};
use mbbl_host::Error;
use mbbl_host::plan::{self, CollisionCounts, Pass};
use std::array::from_fn;

pub struct Collisions;

impl<const D: usize> Recorded<D> for Collisions {
    fn name(&self) -> &str {
        "collisions"
    }

    fn phase(&self) -> Phase {
        Phase::Advance
    }

    fn record(&self, plan: &mut Plan, recorder: &mut Recorder<D>) -> Done {
        let State { deck, encounters, .. } = recorder.state;
        encounters.iter().for_each(|encounter| plan.then(Fill::zeros(encounter.counts.span())));
        // Each species meets its gases in turn, and all species their first at once.
        let by_species =
            Vec::from_iter(encounters.chunk_by(|a, b| a.tables.species == b.tables.species));
        for turn in 0..deck.gases.len() {
            collide(
                plan,
                recorder,
                &Vec::from_iter(by_species.iter().filter_map(|gases| gases.get(turn))),
            )?;
        }
        react(plan, recorder)
    }

    fn start(&self, state: &mut State<D>) -> Done {
        let deck = &*state.deck;
        let pair = |&place: &usize| (deck.collisions[place].species, deck.collisions[place].gas);
        let mut places = Vec::from_iter(0..deck.collisions.len());
        places.sort_by_key(pair);
        for places in places.chunk_by(|a, b| pair(a) == pair(b)) {
            state.encounters.push(Encounter {
                tables: Tables::new(deck, state.mesh(), &state.ranks, places.into())?,
                counts: state.processor().zeros("the collisions", 3)?,
                strongest: state.processor().zeros("the collisions", 2)?,
                records: state.processor().zeros("the collisions", 0)?,
            });
        }
        Ok(())
    }

    fn save(&self, state: &State<D>, saver: &mut Saver) -> Done {
        let collisions = state.totals(|species| species.counts.collisions);
        let attached = state.totals(|species| species.counts.attached);
        saver.words(collisions.into_iter().zip(attached).flat_map(<[u64; 2]>::from));
        for Counted { count, weight } in state.averages.all_collisions(&state.ranks)? {
            saver.words([count].into_iter().chain(weight.0));
        }
        Ok(())
    }

    fn restore(&self, state: &mut State<D>, words: &mut Words<&[u8]>, _: &Loader) -> Done {
        for index in 0..state.populations.len() {
            let stored = (state.share_of(words.count()?), state.share_of(words.count()?));
            state.change(index, |species| {
                (species.counts.collisions, species.counts.attached) = stored
            })?;
        }
        for process in 0..state.averages.collisions.len() {
            let [count, low, high] = words.array()?;
            let stored = Some(Counted { count, weight: WeightSum([low, high]) })
                .filter(is_possible)
                .ok_or_else(out_of_range)?;
            if state.ranks.rank() == 0 {
                state.averages.collisions.write(process, &[stored])?;
            }
        }
        self.start(state)
    }
}

/// For some `encounters`, which are of different species.
fn collide<const D: usize>(
    plan: &mut Plan,
    recorder: &mut Recorder<D>,
    encounters: &[&Encounter<D>],
) -> Done {
    let (deck, mesh) = (&*recorder.state.deck, recorder.state.mesh());
    let mut all = Vec::new();
    for Encounter { tables, counts, records, strongest } in encounters {
        let pull = pull(recorder, tables.species);
        let sums = strongest_fields(recorder, tables.species, strongest.span())?;
        let streams =
            [purpose::TICKETS, purpose::COLLISION].map(|purpose| key(deck.seed, purpose, tables));
        let collisions = plan::Collisions {
            collider: tables.collider(
                deck,
                (mesh, recorder.mesh),
                streams,
                (pull, strongest.span()),
                &mut recorder.tables.arena,
            )?,
            step: recorder.clock.step,
            counts: CollisionCounts {
                drawn: counts.slot(0),
                due: counts.slot(1),
                collided: counts.slot(2),
            },
            records: records.span(),
        };
        plan.when(recorder.moves(tables.species), |plan| plan.sums(sums));
        all.push((tables, collisions));
    }
    for &(tables, collisions) in &all {
        plan.when(recorder.moves(tables.species), |plan| {
            plan.pass(tables.species, Pass::Draw(collisions))
        });
    }
    for (tables, collisions) in all {
        plan.when(recorder.moves(tables.species), |plan| {
            recorder.make_room(plan, [collisions.counts.due, Slot::NONE], collisions.records.len());
            plan.pass(tables.species, Pass::Collide(collisions));
            if tables.places.iter().any(|&place| attaches(&deck.collisions[place])) {
                plan.pass(tables.species, Pass::<D>::Compact);
            }
        });
    }
    Ok(())
}

/// Counts all collisions of the step, and adds what they make.
fn react<const D: usize>(plan: &mut Plan, recorder: &mut Recorder<D>) -> Done {
    let State { deck, encounters, species, averages, .. } = recorder.state;
    let mut makers = vec![Vec::new(); deck.species.len()];
    for Encounter { tables, counts, records, .. } in encounters {
        let outcomes = Vec::from_iter(
            tables.places.iter().map(|&place| outcome(&deck.collisions[place], place)),
        );
        let (mesh, clock) = (recorder.mesh, recorder.clock);
        let reactions = Reactions {
            mesh,
            clock,
            records: records.span(),
            count: counts.slot(2),
            outcomes: recorder.hold(&outcomes)?,
        };
        let (index, own) = (tables.species, &deck.species[tables.species]);
        let alarm = recorder.alarm(move |deck, fault| {
            let (name, count) = (&deck.species[index].name, fault.values[0]);
            Some(format!("a particle of {name:?} would collide {count:.1e} times in one step, and the limit is {MOST_COLLISIONS}; lower dt or its subcycle, and check the units of its cross sections"))
        });
        let react = React {
            reactions,
            state: recorder.species(index),
            in_ev: [own.energy_per_square(), own.charge / ELEMENTARY_CHARGE],
            potential: recorder.felt(index)[0],
            species: species.span(),
            by_process: averages.collisions.span(),
            alarm,
        };
        plan.when(recorder.moves(index), |plan| plan.then(react));
        for (product, makers) in (0..).zip(&mut makers) {
            if outcomes.iter().any(|outcome| outcome.products.contains(&product)) {
                makers.push((tables, reactions));
            }
        }
    }
    for (index, makers) in makers.into_iter().enumerate().filter(|(_, makers)| !makers.is_empty()) {
        let expected = field!(recorder.species(index), SpeciesState.expected);
        let alarm = recorder.alarm(move |deck, fault| {
            let (name, weight) = (&deck.species[index].name, fault.values[0]);
            Some(format!("a collision makes a particle of {name:?} with {weight:.1e} times the weight of that species; raise its weight"))
        });
        plan.pass(index, Pass::<D>::Extend(expected));
        for (tables, reactions) in makers {
            let weight_ratio = deck.species[tables.species].weight / deck.species[index].weight;
            let (charge, key) = (recorder.charge(index), key(deck.seed, purpose::PRODUCTS, tables));
            plan.on_rows(
                index,
                Produce {
                    reactions,
                    species: index as u64,
                    charge,
                    pull: pull(recorder, index),
                    subcycle: deck.species[index].subcycle,
                    energy_per_square: deck.species[index].energy_per_square(),
                    weight_ratio,
                    key,
                    alarm,
                },
            );
        }
        plan.then(Fill::word(expected, 0));
    }
    Ok(())
}

/// What brings the velocities of the species with this `index` to the time at which they scatter.
fn pull<const D: usize>(recorder: &Recorder<D>, index: usize) -> Pull<'static> {
    let pull = recorder.pull(index);
    if recorder.state.deck.scatters_mid_step { Pull { half_kick: 0.0, ..pull } } else { pull }
}

/// The sums that give the `strongest` component of the plasma's field and of an applied one, for the species with this `index`.
fn strongest_fields<const D: usize>(
    recorder: &mut Recorder<D>,
    index: usize,
    strongest: Span<f64>,
) -> Result<Vec<(Sum, Slot<f64>)>, Error> {
    let (pull, mesh, gathered) =
        (pull(recorder, index), recorder.state.mesh(), recorder.felt(index)[1]);
    if pull.half_kick == 0.0 {
        return Ok(Vec::new());
    }
    let mut sums = vec![Sum::new(Term::Strongest, gathered, gathered)];
    if pull.gather == Gather::Energy {
        let (mut lower, mut upper, mut inverses) = (Vec::new(), Vec::new(), Vec::new());
        for (node, id) in mesh.nodes().zip(0..) {
            for a in 0..D {
                let next = mesh.node_id(from_fn(|b| node[b] + u32::from(a == b)));
                if let Some((next, size)) = next.zip(mesh.axes()[a].cell_size(node[a])) {
                    lower.push(id);
                    upper.push(next.0 as u32);
                    inverses.push(1.0 / size);
                }
            }
        }
        let falls =
            Sum::at(Term::Steepest, gathered, recorder.hold(&lower)?, recorder.hold(&inverses)?);
        sums[0] = Sum { others: recorder.hold(&upper)?, ..falls };
    }
    let applied = recorder.applied(index).filter(|_| pull.has_applied != 0);
    sums.extend(applied.map(|[electric, _]| Sum::new(Term::Strongest, electric, electric)));
    Ok(sums.into_iter().zip((0..).map(|place| strongest.slot(place))).collect())
}

fn key(seed: u64, purpose: u32, tables: &Tables) -> u64 {
    Philox::key(seed, purpose + tables.gas as u32, tables.species as u16)
}

fn attaches(collision: &Collision) -> bool {
    collision.process.kind == ProcessKind::Attachment
}

/// For the `collision` at this `place` in the deck.
fn outcome(collision: &Collision, place: usize) -> Outcome {
    let products = [collision.ion.and(collision.electron), collision.ion];
    let products =
        products.map(|product| product.map_or(Outcome::NOTHING, |species| species as u64));
    Outcome { process: place as u64, attaches: attaches(collision).into(), products }
}
