//! The stages of a step. Each records ops, which any back end then runs.

mod advance;
mod collisions;
mod deposit;
mod diagnose;
mod emission;
mod ledger;
mod migrate;
mod moments;
mod monitor;
mod opening;
mod phases;
mod readings;
mod recorder;
mod recording;
mod resample;
mod solve;
mod sources;
mod stage;
mod subcycle;
mod views;
mod walls;

pub use advance::last_row;
pub use diagnose::average_the_one_solve;
pub use monitor::{is_checked, judge};
pub use recorder::{Pause, Plan, Recorder};
pub use recording::Recording;
pub use stage::{Done, Phase, Recorded};
pub use views::{CellCounts, counts_around_nodes, counts_by_cell, snapshot};

use crate::state::State;

/// The names of the stages that `[output]` switches on and off, whose sections a resumed run so may drop.
pub const OPTIONAL: [&str; 2] = [moments::NAME, phases::NAME];

/// The stages that a `state` needs, in their order.
pub fn built_in<const D: usize>(state: &State<D>) -> Vec<Box<dyn Recorded<D>>> {
    let deck = &state.deck;
    let mut feeds = deck.species.iter().flat_map(|species| &species.feeds);
    let all: [(bool, Box<dyn Recorded<D>>); 17] = [
        (true, Box::new(opening::Opening)),
        (!deck.collisions.is_empty(), Box::new(collisions::Collisions)),
        (true, Box::new(advance::Advance)),
        (true, Box::new(walls::Walls)),
        (true, Box::new(sources::Sources)),
        (deck.has_emitting_walls(), Box::new(emission::Emission)),
        (feeds.any(|feed| feed.replenishes), Box::new(sources::Replenish)),
        (deck.resamples(), Box::new(resample::Resampling)),
        (true, Box::new(migrate::Migrate)),
        (true, Box::new(deposit::Deposit)),
        (true, Box::new(solve::Solve)),
        (deck.subcycles(), Box::new(subcycle::Subcycle)),
        (true, Box::new(ledger::Audit)),
        (true, Box::new(monitor::Monitor)),
        (true, Box::new(diagnose::Diagnose)),
        (!state.averages.whole.moments.is_empty(), Box::new(moments::Moments)),
        (state.averages.phases.is_some(), Box::new(phases::Phases)),
    ];
    all.into_iter().filter_map(|(is_needed, stage)| is_needed.then_some(stage)).collect()
}
