//! A bound on the speeds of some particles.

use super::simd::Lanes;
use crate::particles::Particles;

/// The greatest squared speeds along the axes of a mesh, and along the others. A step with no magnetic field
/// changes only the first.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fastest<const D: usize> {
    pub along: f64,
    pub across: f64,
}

impl<const D: usize> Fastest<D> {
    /// With one more `velocity`.
    pub fn with(self, velocity: [f64; 3]) -> Self {
        let squared = |part: &[f64]| part.iter().fold(0.0, |sum, v| sum + v * v);
        Self {
            along: self.along.max(squared(&velocity[..D])),
            across: self.across.max(squared(&velocity[D..])),
        }
    }

    /// With the `particles` from the `first` row on.
    pub fn with_rows(self, particles: &Particles, first: usize) -> Self {
        let [x, y, z] = particles.velocities();
        (first..particles.len()).fold(self, |fastest, row| fastest.with([x[row], y[row], z[row]]))
    }

    /// No squared speed is above it, however that is rounded.
    pub fn bound(self) -> f64 {
        (self.along + self.across) * (1.0 + 4.0 * f64::EPSILON)
    }
}

/// Raises the `greatest` of each lane to the sum of the squares of some `components` of a batch.
#[inline(always)]
pub fn watch<L: Lanes>(components: &[&[f64]], len: usize, greatest: &mut [f64; 8]) {
    let mut running = L::load(greatest);
    for i in (0..len).step_by(L::WIDTH) {
        let mut sum = L::splat(0.0);
        for component in components {
            let v = L::load(&component[i..]);
            sum = sum + v * v;
        }
        running = sum.at_least(running);
    }
    running.store(greatest);
}
