//! The sums behind the results that are averaged over a run.

mod binned;
mod impacts;
mod samples;

pub use binned::Binned;
pub use impacts::{Bin, BinWords, Binning, ImpactCounts, Impacts, Tallies, is_possible, rate};
pub use samples::{Samples, of_each_length};

use crate::Deck;
use mbbl_core::Geometry;
use mbbl_core::ops::{Counted, Sampler, WeightSum};
use mbbl_host::Error;
use mbbl_host::plan::{Array, Processor};
use mbbl_ranks::Ranks;

pub struct Averages {
    /// Over all steps, and by phase of a drive.
    pub whole: Binned,
    pub phases: Option<Binned>,
    /// The moments of the whole count the steps after this one.
    pub moments_from: u64,
    /// Where the moments of one species are sampled.
    pub sampler: Array<Sampler>,
    pub sample: Array<u64>,
    /// Each rank has those that it saw, by species. Rank 0 also has those of a checkpoint.
    pub impacts: Vec<ImpactCounts>,
    pub stored_impacts: Impacts,
    /// The steps for which a checkpoint had no bins of heat, and none of energy and angle together.
    pub missed: [u64; 2],
    /// Each rank has those that it saw, by process.
    pub collisions: Array<Counted>,
}

impl Averages {
    /// With no samples. Only a run that `has_files` takes moments and phases.
    pub fn new<const D: usize>(
        deck: &Deck,
        processor: &Processor,
        mesh: &Geometry<D>,
        has_files: bool,
    ) -> Result<Self, Error> {
        let (nodes, has_moments) = (mesh.node_count(), has_files && deck.output.has_moments);
        let phases = deck.output.phases.filter(|_| has_files);
        let phases = phases.map(|phases| {
            Binned::new(
                deck,
                processor,
                "the averages by phase",
                [phases.count, nodes],
                has_moments,
            )
        });
        let impacts =
            deck.species.iter().map(|_| ImpactCounts::new(deck, processor, mesh.face_count()));
        Ok(Self {
            whole: Binned::new(deck, processor, "the averages", [1, nodes], has_moments)?,
            phases: phases.transpose()?,
            moments_from: deck.output.average_from,
            sampler: processor.zeros("the moments", 1)?,
            sample: Self::room_for_sample(deck, processor, if has_moments { nodes } else { 0 })?,
            impacts: impacts.collect::<Result<_, _>>()?,
            stored_impacts: Impacts::new(),
            missed: [0; 2],
            collisions: processor.zeros("the collisions", deck.collisions.len() as u64)?,
        })
    }

    /// Copies of the moments on so many `nodes`. On the host, many particles are worth more of them.
    pub fn room_for_sample(
        deck: &Deck,
        processor: &Processor,
        nodes: u64,
    ) -> Result<Array<u64>, Error> {
        let words = nodes * Sampler::COUNT as u64;
        let particles = deck.species.iter().map(|species| species.count).max();
        let worth = particles
            .filter(|_| processor.is_host())
            .map_or(0, |particles| 4 * particles / nodes.max(1));
        let copies = processor.copies(words).max(worth.min(processor.copies(1)));
        processor.zeros("the moments", if particles.is_some() { words * copies } else { 0 })
    }

    /// The steps in the sums.
    pub fn steps(&self) -> Result<u64, Error> {
        Ok(self.whole.bins.get(0)?.summed)
    }

    /// The collisions of all ranks.
    pub fn all_collisions(&self, ranks: &Ranks) -> Result<Vec<Counted>, Error> {
        let counts = self.collisions.read()?;
        let mut sums = Vec::from_iter(
            counts.iter().map(|counted| [counted.count.into(), counted.weight.units()]),
        );
        ranks.sum_wide(sums.as_flattened_mut());
        Ok(sums
            .into_iter()
            .map(|[count, weight]| Counted {
                count: count as u64,
                weight: WeightSum::of_units(weight),
            })
            .collect())
    }

    /// On rank 0, the impacts of all ranks. `wall_of` gives the wall of a face.
    pub fn all_impacts(
        &self,
        ranks: &Ranks,
        wall_of: &dyn Fn(u64) -> u32,
    ) -> Result<Tallies, Error> {
        let mut seen = Vec::new();
        for (counts, species) in self.impacts.iter().zip(0..) {
            counts.list(species, wall_of, &mut seen)?;
        }
        let mut impacts = self.stored_impacts.clone();
        for (bin, counted) in
            ranks.send_to_first(seen).into_iter().flatten().filter_map(Bin::from_words)
        {
            impacts.entry(bin).or_default().add(counted);
        }
        let steps = self.steps()?;
        Ok(Tallies {
            impacts,
            steps,
            heat_steps: steps - self.missed[0],
            joint_steps: steps - self.missed[1],
        })
    }
}
