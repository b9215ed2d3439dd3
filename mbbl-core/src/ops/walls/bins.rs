//! The bins that one species' impacts are counted in.

use crate::ops::{Counted, Landing, Memory, Span};
use crate::particle::Impact;
use crate::real::Real;

/// Equal bins. They count from 1, and those before and after them take all other values.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct EvenBins {
    pub from: f64,
    pub to: f64,
    pub count: u64,
}

impl EvenBins {
    /// The last of the equal bins includes its high end.
    #[inline(always)]
    pub fn index(&self, value: f64) -> u64 {
        if value < self.from {
            return 0;
        }
        if value > self.to {
            return self.count + 1;
        }
        let place = (value - self.from) / (self.to - self.from) * self.count as f64;
        (1 + place as u64).min(self.count)
    }

    /// With those before and after.
    #[inline(always)]
    pub fn all(&self) -> u64 {
        self.count + 2
    }
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct ImpactBins {
    /// For each boundary face: the weight, and the weight times the energy in eV.
    pub by_face: Span<[Counted; 2]>,
    /// For each wall: [`Self::ENERGIES`], and then the angles.
    pub by_wall: Span<Counted>,
    /// For each wall and each of the `joint` energies: their angles. It may be empty.
    pub by_joint: Span<Counted>,
    /// In eV, and in degrees.
    pub joint: [EvenBins; 2],
}

impl ImpactBins {
    pub const ENERGIES: u64 = 2 * Impact::HIGHEST_ENERGY_BIN as u64 + 1;
    pub const PER_WALL: u64 = Self::ENERGIES + Impact::ANGLE_BINS as u64;
    /// No impact brings more eV than this, so that sums of heat cannot overflow.
    const HOTTEST: f64 = 1e9;

    #[inline(always)]
    pub(super) fn count<const D: usize>(&self, memory: impl Memory, wall: u64, landing: &Landing<D>) {
        let Landing { weight, energy, .. } = *landing;
        let angle = landing.angle.to_degrees();
        let of_face = self.by_face.slot(landing.face.0).span().cast::<Counted>();
        Counted::add_at(of_face.slot(0), memory, weight);
        Counted::add_at(of_face.slot(1), memory, weight * energy.at_most(Self::HOTTEST));
        let of_wall = self.by_wall.chunk(wall, Self::PER_WALL);
        let energy_bin = Impact::energy_bin(energy) + Impact::HIGHEST_ENERGY_BIN;
        Counted::add_at(of_wall.slot(energy_bin as u64), memory, weight);
        Counted::add_at(of_wall.slot(Self::ENERGIES + u64::from(Impact::angle_bin(angle))), memory, weight);
        if !self.by_joint.is_empty() {
            let [energies, angles] = self.joint;
            let bin = (wall * energies.all() + energies.index(energy)) * angles.all() + angles.index(angle);
            Counted::add_at(self.by_joint.slot(bin), memory, weight);
        }
    }
}
