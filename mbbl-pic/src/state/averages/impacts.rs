//! The bins that count what walls absorb.

use crate::Deck;
use crate::deck::JointBins;
use mbbl_core::internal::Impact;
use mbbl_core::ops::{Counted, EvenBins, ImpactBins, WeightSum};
use mbbl_host::Error;
use mbbl_host::plan::{Array, Processor};
use std::collections::BTreeMap;

pub type Impacts = BTreeMap<Bin, Counted>;

/// What all ranks have counted.
pub struct Tallies {
    pub impacts: Impacts,
    /// The steps in the bins. Those of heat, and of energy and angle together, have fewer if a checkpoint lacked them.
    pub steps: u64,
    pub heat_steps: u64,
    pub joint_steps: u64,
}

/// The arrays of [`ImpactBins`].
pub struct ImpactCounts {
    by_face: Array<[Counted; 2]>,
    by_wall: Array<Counted>,
    by_joint: Array<Counted>,
    joint: [EvenBins; 2],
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
    /// By energy and angle together.
    Joint,
}

const BINNINGS: [Binning; 5] =
    [Binning::Face, Binning::Energy, Binning::Angle, Binning::Heat, Binning::Joint];

impl Bin {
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
    pub fn to_words(self, landed: Counted) -> BinWords {
        let [low, high] = landed.weight.0;
        let Self { by, wall, species, index } = self;
        [by as u64, wall.into(), species.into(), index as u64, landed.count, low, high]
    }

    pub fn from_words(words: BinWords) -> Option<(Self, Counted)> {
        let [by, wall, species, index, count, low, high] = words;
        let bin = Self {
            by: *BINNINGS.get(usize::try_from(by).ok()?)?,
            wall: wall.try_into().ok()?,
            species: species.try_into().ok()?,
            index: index as i64,
        };
        Some((bin, Counted { count, weight: WeightSum([low, high]) }))
    }
}

impl Tallies {
    /// The real particles a second that what has `landed` in `bin` stands for; in a bin of heat, their eV a second.
    pub fn rate(&self, deck: &Deck, bin: &Bin, landed: Counted) -> f64 {
        let steps = match bin.by {
            Binning::Heat => self.heat_steps,
            Binning::Joint => self.joint_steps,
            _ => self.steps,
        };
        rate(landed, deck, bin.species as usize, steps)
    }
}

impl ImpactCounts {
    /// All zero, for a mesh that has so many boundary `faces`.
    pub fn new(deck: &Deck, processor: &Processor, faces: u64) -> Result<Self, Error> {
        let (what, walls) = ("the bins of impacts", deck.walls.len() as u64);
        let joint = deck.output.joint_bins.map(|bins| bins.even());
        Ok(Self {
            by_face: processor.zeros(what, faces)?,
            by_wall: processor.zeros(what, walls * ImpactBins::PER_WALL)?,
            by_joint: processor.zeros(
                what,
                joint.map_or(0, |[energy, angle]| walls * energy.all() * angle.all()),
            )?,
            joint: joint.unwrap_or_default(),
        })
    }

    pub fn bins(&self) -> ImpactBins {
        ImpactBins {
            by_face: self.by_face.span(),
            by_wall: self.by_wall.span(),
            by_joint: self.by_joint.span(),
            joint: self.joint,
        }
    }

    /// Adds each bin that is not empty to a `list`, as one of a `species`. `wall_of` gives the wall of a face.
    pub fn list(
        &self,
        species: u32,
        wall_of: &dyn Fn(u64) -> u32,
        list: &mut Vec<BinWords>,
    ) -> Result<(), Error> {
        let mut add = |by: Binning, wall: u64, index: i64, counted: Counted| {
            list.push(Bin { by, wall: wall as u32, species, index }.to_words(counted));
        };
        for (face, &[landed, heat]) in
            (0..).zip(&*self.by_face.read()?).filter(|(_, bins)| bins[0].count > 0)
        {
            add(Binning::Face, wall_of(face).into(), face as i64, landed);
            add(Binning::Heat, wall_of(face).into(), face as i64, heat);
        }
        let is_used = |(_, counted): &(u64, &Counted)| counted.count > 0;
        for (place, &counted) in (0..).zip(&*self.by_wall.read()?).filter(is_used) {
            let (wall, index) = (place / ImpactBins::PER_WALL, place % ImpactBins::PER_WALL);
            match index.checked_sub(ImpactBins::ENERGIES) {
                Some(angle) => add(Binning::Angle, wall, angle as i64, counted),
                None => add(
                    Binning::Energy,
                    wall,
                    index as i64 - i64::from(Impact::HIGHEST_ENERGY_BIN),
                    counted,
                ),
            }
        }
        let per_wall = self.joint[0].all() * self.joint[1].all();
        for (place, &counted) in (0..).zip(&*self.by_joint.read()?).filter(is_used) {
            add(Binning::Joint, place / per_wall, (place % per_wall) as i64, counted);
        }
        Ok(())
    }
}

/// The real particles of a `species` a second that what was `counted` over so many `steps` stands for.
pub fn rate(counted: Counted, deck: &Deck, species: usize, steps: u64) -> f64 {
    counted.weight.value() * deck.species[species].weight / (steps as f64 * deck.dt)
}

/// Whether a run can reach what is `counted`, with room to go on.
pub fn is_possible(counted: &Counted) -> bool {
    counted.count < 1 << 60 && counted.weight.units() >= 0
}
