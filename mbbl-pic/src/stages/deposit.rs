//! Adds up, over the ranks, the charge on the nodes and on the walls.
//!
//! The unit of a deposit follows from the weights that are in the mesh now, so a resumed run finds the same
//! bits. The move has deposited its particles in the last step's unit. If that still holds, and no stage has
//! rearranged them, only the new particles are left to add. In a decomposed run the move deposits nothing, and the sums
//! go only to the ranks that share a node.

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
            add_up_changes(&plasma.ranks, population, !plasma.backend.mesh().has_window());
            if let Some(poisson) = plasma.fields.poisson.as_decomposed()
                && !plasma.deck.dielectrics.is_empty()
            {
                for (place, weight) in poisson.send_to_surface(&population.changes.for_dielectrics)
                {
                    population.changes.on_dielectrics[place].add(weight);
                }
            }
            for (circuit, weight) in
                plasma.fields.circuits.iter_mut().zip(&population.changes.collected)
            {
                circuit.from_particles += weight.value() * species.weight * species.charge;
            }
            for (charge, weight) in
                plasma.fields.surface_charges.iter_mut().zip(&population.changes.on_dielectrics)
            {
                *charge += weight.value() * species.weight * species.charge;
            }
            population.collisions += population.changes.collisions;
            population.attached += population.changes.attached;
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

/// Replaces the counts and sums of this rank's changes with those of all ranks, in one message. Those on
/// dielectrics are among them if each rank has the `whole_surface`.
fn add_up_changes<const D: usize, B: Backend<D>>(
    ranks: &Ranks,
    population: &mut Population<D, B>,
    whole_surface: bool,
) {
    let changes = &mut population.changes;
    changes.is_rearranged |= !whole_surface && !changes.added.is_empty();
    if ranks.size() == 1 {
        return;
    }
    let on_dielectrics = if whole_surface { &mut changes.on_dielectrics[..] } else { &mut [] };
    let mut rearranged = changes.is_rearranged.into();
    let counts = [
        &mut changes.injected,
        &mut changes.absorbed,
        &mut changes.collisions,
        &mut changes.attached,
        &mut rearranged,
    ];
    let weights = changes.collected.iter().chain(&*on_dielectrics).map(|weight| weight.0);
    let mut message: Vec<i128> =
        counts.iter().map(|count| i128::from(**count)).chain(weights).collect();
    ranks.sum_wide(&mut message);
    let mut sums = message.into_iter();
    for (count, sum) in counts.into_iter().zip(&mut sums) {
        *count = sum as u64;
    }
    for (weight, sum) in changes.collected.iter_mut().chain(on_dielectrics).zip(sums) {
        *weight = WeightSum(sum);
    }
    changes.is_rearranged = rearranged > 0;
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
    match plasma.fields.poisson.as_decomposed() {
        Some(poisson) if is_stale => population.deposit.update(|sums| poisson.add_up(sums, 1)),
        None if ranks.size() > 1 => population.deposit.update(|sums| ranks.sum(sums)),
        _ => {}
    }
    Ok(())
}
