//! The sums behind the results that are averaged over a run.

use crate::Deck;
use crate::weight::WeightSum;
use mbbl_ranks::Ranks;
use std::collections::BTreeMap;

#[derive(Clone, Debug)]
pub struct Averages {
    /// The steps in the sums.
    pub samples: u64,
    /// By node.
    pub potential: Vec<f64>,
    /// By species and node.
    pub deposits: Vec<Vec<f64>>,
    /// Each rank has those that it saw.
    pub impacts: Impacts,
}

pub type Impacts = BTreeMap<Bin, Landed>;

/// The absorbed particles in one bin.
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
    /// `ENERGY_BINS` for each decade, from 1 eV.
    Energy,
    /// `ANGLE_BIN` degrees each, from the wall's normal.
    Angle,
}

pub const BINNINGS: [Binning; 3] = [Binning::Face, Binning::Energy, Binning::Angle];
const ENERGY_BINS: f64 = 50.0;
const ANGLE_BIN: f64 = 2.0;

impl Bin {
    /// The index of the bin for an `energy` in eV. Those of 1e-12 and 1e12 eV take all beyond them.
    pub fn energy_index(energy: f64) -> i64 {
        (ENERGY_BINS * libm::log10(energy).clamp(-12.0, 12.0)).floor() as i64
    }

    /// The index of the bin for an `angle` of up to 90 degrees.
    pub fn angle_index(angle: f64) -> i64 {
        (angle.min(89.9) / ANGLE_BIN) as i64
    }

    /// Whether a run of `deck`, whose mesh has this many boundary `faces`, can fill it.
    pub fn is_possible(&self, deck: &Deck, faces: u64) -> bool {
        let indices = match self.by {
            Binning::Face => 0..=faces as i64 - 1,
            Binning::Energy => Self::energy_index(0.0)..=Self::energy_index(f64::MAX),
            Binning::Angle => 0..=Self::angle_index(90.0),
        };
        indices.contains(&self.index)
            && (self.wall as usize) < deck.walls.len()
            && (self.species as usize) < deck.species.len()
    }

    /// Its low and high ends, in eV or in degrees.
    pub fn ends(&self) -> [f64; 2] {
        [0.0, 1.0].map(|end| match self.by {
            Binning::Energy => libm::pow(10.0, (self.index as f64 + end) / ENERGY_BINS),
            _ => (self.index as f64 + end) * ANGLE_BIN,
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
    /// Whether a run can reach it, with room to go on.
    pub fn is_possible(&self) -> bool {
        self.count < 1 << 60 && self.weight.0 >= 0
    }
}

impl Averages {
    /// With no samples.
    pub fn new(deck: &Deck, nodes: usize) -> Self {
        Self {
            samples: 0,
            potential: vec![0.0; nodes],
            deposits: vec![vec![0.0; nodes]; deck.species.len()],
            impacts: Impacts::new(),
        }
    }

    /// Counts the impact of a particle with this `weight` in some `bins`.
    pub fn count(&mut self, bins: [Bin; 3], weight: f64) {
        for bin in bins {
            let landed = self.impacts.entry(bin).or_default();
            landed.count += 1;
            landed.weight.add(weight);
        }
    }

    /// The real particles a second that what has `landed` in `bin` stands for.
    pub fn rate(&self, deck: &Deck, bin: &Bin, landed: Landed) -> f64 {
        let real = landed.weight.value() * deck.species[bin.species as usize].weight;
        real / (self.samples as f64 * deck.dt)
    }

    /// On rank 0, the impacts of all ranks.
    pub fn all_impacts(&self, ranks: &Ranks) -> Impacts {
        let mut messages: Vec<Vec<BinWords>> = vec![Vec::new(); ranks.size()];
        messages[0] = self.impacts.iter().map(|(bin, &landed)| bin.to_words(landed)).collect();
        let mut all = Impacts::new();
        for (bin, landed) in
            ranks.all_to_all(&messages).concat().into_iter().filter_map(Bin::from_words)
        {
            let sum = all.entry(bin).or_default();
            sum.count += landed.count;
            sum.weight.0 = sum.weight.0.saturating_add(landed.weight.0);
        }
        all
    }
}
