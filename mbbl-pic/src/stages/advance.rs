//! Gather, accelerate and move. The back end deposits what remains in the same pass.
//!
//! On a GPU it also does the work of the stages `walls` and `sources`, so that the host waits once for all three.
//!
//! Its section: the kinetic energy of each species that subcycles.

use crate::checkpoint::{Words, encode};
use crate::{Phase, PicError, Plasma, Stage, StageError};
use mbbl_host::{Backend, Hits, Step, StepReport, Turn};

pub struct Advance;

impl<const D: usize, B: Backend<D>> Stage<D, B> for Advance {
    fn name(&self) -> &str {
        "advance"
    }

    fn phase(&self) -> Phase {
        Phase::Advance
    }

    fn run(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        if plasma.is_resident() {
            plasma.advance_on_device()?;
        } else {
            plasma.advance_with_hits()?;
        }
        plasma.step += 1;
        plasma.is_deposited = false;
        Ok(())
    }

    fn save(&self, plasma: &Plasma<D, B>) -> Vec<u8> {
        let all = plasma.deck.species.iter().zip(&plasma.populations);
        encode(
            all.filter(|(species, _)| species.subcycle > 1)
                .map(|(_, own)| own.kinetic_energy.to_bits()),
        )
    }

    fn restore(&mut self, plasma: &mut Plasma<D, B>, section: &[u8]) -> Result<(), StageError> {
        let mut words = Words::of(section);
        for (species, population) in plasma.deck.species.iter().zip(&mut plasma.populations) {
            if species.subcycle > 1 {
                population.kinetic_energy = words.real()?;
            }
        }
        Ok(words.finish()?)
    }
}

impl<const D: usize, B: Backend<D>> Plasma<'_, D, B> {
    /// The move alone, whose hits and deposits come to the host.
    pub(crate) fn advance_with_hits(&mut self) -> Result<(), PicError> {
        if self.has_row {
            self.fields.before_move = self.fields.readings()?;
            self.fields.before_move.probes = self.probe_readings()?;
        }
        let deck = &*self.deck;
        let is_decomposed = self.is_decomposed();
        let mut turns = Vec::new();
        let mut moved = Vec::new();
        for (index, (species, population)) in
            deck.species.iter().zip(&mut self.populations).enumerate()
        {
            if !species.moves(self.step) {
                population.hits = Hits::default();
                // The ranks will add their deposits up again, so only one keeps the sum.
                if self.ranks.rank() > 0 && !is_decomposed {
                    population.deposit.update(|sums| sums.fill(0));
                }
                continue;
            }
            moved.push(index);
            let felt = self.fields.felt(species, &population.mean_fields);
            let step = self
                .fields
                .accelerate(Step::new(species.time_step(deck.dt), &population.walls), species, felt)
                .wants_energy(self.has_row || species.subcycle > 1)
                .among(population.bounds);
            // A particle that leaves the window can be deposited only by its next owner.
            population.changes.is_rearranged |= is_decomposed;
            let step = if is_decomposed { step } else { step.deposit(&mut population.deposit) };
            turns.push(Turn {
                particles: &mut population.particles,
                step,
                hits: &mut population.hits,
            });
        }
        for (index, report) in moved.into_iter().zip(self.backend.step_each(turns)?) {
            self.note_move(index, report, self.populations[index].hits.unfinished().len())?;
        }
        Ok(())
    }

    /// Takes in the `report` of the species with this `index`, of which so many moves are `unfinished`.
    pub(crate) fn note_move(
        &mut self,
        index: usize,
        mut report: StepReport,
        unfinished: usize,
    ) -> Result<(), PicError> {
        let species = &self.deck.species[index];
        if unfinished > 0 {
            return Err(PicError::Runaway {
                step: self.step,
                species: species.name.clone(),
                count: unfinished,
            });
        }
        self.ranks.sum_wide(report.sums_mut());
        let speeds = report.weighted_speed_squared().unwrap_or(0.0);
        self.populations[index].kinetic_energy = 0.5 * species.mass * species.weight * speeds;
        Ok(())
    }
}
