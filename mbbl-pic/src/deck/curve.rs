//! One cross section against the energy.

use crate::formula::Profile;
use mbbl_core::internal::Octaves;

/// The energies at which a formula is tabulated, counting from its threshold: from 1e-9 eV to 1 MeV, at most
/// 1.6% apart.
const GRID: Octaves = Octaves { lowest: -30, highest: 20, bits: 6 };

/// Energies in eV, from 0 up, each with its cross section in m². It is linear between them, and held after the
/// last. An energy may stand several times, at a jump.
#[derive(Clone, Debug)]
pub struct Curve(Vec<[f64; 2]>);

impl Curve {
    /// From ascending `rows`, of which there is at least one. It is zero below the `threshold`, and from there to
    /// the first row it has that row's value.
    pub fn of_rows(rows: Vec<[f64; 2]>, threshold: f64) -> Self {
        let given = Self(rows);
        let start = threshold.max(0.0);
        let mut rows = if start > 0.0 { vec![[0.0, 0.0], [start, 0.0]] } else { Vec::new() };
        rows.push([start, given.above(start)]);
        rows.extend(given.0.into_iter().filter(|row| row[0] > start));
        Self(rows)
    }

    /// From a `formula` in the energy, which is not asked for any value up to the `threshold`.
    pub fn of_formula(formula: &Profile, threshold: f64) -> Result<Self, String> {
        let count = if formula.constant().is_some() { 2 } else { GRID.count() };
        let row = |bucket: u32| {
            let energy = threshold + GRID.start(bucket);
            Ok([energy, formula.at([energy, 0.0, 0.0, 0.0])?])
        };
        Ok(Self::of_rows((1..count).map(row).collect::<Result<_, String>>()?, threshold))
    }

    /// What is left of it after some `others`, but never below zero. Also the most that this has added, as a
    /// share of their sum.
    pub fn less(&self, others: &[&Self]) -> (Self, f64) {
        let mut rows = Vec::new();
        let mut shortfall: f64 = 0.0;
        for energy in Self::energies(&[&[self], others].concat()) {
            for side in [Self::below, Self::above] {
                let taken: f64 = others.iter().map(|other| side(other, energy)).sum();
                let left = side(self, energy) - taken;
                shortfall = shortfall.max(-left / taken.max(f64::MIN_POSITIVE));
                rows.push([energy, left.max(0.0)]);
            }
        }
        rows.dedup();
        (Self(rows), shortfall)
    }

    /// The energies of any of the `curves`, ascending, and once each.
    pub fn energies(curves: &[&Self]) -> Vec<f64> {
        let mut energies =
            Vec::from_iter(curves.iter().flat_map(|curve| &curve.0).map(|row| row[0]));
        energies.sort_by(f64::total_cmp);
        energies.dedup();
        energies
    }

    pub fn rows(&self) -> &[[f64; 2]] {
        &self.0
    }

    /// Its value just below an `energy`.
    pub fn below(&self, energy: f64) -> f64 {
        self.before_row(self.0.partition_point(|row| row[0] < energy), energy)
    }

    /// Its value at an `energy`, and just above.
    pub fn above(&self, energy: f64) -> f64 {
        self.before_row(self.0.partition_point(|row| row[0] <= energy), energy)
    }

    fn before_row(&self, row: usize, energy: f64) -> f64 {
        let low = self.0[row.saturating_sub(1)];
        let high = self.0[row.min(self.0.len() - 1)];
        if energy == high[0] || low[0] == high[0] {
            return high[1];
        }
        low[1] + (energy - low[0]) / (high[0] - low[0]) * (high[1] - low[1])
    }
}
