//! The move, the walls' tallies and the births, all at once.

use super::OnDevice;
use crate::weight::WeightSum;
use crate::{PicError, Plasma, purpose};
use mbbl_host::device::{Averages, Fields, Streams, Turn};
use mbbl_host::{Backend, Error};

impl<const D: usize, B: Backend<D>> Plasma<'_, D, B> {
    pub(crate) fn advance_on_device(&mut self) -> Result<(), PicError> {
        let Some(OnDevice { device, deposits, mover: Some(mover), averages }) = &mut self.device
        else {
            return Ok(());
        };
        let deck = &*self.deck;
        let step = self.step + 1;
        if step > deck.output.average_from && averages.is_none() {
            let nodes = &self.averages.nodes;
            let sums = [&nodes.potential].into_iter().chain(&nodes.deposits);
            *averages = Some(Averages::new(
                device,
                &Vec::from_iter(sums.map(Vec::as_slice)),
                deck.walls.len(),
            )?);
        }
        let mut turns = Vec::new();
        for (index, (population, deposit)) in self.populations.iter_mut().zip(deposits).enumerate()
        {
            let species = &deck.species[index];
            let births = species
                .feeds
                .iter()
                .map(|feed| population.new_ids(&self.ranks, feed.due(species, step)));
            turns.push(Turn {
                births: births.collect(),
                bounds: population.bounds,
                particles: self
                    .backend
                    .on_gpu(&mut population.particles)
                    .ok_or(Error::OtherMesh { what: "particles" })?,
                deposit,
                streams: Streams {
                    seed: deck.seed,
                    step,
                    purpose: purpose::BIRTH,
                    species: index as u32,
                },
            });
        }
        let fields = Fields {
            dt: deck.dt,
            magnetic: self.fields.applied.uniform(),
            potential: self.fields.poisson.shared_potential_mut(),
            electric: &mut self.fields.electric,
            conductors: &self.fields.conductors,
        };
        // SAFETY: ids are counted upwards.
        let (readings, all_moved) = unsafe { mover.step(fields, &mut turns, averages.as_ref())? };

        let mean = |wall: usize| {
            let [first, excess] = readings.surfaces[wall];
            first + excess / self.fields.surfaces.area(wall)
        };
        self.fields.before_move = self.fields.readings_from(readings.squares, mean);
        for (index, moved) in all_moved.into_iter().enumerate() {
            self.note_move(index, moved.report, moved.unfinished as usize)?;
            let changes = &mut self.populations[index].changes;
            changes.injected += moved.born;
            changes.absorbed += moved.absorbed;
            for (sum, [low, high]) in changes.collected.iter_mut().zip(moved.collected) {
                *sum = WeightSum::from_words(low, high);
            }
        }
        Ok(())
    }
}
