//! The particles of each cell.

use crate::{Error, Particles, memory};
use mbbl_core::Geometry;
use rayon::prelude::*;
use std::array::from_fn;

/// The order in which particles are visited.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    cell: u64,
    id: u64,
    row: usize,
}

/// What `visit` makes of the particles of each cell. They must all be inside `mesh`.
pub fn by_cell<const D: usize>(
    mesh: &Geometry<D>,
    particles: &Particles,
    mut visit: impl FnMut([u32; D], &mut Particles),
) -> Result<Particles, Error> {
    let points = particles.points::<D>();
    let cell_of = |row: usize| {
        mesh.cell_of(from_fn(|a| points[a][row]), particles.leans[row]).unwrap_or([0; D])
    };
    let mut keys = memory::filled("a list of the particles", particles.len() as u64, Key::default)?;
    keys.par_iter_mut().enumerate().for_each(|(row, key)| {
        let cell = mesh.cell_id(cell_of(row)).map_or(0, |id| id.0);
        *key = Key { cell, id: particles.ids[row], row };
    });
    keys.par_sort_unstable();

    let mut visited = particles.empty_like();
    visited.reserve(particles.len() as u64)?;
    let mut in_cell = particles.empty_like();
    for keys in keys.chunk_by(|a, b| a.cell == b.cell) {
        in_cell.clear();
        in_cell.append_rows(particles, keys.iter().map(|key| key.row));
        visit(cell_of(keys[0].row), &mut in_cell);
        visited.append(&in_cell)?;
    }
    Ok(visited)
}
