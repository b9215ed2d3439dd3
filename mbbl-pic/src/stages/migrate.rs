//! Sends the particles to the ranks that own their cells, with new owners if the load is uneven. All that
//! ranks add up is in integers, so no result depends on who owns what.

use super::recorder::{Plan, Recorder};
use super::stage::{Done, Phase, Recorded};
use crate::state::State;
use mbbl_host::Resident;
use mbbl_ranks::Partition;

/// The load is looked at this often, and rebalanced if a rank has this much more than the mean.
const STEPS_PER_CHECK: u64 = 20;
const IMBALANCE: f64 = 1.1;
/// Heavy cells can make an even load impossible. The next try then waits until it is this much worse than
/// what the last one left, which is forgotten by this factor in each step.
const WORSENING: f64 = 1.05;
const FORGETTING: f64 = 0.9999;

pub struct Migrate;

impl<const D: usize> Recorded<D> for Migrate {
    fn name(&self) -> &str {
        "migrate"
    }

    fn phase(&self) -> Phase {
        Phase::Migrate
    }

    fn record(&self, plan: &mut Plan, recorder: &mut Recorder<D>) -> Done {
        recorder.among_ranks(plan, |state| {
            let limit = IMBALANCE.max(WORSENING * state.load.settled_imbalance);
            if state.step.is_multiple_of(STEPS_PER_CHECK) && imbalance(state) > limit {
                return rebalance(state);
            }
            state.load.settled_imbalance *= FORGETTING;
            Ok(state.migrate()?)
        });
        Ok(())
    }

    fn start(&self, state: &mut State<D>) -> Done {
        if state.ranks.size() > 1 { rebalance(state) } else { Ok(()) }
    }
}

fn rebalance<const D: usize>(state: &mut State<D>) -> Done {
    let on_host = state
        .stores
        .iter()
        .map(|store| state.backend.on_host(store))
        .collect::<Result<Vec<_>, _>>()?;
    let partition =
        Partition::balanced(&state.ranks, state.whole_mesh(), on_host.iter().map(AsRef::as_ref));
    drop(on_host);
    state.repartition(partition)?;
    state.migrate()?;
    state.load.cells = state.partition.cells(state.ranks.rank()).count() as u64;
    state.load.settled_imbalance = imbalance(state);
    Ok(())
}

/// The largest load over the mean.
fn imbalance<const D: usize>(state: &State<D>) -> f64 {
    let load = (state.stores.iter().map(Resident::len).sum::<u64>() + state.load.cells) as f64;
    state.ranks.greatest(load) * state.ranks.size() as f64 / state.ranks.total(load)
}
