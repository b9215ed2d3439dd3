//! The ways in which a species can collide with a gas, and their cross sections.

use super::Octaves;
use crate::device::{Table, first_where};

/// What a collision does.
#[repr(u64)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProcessKind {
    /// It scatters isotropically in the centre of mass.
    Elastic,
    /// It reverses the relative velocity.
    Backscatter,
    /// It takes energy, and scatters a light projectile isotropically.
    Excitation,
    /// It takes energy, and makes an electron and an ion.
    Ionization,
    /// The particle joins its partner.
    Attachment,
}

/// One way to collide.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Process {
    /// What it does.
    pub kind: ProcessKind,
    /// Not 0 if the projectile is an ion or an atom, which an inelastic collision hardly turns.
    pub is_heavy: u64,
    /// The energy that it takes, in eV.
    pub loss: f64,
    /// Opal's width in eV, or 0 if none is given.
    pub width: f64,
    /// The mass of the electron that an ionisation frees.
    pub electron_mass: f64,
    /// The mass of the ion that it leaves.
    pub ion_mass: f64,
}

/// The cross sections of some processes, each linear between the same energies.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct CrossSections<'a> {
    /// For each energy in eV, ascending from 0 to beyond any that occurs: that energy, and then by process the sum of
    /// the cross sections from the last down to it. So the total comes first. An energy stands twice at a jump.
    pub rows: Table<'a, f64>,
    /// The numbers in a row.
    pub width: u64,
    /// By bucket of [`Self::ENERGIES`]: the last row that is not above its start. Then the last row but one.
    pub guide: Table<'a, u32>,
}

/// Where an energy is among the rows.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    /// The start of the row below it.
    low: u64,
    /// How far it is towards the next.
    share: f64,
}

impl CrossSections<'_> {
    /// The buckets of the guide.
    pub const ENERGIES: Octaves = Octaves { lowest: -12, highest: 14, bits: 10 };

    /// The start of a row that is near an `energy`, for a processor to fetch ahead.
    #[inline(always)]
    pub fn near(&self, energy: f64) -> usize {
        (u64::from(self.guide.at(Self::ENERGIES.bucket(energy))) * self.width) as usize
    }

    #[inline(always)]
    pub(super) fn find(&self, energy: f64) -> Place {
        let bucket = Self::ENERGIES.bucket(energy);
        let is_above = |row: u32| self.rows.get(u64::from(row) * self.width) > energy;
        let next = first_where(self.guide.at(bucket) + 1, self.guide.at(bucket + 1) + 1, is_above);
        let low = u64::from(next - 1) * self.width;
        let start = self.rows.get(low);
        Place { low, share: (energy - start) / (self.rows.get(low + self.width) - start) }
    }

    /// The cross section of this `process` and all later ones.
    #[inline(always)]
    pub(super) fn sum_from(&self, process: u32, place: Place) -> f64 {
        let column = place.low + 1 + u64::from(process);
        let low = self.rows.get(column);
        low + place.share * (self.rows.get(column + self.width) - low)
    }
}
