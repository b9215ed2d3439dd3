//! Enters the field's work in the ledger of the energy. The other stages enter their own particles.
//!
//! Its section: for each species, the two halves of what it has gained, of what has passed, and of the work of its last move.
//! Once the history has a row, the ledger's balance and the kinetic energy of that first one follow.

use super::recorder::{Plan, Recorder};
use super::recording::once;
use super::stage::{Done, Phase, Recorded};
use crate::checkpoint::{Loader, Saver, Words};
use crate::state::State;
use mbbl_core::field;
use mbbl_core::internal::EnergySum;
use mbbl_core::ops::vector::{Sum, Term};
use mbbl_core::ops::{CopyWords, EnterWork, Ledger, SpeciesState, WeighWork, WeightSum};
use mbbl_host::Error;

pub struct Audit;

impl<const D: usize> Recorded<D> for Audit {
    fn name(&self) -> &str {
        "ledger"
    }

    fn phase(&self) -> Phase {
        Phase::Diagnose
    }

    fn record(&self, plan: &mut Plan, recorder: &mut Recorder<D>) -> Done {
        let state = recorder.state;
        let State { deck, fields, history, .. } = state;
        // In the heaviest species' units, no sum overflows.
        let charged = deck.species.iter().enumerate().filter(|(_, species)| species.charge != 0.0);
        let Some((index, species)) = charged.max_by(|a, b| a.1.weight.total_cmp(&b.1.weight))
        else {
            return Ok(());
        };

        let (weigh, sum) = (weigh(recorder)?, history.work.slot(0));
        let all = Sum::new(Term::Plain, weigh.terms, weigh.terms);
        let counted = || {
            Vec::from_iter(
                state
                    .own_nodes()
                    .filter(|node| state.leads(node.index))
                    .map(|node| node.place as u32),
            )
        };
        if state.is_decomposed() {
            let places = counted();
            plan.then(weigh);
            recorder.on_host(plan, move |state| enter_each(state, &places, index));
        } else if state.mesh().axes().iter().any(|axis| axis.is_periodic()) {
            let places = recorder.hold(&counted())?;
            plan.then(weigh);
            plan.sums([(Sum { places, len: places.len(), ..all }, sum)]);
        } else {
            plan.by_parts(Sum::PART, |plan| {
                plan.then(weigh);
                plan.sums([(all, sum)]);
            });
        }
        plan.then(EnterWork {
            sum,
            circuits: fields.circuits.span(),
            conductors: fields.conductors.span(),
            last_conductors: history.last_conductors.span(),
            share: f64::from(state.ranks.rank() == 0),
            ledger: field!(recorder.species(index), SpeciesState.counts.ledger),
            weight: species.weight,
        });
        Ok(())
    }

    fn start(&self, state: &mut State<D>) -> Done {
        once(state, &|plan, recorder| {
            let State { fields, history, .. } = recorder.state;
            plan.then(weigh(recorder)?);
            plan.then(CopyWords::new(fields.conductors.span(), history.last_conductors.span()));
            Ok(())
        })
    }

    fn save(&self, state: &State<D>, saver: &mut Saver) -> Done {
        let entries = |species: &SpeciesState| {
            let Ledger { gained, passed } = species.counts.ledger;
            [gained.units(), passed.units(), species.kinetic.work.units()]
        };
        let mut sums = Vec::from_iter(state.latest.iter().flat_map(entries));
        state.ranks.sum_wide(&mut sums);
        saver.words(sums.into_iter().flat_map(|sum| WeightSum::of_units(sum).0));
        saver.reals(state.history.origin.get().into_iter().flatten().copied());
        Ok(())
    }

    /// With no section, the ledger starts afresh.
    fn restore(&self, state: &mut State<D>, words: &mut Words<&[u8]>, _: &Loader) -> Done {
        for index in 0..if words.left() > 0 { state.populations.len() } else { 0 } {
            let mut read =
                || words.array().map(|halves| WeightSum(halves.map(|half| state.share_of(half))));
            let (ledger, work) = (Ledger { gained: read()?, passed: read()? }, read()?);
            state.change(index, |species| {
                (species.counts.ledger, species.kinetic.work) =
                    (ledger, EnergySum::of_units(work.units()))
            })?;
        }
        if words.left() > 0 {
            state.history.origin = [words.real()?, words.real()?].into();
        }
        self.start(state)
    }
}

/// Enters the terms at some `places` one by one, for the species with this `index`. Their sum is then exact, however the ranks
/// share the nodes.
fn enter_each<const D: usize>(state: &mut State<D>, places: &[u32], index: usize) -> Done {
    let (terms, weight) = (state.history.on_nodes[2].read()?, state.deck.species[index].weight);
    let entries = places.iter().map(|&place| Ledger::entry(terms[place as usize], weight));
    let sum: i128 = entries.map(|entry| WeightSum::of(entry).units()).sum();
    Ok(state.change(index, |species| {
        let gained = &mut species.counts.ledger.gained;
        *gained = WeightSum::of_units(gained.units().wrapping_add(sum));
    })?)
}

fn weigh<const D: usize>(recorder: &mut Recorder<D>) -> Result<WeighWork, Error> {
    let [last_potential, last_charges, terms] =
        recorder.state.history.on_nodes.each_ref().map(|values| values.span());
    Ok(WeighWork {
        deposits: recorder.deposits()?,
        potential: recorder.potential(),
        last_potential,
        last_charges,
        terms,
    })
}
