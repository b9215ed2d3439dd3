//! Which particles a back end takes in.

use super::Particles;
use crate::error::Error;
use crate::system::memory;
use mbbl_core::{Geometry, Lean};
use rayon::prelude::*;
use std::array::from_fn;

pub const HEAVIEST: f64 = 1e200;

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

/// Checks that a back end of `mesh` can hold `particles`, and returns their cells along each axis.
pub fn cells<const D: usize>(
    mesh: &Geometry<D>,
    particles: &Particles,
) -> Result<[Vec<u32>; D], Error> {
    const PART: usize = 1 << 15;
    let coordinates = particles.layout.coordinates;
    if coordinates < D {
        return Err(Error::Coordinates { coordinates, dimension: D });
    }
    let mut cells: [Vec<u32>; D] = from_fn(|_| Vec::new());
    for column in &mut cells {
        *column = memory::zeros("the particles", particles.len())?;
    }
    let mut columns = cells.each_mut().map(|column| column.chunks_mut(PART));
    let mut parts: Vec<[&mut [u32]; D]> = (0..particles.len().div_ceil(PART))
        .map(|_| from_fn(|a| columns[a].next().unwrap_or_default()))
        .collect();
    let fault = |(part, cells): (usize, &mut [&mut [u32]; D])| {
        (0..cells[0].len()).find_map(|i| {
            let found = cell_of(mesh, particles, part * PART + i);
            found.map(|cell| (0..D).for_each(|a| cells[a][i] = cell[a])).err()
        })
    };
    let first = match parts.len() {
        ..=1 => parts.iter_mut().enumerate().find_map(fault),
        _ => parts.par_iter_mut().enumerate().find_map_first(fault),
    };
    first.map_or(Ok(cells), Err)
}

#[inline(always)]
fn cell_of<const D: usize>(
    mesh: &Geometry<D>,
    particles: &Particles,
    row: usize,
) -> Result<[u32; D], Error> {
    let id = particles.ids[row];
    let point = from_fn(|a| particles.reals[a][row]);
    let outside = || Error::Outside { row, id, position: point.into() };
    let cell = mesh.cell_of(point, Lean::default()).ok_or_else(outside)?;
    check_weight(row, id, particles.weights()[row]).map(|()| cell)
}

/// For points whose ids are their rows.
pub fn check_weights(weights: &[f64]) -> Result<(), Error> {
    weights.iter().enumerate().try_for_each(|(row, &weight)| check_weight(row, row as u64, weight))
}

#[inline(always)]
fn check_weight(row: usize, id: u64, weight: f64) -> Result<(), Error> {
    match (0.0..=HEAVIEST).contains(&weight.abs()) {
        true => Ok(()),
        false => Err(Error::Weight { row, id, weight }),
    }
}
