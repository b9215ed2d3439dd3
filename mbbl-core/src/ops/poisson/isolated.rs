//! The level of a connected part of a mesh in which no wall has a given potential.

use super::{Phase, Progress};
use crate::elementary::{exp, ln};
use crate::field;
use crate::field::Boltzmann;
use crate::ops::{Memory, Op, Slot, Span};
use crate::real::Real;

/// The sums over such a part.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct PartSums {
    /// The charge in it and on its walls, without Boltzmann electrons, and the sum of the magnitudes in that.
    pub charge: f64,
    pub magnitude: f64,
    /// The highest potential where there are electrons.
    pub highest: f64,
    /// What must be added to its potential for the electrons to cancel the charge.
    pub shift: f64,
}

crate::plain!(PartSums);

impl PartSums {
    /// A net charge below this share of the magnitudes is rounding.
    pub const ROUNDING: f64 = 64.0 * f64::EPSILON;

    /// Whether electrons can cancel its charge.
    #[inline(always)]
    pub fn has_ions(&self) -> bool {
        self.charge > Self::ROUNDING * self.magnitude || !self.charge.is_finite()
    }
}

/// Finds the shift of a `part`, or ends the solve if it has no ions.
///
/// Newton's method on the whole equation finds this level poorly when electrons are few: their share of the matrix is
/// then lost in the rounding of the Laplacian.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct FindShift {
    pub part: Slot<PartSums>,
    pub fluids: Span<Boltzmann>,
    /// By fluid: the volume that it would fill at the density that it has at the highest potential.
    pub volumes: Span<f64>,
    pub progress: Slot<Progress>,
}

impl FindShift {
    /// The logarithm of a `fluid`'s charge over the charge to cancel, after a `shift`, and the fluid's temperature.
    #[inline(always)]
    fn log_share(&self, memory: impl Memory, part: &PartSums, fluid: u64, shift: f64) -> [f64; 2] {
        let electrons = self.fluids.get(memory, fluid);
        let unshifted =
            electrons.log_share(part.highest, self.volumes.get(memory, fluid), part.charge);
        [unshifted + shift / electrons.temperature, electrons.temperature]
    }

    /// Newton's method on the logarithm of the sum of the shares, which is convex in the shift.
    #[inline(always)]
    fn shift_of_several(&self, memory: impl Memory, part: &PartSums) -> f64 {
        let mut shift = 0.0;
        for _ in 0..100 {
            let mut largest = f64::MIN;
            for fluid in 0..self.fluids.len() {
                largest = self.log_share(memory, part, fluid, shift)[0].at_least(largest);
            }
            let (mut sum, mut slope) = (0.0, 0.0);
            for fluid in 0..self.fluids.len() {
                let [log_share, temperature] = self.log_share(memory, part, fluid, shift);
                let share = exp(log_share - largest);
                sum += share;
                slope += share / temperature;
            }
            let excess = largest + ln(sum);
            shift -= excess * sum / slope;
            if excess.abs() < 1e-9 {
                break;
            }
        }
        shift
    }
}

impl Op for FindShift {
    const NAME: &'static str = "find_shift";

    fn room(&self) -> u64 {
        1
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, _: u64) {
        let part = self.part.get(memory);
        if !part.has_ions() {
            return field!(self.progress, Progress.phase).set(memory, Phase::NoIons);
        }
        let shift = if self.fluids.len() == 1 {
            let [log_share, temperature] = self.log_share(memory, &part, 0, 0.0);
            -temperature * log_share
        } else {
            self.shift_of_several(memory, &part)
        };
        field!(self.part, PartSums.shift).set(memory, shift);
    }
}
