//! Which of two planes a segment meets first.

use crate::device::multiply_add;

/// A segment on its way to a plane.
#[derive(Clone, Copy, Default)]
pub(super) struct Crossing {
    pub plane: f64,
    /// The segment's start and displacement along the plane's normal.
    pub start: f64,
    pub displacement: f64,
    /// `(plane - start) / displacement`, rounded.
    pub fraction: f64,
}

impl Crossing {
    #[inline(always)]
    pub fn new(plane: f64, start: f64, displacement: f64) -> Self {
        Self { plane, start, displacement, fraction: (plane - start) / displacement }
    }

    /// Whether this plane is met strictly before `other`. Where the rounded fractions are too
    /// close to tell, they are cross-multiplied to about 100 bits, so that a segment that just
    /// misses a corner is not taken to hit it.
    #[inline(always)]
    pub fn precedes(&self, other: &Self) -> bool {
        let gap = other.fraction - self.fraction;
        if gap.abs() > 4.0 * f64::EPSILON * other.fraction {
            return gap > 0.0;
        }
        let mine = self.distance_times(other.displacement);
        let theirs = other.distance_times(self.displacement);
        let lead = (theirs.0 - mine.0) + (theirs.1 - mine.1);
        lead != 0.0 && (lead > 0.0) == ((self.displacement > 0.0) == (other.displacement > 0.0))
    }

    /// `(plane - start) * factor`, rounded, and what the rounding lost.
    #[inline(always)]
    fn distance_times(&self, factor: f64) -> (f64, f64) {
        let distance = self.plane - self.start;
        let taken = self.plane - distance;
        let lost = (self.plane - (distance + taken)) + (taken - self.start);
        let product = distance * factor;
        (product, multiply_add(lost, factor, multiply_add(distance, factor, -product)))
    }
}
