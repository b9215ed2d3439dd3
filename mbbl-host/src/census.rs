use crate::{Error, Particles};
use mbbl_core::internal::EnergyScale;
use mbbl_core::{Geometry, Scale};
use rayon::prelude::*;
use std::array::from_fn;

const HEAVIEST: f64 = 1e200;

/// How many weights there are of each binary exponent.
///
/// It bounds their sum within a factor of two. Unlike a floating-point sum it is the same in any
/// order, and after any history of additions and removals, and so is the scale chosen from it.
#[derive(Clone, Debug)]
pub struct Census(Box<[u64; 2048]>);

impl Census {
    /// Counts `particles`, after checking that a back end can hold them.
    pub(crate) fn admit<const D: usize>(
        mesh: &Geometry<D>,
        particles: &Particles,
    ) -> Result<Self, Error> {
        let mut census = Self(Box::new([0; 2048]));
        Self::check(mesh, particles)?;
        census.add(particles.weights());
        Ok(census)
    }

    pub(crate) fn check<const D: usize>(
        mesh: &Geometry<D>,
        particles: &Particles,
    ) -> Result<(), Error> {
        let coordinates = particles.layout.coordinates;
        if coordinates < D {
            return Err(Error::Coordinates { coordinates, dimension: D });
        }
        let (points, weights) = (particles.points::<D>(), particles.weights());
        let fault = |row: usize| {
            let (id, weight, point) =
                (particles.ids[row], weights[row], from_fn(|a| points[a][row]));
            if !mesh.contains(point) {
                return Some(Error::Outside { row, id, position: point.into() });
            }
            (!(0.0..=HEAVIEST).contains(&weight.abs())).then_some(Error::Weight { row, id, weight })
        };
        let first = match particles.len() {
            few @ ..100_000 => (0..few).find_map(fault),
            many => (0..many).into_par_iter().find_map_first(fault),
        };
        first.map_or(Ok(()), Err)
    }

    pub(crate) fn add(&mut self, weights: &[f64]) {
        weights.iter().for_each(|&weight| self.0[exponent(weight)] += 1);
    }

    pub(crate) fn remove(&mut self, weight: f64) {
        self.0[exponent(weight)] -= 1;
    }

    pub(crate) fn scale(&self) -> Scale {
        Scale::new(self.largest(), self.classes().map(|(bound, count)| bound * count as f64).sum())
    }

    pub(crate) fn energy_scale(&self) -> EnergyScale {
        EnergyScale::new(self.largest())
    }

    /// The scale for the particles of all ranks, whose counts `sum` adds up.
    pub fn shared_scale(&self, sum: impl FnOnce(&mut [i64])) -> Scale {
        let mut counts = self.0.map(|count| count as i64);
        sum(&mut counts);
        Self(Box::new(counts.map(|count| count as u64))).scale()
    }

    fn largest(&self) -> f64 {
        // With no particles it is as for unit weights, so that an empty rank agrees with the others.
        self.classes().next_back().map_or(2.0, |(bound, _)| bound)
    }

    /// For each exponent in use, the power of two above its weights, and their number.
    fn classes(&self) -> impl DoubleEndedIterator<Item = (f64, u64)> {
        let used = self.0.iter().enumerate().filter(|&(_, &count)| count > 0);
        used.map(|(exponent, &count)| (f64::from_bits((exponent as u64 + 1) << 52), count))
    }
}

fn exponent(weight: f64) -> usize {
    (weight.to_bits() >> 52 & 0x7ff) as usize
}
