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
pub const ENERGY_BINS: f64 = 50.0;
pub const ANGLE_BIN: f64 = 2.0;

impl State {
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
