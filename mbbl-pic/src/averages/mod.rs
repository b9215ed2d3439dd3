//! The sums behind the results that are averaged over a run.

mod fluid_quantities;
mod impacts;
mod moments;
mod node_sums;
mod sample;
mod schedule;

pub use fluid_quantities::FluidQuantities;
pub use impacts::{Bin, BinWords, Binning, Impacts, Landed};
pub use moments::Moments;
pub use node_sums::NodeSums;
pub use sample::NodeMoments;

use crate::Deck;
use crate::plasma::Carry;
use crate::weight::WeightSum;
use mbbl_core::internal::Impact;
use mbbl_ranks::Ranks;

#[derive(Clone, Debug)]
pub struct Averages {
    pub nodes: NodeSums,
    pub moments: Moments,
    /// The same two, for each phase of a drive.
    pub phases: Vec<(NodeSums, Moments)>,
    /// Each rank has those that it saw.
    pub impacts: Impacts,
    /// The steps in the bins of heat. They are fewer than the others' if a checkpoint had none.
    pub heat_steps: u64,
    /// Likewise, in those of energy and angle together.
    pub joint_steps: u64,
    /// Each rank has those that it saw, by process.
    pub collisions: Vec<Landed>,
}

impl Averages {
    /// With no samples.
    pub fn new(deck: &Deck, nodes: usize) -> Self {
        Self {
            nodes: NodeSums::new(deck, nodes),
            moments: Moments::default(),
            phases: Vec::new(),
            impacts: Impacts::new(),
            heat_steps: 0,
            joint_steps: 0,
            collisions: vec![Landed::default(); deck.collisions.len()],
        }
    }

    /// Takes those on the nodes to another window.
    pub fn carry(&mut self, carry: Carry) {
        let phases = self.phases.iter_mut().map(|(sums, moments)| (sums, moments));
        for (sums, moments) in phases.chain([(&mut self.nodes, &mut self.moments)]) {
            sums.carry(carry);
            moments.carry(carry);
        }
    }

    /// Counts the `impact` of a particle of a `species` with this `weight`.
    pub fn count(&mut self, species: usize, impact: Impact, weight: f64) {
        for (bin, amount) in Bin::of(impact, species, weight) {
            self.impacts.entry(bin).or_default().count_one(amount);
        }
    }

    /// The real particles a second that what has `landed` in `bin` stands for; in a bin of heat, their eV a second.
    pub fn rate(&self, deck: &Deck, bin: &Bin, landed: Landed) -> f64 {
        let steps = match bin.by {
            Binning::Heat => self.heat_steps,
            Binning::Joint => self.joint_steps,
            _ => self.nodes.steps,
        };
        landed.rate(deck, bin.species as usize, steps)
    }

    /// The collisions of all ranks.
    pub fn all_collisions(&self, ranks: &Ranks) -> Vec<Landed> {
        let mut sums: Vec<[i128; 2]> =
            self.collisions.iter().map(|own| [own.count.into(), own.weight.0]).collect();
        ranks.sum_wide(sums.as_flattened_mut());
        sums.into_iter()
            .map(|[count, weight]| Landed { count: count as u64, weight: WeightSum(weight) })
            .collect()
    }

    /// On rank 0, the impacts of all ranks.
    pub fn all_impacts(&self, ranks: &Ranks) -> Impacts {
        let own: Vec<BinWords> =
            self.impacts.iter().map(|(bin, &landed)| bin.to_words(landed)).collect();
        let mut all = Impacts::new();
        for (bin, landed) in
            ranks.send_to_first(own).into_iter().flatten().filter_map(Bin::from_words)
        {
            all.entry(bin).or_default().add(landed);
        }
        all
    }
}
