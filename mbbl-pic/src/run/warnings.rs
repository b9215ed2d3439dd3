//! What comes to light as a run goes on.

use crate::advice::{Reached, frequent_collisions, resolution, starved_walls, unbalanced};
use crate::stages::{counts_by_cell, is_checked};
use crate::state::State;
use crate::{Deck, StageError};
use mbbl_field::Method;
use std::collections::BTreeSet;
use std::mem::take;

const TOO_LARGE: &str = "the solver does not fit in the GPU's memory, so in each step the GPU waits for a solve on the host; the results are the same";

/// Each is given once.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Topic {
    /// By its place among the warnings that depend on the density.
    Resolution(usize),
    /// By species.
    Collisions(usize),
    Starving,
    Factors,
    Memory,
}

pub struct Warnings {
    /// They have not been passed on yet.
    pub waiting: Vec<String>,
    given: BTreeSet<Topic>,
    /// The most energy that any check has found to have gone through.
    most_through: f64,
}

impl Warnings {
    /// The `deck` has given its own.
    pub fn new(deck: &Deck) -> Self {
        let given = resolution(deck, &[])
            .into_iter()
            .enumerate()
            .filter_map(|(place, found)| found.map(|_| Topic::Resolution(place)));
        Self { waiting: Vec::new(), given: given.collect(), most_through: 0.0 }
    }

    /// All that are new at the step of a `state`. Every rank must call it.
    pub fn take<const D: usize>(
        &mut self,
        state: &mut State<D>,
        last_step: u64,
    ) -> Result<Vec<String>, StageError> {
        let (deck, step) = (&*state.deck.clone(), state.step);
        if !state.processor().is_host() && state.fields.solver.is_factored() {
            self.give(Topic::Factors, Some(waits_for_factors(deck)));
        }
        if state.fields.solver.is_too_large() {
            self.give(Topic::Memory, Some(TOO_LARGE.into()));
        }
        // Sources can raise the density far above what the deck states.
        if is_checked(step, Some(last_step)) {
            let greatest = |bits: u64| state.ranks.greatest(f64::from_bits(bits));
            let reached =
                state.mean_densities().into_iter().zip(&state.latest).map(|(mean, species)| {
                    Reached {
                        mean,
                        peak: greatest(species.extremes.density),
                        coarseness: greatest(species.extremes.coarseness),
                    }
                });
            for (place, found) in resolution(deck, &Vec::from_iter(reached)).into_iter().enumerate()
            {
                self.give(
                    Topic::Resolution(place),
                    found.map(|warning| format!("at the density of step {step}, {warning}")),
                );
            }
            for (index, species) in
                state.latest.iter().enumerate().filter(|_| !deck.collisions.is_empty())
            {
                let found = frequent_collisions(deck, index, greatest(species.likeliest));
                self.give(
                    Topic::Collisions(index),
                    found.map(|warning| format!("by step {step}, {warning}")),
                );
            }
        }
        if let Some(balance) = state.balance {
            // An oscillation may have left the particles with no energy just now.
            self.most_through = self.most_through.max(balance.through);
            self.waiting.extend(
                unbalanced(deck, balance.error / self.most_through).filter(|_| step == last_step),
            );
        }
        // Counting takes a pass over the particles, so it is done only where the averages start and end.
        if step > 0
            && [deck.output.average_from, last_step].contains(&step)
            && !self.given.contains(&Topic::Starving)
        {
            let (counts, circuits) = (counts_by_cell(state)?, state.fields.circuits.read()?);
            let found = starved_walls(deck, state.mesh(), &state.ranks, &counts, |wall| {
                circuits[wall].charge != 0.0
            });
            self.give(Topic::Starving, found.map(|warning| format!("at step {step}, {warning}")));
        }
        Ok(take(&mut self.waiting))
    }

    fn give(&mut self, topic: Topic, warning: Option<String>) {
        self.waiting.extend(warning.filter(|_| self.given.insert(topic)));
    }
}

fn waits_for_factors(deck: &Deck) -> String {
    let reason = match deck.solver {
        Method::Direct => "",
        _ => ", which solver = \"auto\" chooses for a mesh of this size on any back end",
    };
    format!(
        "in each step the GPU waits for a direct solve on the host{reason}; with solver = \"iterative\" in the deck, the whole step stays on the GPU"
    )
}
