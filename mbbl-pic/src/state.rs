//! What a run carries from step to step, beside its particles and the potential.

use crate::Deck;
use std::collections::BTreeMap;

#[derive(Clone, Debug, PartialEq)]
pub struct State {
    pub step: u64,
    /// By species, since the start.
    pub injected: Vec<u64>,
    pub absorbed: Vec<u64>,
    /// By wall: the charge that it has collected, and the current in the last step.
    pub charges: Vec<f64>,
    pub currents: Vec<f64>,
    /// The steps in the sums below.
    pub samples: u64,
    /// By node: the sum of the potential, then of each species' deposit.
    pub profiles: Vec<Vec<f64>>,
    /// The absorbed particles in each bin.
    pub impacts: Impacts,
}

pub type Impacts = BTreeMap<Bin, u64>;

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

    /// Whether a run on a mesh with this many boundary `faces` can fill it.
    pub fn is_possible(&self, faces: u64) -> bool {
        let indices = match self.by {
            Binning::Face => 0..=faces as i64 - 1,
            Binning::Energy => Self::energy_index(0.0)..=Self::energy_index(f64::MAX),
            Binning::Angle => 0..=Self::angle_index(90.0),
        };
        indices.contains(&self.index)
    }

    /// Its low and high ends, in eV or in degrees.
    pub fn ends(&self) -> [f64; 2] {
        [0.0, 1.0].map(|end| match self.by {
            Binning::Energy => libm::pow(10.0, (self.index as f64 + end) / ENERGY_BINS),
            _ => (self.index as f64 + end) * ANGLE_BIN,
        })
    }
}

impl State {
    /// The real particles a second that `count` impacts in `bin` stand for.
    pub fn rate(&self, deck: &Deck, bin: &Bin, count: u64) -> f64 {
        count as f64 * deck.species[bin.species as usize].weight / (self.samples as f64 * deck.dt)
    }

    pub fn new(deck: &Deck, nodes: usize) -> Self {
        let (species, walls) = (deck.species.len(), deck.walls.len());
        Self {
            step: 0,
            injected: vec![0; species],
            absorbed: vec![0; species],
            charges: vec![0.0; walls],
            currents: vec![0.0; walls],
            samples: 0,
            profiles: vec![vec![0.0; nodes]; 1 + species],
            impacts: Impacts::new(),
        }
    }
}
