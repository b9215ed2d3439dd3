//! Adds up, over the ranks, the charge on the nodes and on the walls.
//!
//! The unit of a deposit follows from the weights that are in the mesh now, so a resumed run finds the same
//! bits. The move has deposited its particles in the last step's unit. If that still holds, and no stage has
//! rearranged them, only the new particles are left to add.

use crate::plasma::Population;
use crate::weight::WeightSum;
use crate::{Phase, Plasma, Stage, StageError};
use mbbl_host::{Backend, Error};
use mbbl_ranks::Ranks;

pub struct Deposit;

impl<const D: usize, B: Backend<D>> Stage<D, B> for Deposit {
    fn name(&self) -> &str {
        "deposit"
    }

    fn phase(&self) -> Phase {
        Phase::Deposit
    }

    fn run(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        for circuit in &mut plasma.fields.circuits {
            circuit.from_particles = 0.0;
        }
        for index in 0..plasma.populations.len() {
            let species = &plasma.deck.species[index];
            let population = &mut plasma.populations[index];
            add_up_changes(&plasma.ranks, population);
            for (circuit, weight) in
                plasma.fields.circuits.iter_mut().zip(&population.changes.collected)
            {
                circuit.from_particles += weight.value() * species.weight * species.charge;
            }
            population.injected += population.changes.injected;
            population.absorbed += population.changes.absorbed;
            deposit(plasma, index)?;
            plasma.populations[index].changes.clear();
        }
        plasma.is_deposited = true;
        Ok(())
    }

    fn start(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        self.run(plasma)
    }

    fn restore(&mut self, plasma: &mut Plasma<D, B>, _: &[u8]) -> Result<(), StageError> {
        self.run(plasma)
    }
}

/// Replaces the counts and sums of this rank's changes with those of all ranks, in one message.
fn add_up_changes<const D: usize, B: Backend<D>>(ranks: &Ranks, population: &mut Population<D, B>) {
    if ranks.size() == 1 {
        return;
    }
    let changes = &mut population.changes;
    let counts = [changes.injected, changes.absorbed, changes.is_rearranged.into()].map(i128::from);
    let mut message: Vec<i128> =
        changes.collected.iter().map(|weight| weight.0).chain(counts).collect();
    ranks.sum_wide(&mut message);
    if let Some((collected, &[injected, absorbed, rearranged])) = message.split_last_chunk() {
        changes.collected = collected.iter().copied().map(WeightSum).collect();
        changes.injected = injected as u64;
        changes.absorbed = absorbed as u64;
        changes.is_rearranged = rearranged > 0;
    }
}

/// Completes that of the species with this `index`.
fn deposit<const D: usize, B: Backend<D>>(
    plasma: &mut Plasma<D, B>,
    index: usize,
) -> Result<(), Error> {
    let is_resident = plasma.is_resident();
    let ranks = plasma.ranks;
    let population = &mut plasma.populations[index];
    let bounds = ranks.weight_bounds(&population.particles);
    let is_stale = population.changes.is_rearranged || bounds.scale() != population.bounds.scale();
    population.bounds = bounds;
    population.deposit.fix_scale(bounds.scale());
    if is_resident {
        return plasma.deposit_on_device(index, is_stale.then(|| bounds.scale()));
    }
    if is_stale {
        plasma.backend.deposit(&population.particles, &mut population.deposit)?;
    } else if !population.changes.added.is_empty() {
        population.deposit.add(&population.changes.added);
    }
    if ranks.size() > 1 {
        population.deposit.update(|sums| ranks.sum(sums));
    }
    Ok(())
}
