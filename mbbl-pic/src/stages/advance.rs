//! Gather, accelerate and move. The back end deposits what remains in the same pass.

use crate::{Phase, PicError, Plasma, Stage, StageError};
use mbbl_host::{Backend, Step, Turn};

pub struct Advance;

impl<const D: usize, B: Backend<D>> Stage<D, B> for Advance {
    fn name(&self) -> &str {
        "advance"
    }

    fn phase(&self) -> Phase {
        Phase::Advance
    }

    fn run(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        let deck = &*plasma.deck;
        let mut turns = Vec::new();
        for (species, population) in deck.species.iter().zip(&mut plasma.populations) {
            let step = Step::new(deck.dt, &population.walls)
                .accelerate_in(
                    species.charge / species.mass,
                    &plasma.fields.electric,
                    deck.magnetic,
                )
                .deposit(&mut population.deposit)
                .among(population.bounds);
            turns.push(Turn {
                particles: &mut population.particles,
                step,
                hits: &mut population.hits,
            });
        }
        let reports = plasma.backend.step_each(turns)?;
        for ((species, population), mut report) in
            deck.species.iter().zip(&mut plasma.populations).zip(reports)
        {
            let count = population.hits.unfinished().len();
            if count > 0 {
                let species = species.name.clone();
                return Err(PicError::Runaway { step: plasma.step, species, count }.into());
            }
            plasma.ranks.sum_wide(report.sums_mut());
            let speeds = report.weighted_speed_squared().unwrap_or(0.0);
            population.kinetic_energy = 0.5 * species.mass * species.weight * speeds;
        }
        plasma.step += 1;
        plasma.is_deposited = false;
        Ok(())
    }
}
