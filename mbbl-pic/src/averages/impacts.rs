//! The bins that count what walls absorb.

use crate::Deck;
use crate::deck::JointBins;
use crate::weight::WeightSum;
use mbbl_core::internal::Impact;
use std::collections::BTreeMap;

pub type Impacts = BTreeMap<Bin, Landed>;

/// The absorbed particles in one bin, or those that one process has collided.
#[derive(Clone, Copy, Debug, Default)]
pub struct Landed {
    pub count: u64,
    pub weight: WeightSum,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bin {
    pub by: Binning,
    pub wall: u32,
    pub species: u32,
    pub index: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Binning {
    Face,
    /// As [`Impact::energy_bin`] counts them.
    Energy,
    /// As [`Impact::angle_bin`] does.
    Angle,
    /// By face, with each weight multiplied by the energy in eV.
    Heat,
    /// As [`JointBins::index`] does.
    Joint,
}

const BINNINGS: [Binning; 5] =
    [Binning::Face, Binning::Energy, Binning::Angle, Binning::Heat, Binning::Joint];

impl Bin {
    /// Those that every `impact` of a `species` counts in, each with what it gets of a particle with this `weight`.
    pub fn of(impact: Impact, species: usize, weight: f64) -> [(Self, f64); 4] {
        let bin = |by: Binning, index: i64| Self {
            by,
            wall: impact.wall,
            species: species as u32,
            index,
        };
        [
            (bin(Binning::Face, impact.face.0 as i64), weight),
            (bin(Binning::Energy, impact.energy.into()), weight),
            (bin(Binning::Angle, impact.angle.into()), weight),
            (bin(Binning::Heat, impact.face.0 as i64), weight * impact.heat),
        ]
    }

    /// Whether a run of `deck`, whose mesh has this many boundary `faces`, can fill it.
    pub fn is_possible(&self, deck: &Deck, faces: u64) -> bool {
        let indices = match self.by {
            Binning::Face | Binning::Heat => 0..=faces as i64 - 1,
            Binning::Joint => 0..=JointBins::MOST_INDICES,
            Binning::Energy => {
                (-Impact::HIGHEST_ENERGY_BIN).into()..=Impact::HIGHEST_ENERGY_BIN.into()
            }
            Binning::Angle => 0..=i64::from(Impact::ANGLE_BINS) - 1,
        };
        indices.contains(&self.index)
            && (self.wall as usize) < deck.walls.len()
            && (self.species as usize) < deck.species.len()
    }

    /// Its low and high ends, in eV or in degrees.
    pub fn ends(&self) -> [f64; 2] {
        [0.0, 1.0].map(|end| match self.by {
            Binning::Energy => libm::pow(10.0, (self.index as f64 + end) / Impact::BINS_PER_DECADE),
            _ => (self.index as f64 + end) * Impact::ANGLE_BIN,
        })
    }
}

/// A bin and its content, as a checkpoint or a message has them: binning, wall, species, index, count, and
/// the two halves of the weight.
pub type BinWords = [u64; 7];

impl Bin {
    pub fn to_words(self, landed: Landed) -> BinWords {
        let [low, high] = landed.weight.to_words();
        let Self { by, wall, species, index } = self;
        [by as u64, wall.into(), species.into(), index as u64, landed.count, low, high]
    }

    pub fn from_words(words: BinWords) -> Option<(Self, Landed)> {
        let [by, wall, species, index, count, low, high] = words;
        let bin = Self {
            by: *BINNINGS.get(usize::try_from(by).ok()?)?,
            wall: wall.try_into().ok()?,
            species: species.try_into().ok()?,
            index: index as i64,
        };
        Some((bin, Landed { count, weight: WeightSum::from_words(low, high) }))
    }
}

impl Landed {
    pub fn count_one(&mut self, weight: f64) {
        self.count += 1;
        self.weight.add(weight);
    }

    pub fn add(&mut self, other: Self) {
        self.count += other.count;
        self.weight.0 = self.weight.0.saturating_add(other.weight.0);
    }

    /// The real particles of a `species` a second that it stands for, if it was counted over so many `steps`.
    pub fn rate(&self, deck: &Deck, species: usize, steps: u64) -> f64 {
        self.weight.value() * deck.species[species].weight / (steps as f64 * deck.dt)
    }

    /// Whether a run can reach it, with room to go on.
    pub fn is_possible(&self) -> bool {
        self.count < 1 << 60 && self.weight.0 >= 0
    }
}
