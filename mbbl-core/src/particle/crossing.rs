//! Which of two planes a segment meets first.

/// A segment on its way to a plane.
#[derive(Clone, Copy)]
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
        let (mine, theirs) = (self.distance_times(other), other.distance_times(self));
        (theirs.0 - mine.0) + (theirs.1 - mine.1) > 0.0
    }

    /// The distance to the plane times the other's displacement, both unsigned, as a sum of two.
    #[inline(always)]
    fn distance_times(&self, other: &Self) -> (f64, f64) {
        let distance = self.plane - self.start;
        let taken = self.plane - distance;
        let lost = (self.plane - (distance + taken)) + (taken - self.start);
        let speed = other.displacement.abs();
        let factor = if self.displacement < 0.0 { -speed } else { speed };
        // Dekker's product: GPUs and CPUs agree on it, with or without fused multiply-add.
        let product = distance * factor;
        let ((a, b), (c, d)) = (halves(distance), halves(factor));
        (product, (((a * c - product) + a * d + b * c) + b * d) + lost * factor)
    }
}

/// Two numbers of 26 bits whose sum is `x`.
#[inline(always)]
fn halves(x: f64) -> (f64, f64) {
    let high = f64::from_bits(x.to_bits().wrapping_add(1 << 26) & !((1 << 27) - 1));
    (high, x - high)
}
