//! Which particles a back end takes in.

use crate::{Error, Particles};
use mbbl_core::Geometry;
use rayon::prelude::*;
use std::array::from_fn;

const HEAVIEST: f64 = 1e200;

/// An upload that failed, with the particles given back.
#[derive(thiserror::Error)]
#[error("{cause}")]
#[non_exhaustive]
pub struct Refused {
    /// What was wrong.
    pub cause: Error,
    /// The particles, unchanged.
    pub particles: Box<Particles>,
}

impl std::fmt::Debug for Refused {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.cause.fmt(f)
    }
}

impl From<Refused> for Error {
    fn from(refused: Refused) -> Self {
        refused.cause
    }
}

/// Checks that a back end of `mesh` can hold `particles`.
pub fn check<const D: usize>(mesh: &Geometry<D>, particles: &Particles) -> Result<(), Error> {
    let coordinates = particles.layout.coordinates;
    if coordinates < D {
        return Err(Error::Coordinates { coordinates, dimension: D });
    }
    let points = particles.points::<D>();
    let weights = particles.weights();
    let fault = |row: usize| {
        let id = particles.ids[row];
        let point = from_fn(|a| points[a][row]);
        if !mesh.contains(point) {
            return Some(Error::Outside { row, id, position: point.into() });
        }
        let weight = weights[row];
        (!(0.0..=HEAVIEST).contains(&weight.abs())).then_some(Error::Weight { row, id, weight })
    };
    let first = match particles.len() {
        few @ ..100_000 => (0..few).find_map(fault),
        many => (0..many).into_par_iter().find_map_first(fault),
    };
    first.map_or(Ok(()), Err)
}
