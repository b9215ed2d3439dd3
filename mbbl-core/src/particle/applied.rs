//! Fields that do not come from the plasma.

use core::array::from_fn;

/// The applied fields at one point.
#[derive(Clone, Copy, Debug)]
pub struct Applied {
    /// It adds to the plasma's.
    pub electric: [f64; 3],
    /// There is no other.
    pub magnetic: [f64; 3],
}

impl Applied {
    /// A `magnetic` field alone.
    #[inline(always)]
    pub fn magnetic(magnetic: [f64; 3]) -> Self {
        Self { electric: [0.0; 3], magnetic }
    }

    /// The whole electric field, with the plasma's `own`.
    #[inline(always)]
    pub(super) fn with<const D: usize>(&self, of_plasma: [f64; D]) -> [f64; 3] {
        from_fn(|a| if a < D { of_plasma[a] + self.electric[a] } else { self.electric[a] })
    }

    /// The work of the electric field on a unit charge, over a `time` at a `mean` velocity.
    #[inline(always)]
    pub(super) fn work(&self, mean: [f64; 3], time: f64) -> f64 {
        (self.electric[0] * mean[0] + self.electric[1] * mean[1] + self.electric[2] * mean[2])
            * time
    }
}

/// The mean velocity of a flight: the velocity of its `straight` move along the axes of the mesh, and the mean of its `first` and
/// `last` along the others.
#[inline(always)]
pub(super) fn mean_velocity<const D: usize>(
    straight: [f64; 3],
    first: [f64; 3],
    last: [f64; 3],
) -> [f64; 3] {
    from_fn(|a| if a < D { straight[a] } else { 0.5 * (first[a] + last[a]) })
}
