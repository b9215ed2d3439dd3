//! The particles of each cell.

use super::Particles;
use crate::error::Error;
use crate::system::memory;
use mbbl_core::Geometry;
use rayon::prelude::*;
use std::array::from_fn;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    cell: u64,
    id: u64,
    row: usize,
}

/// Particles in order of cell, and then of id. They must all be inside the mesh.
pub struct ByCell<'a, const D: usize> {
    mesh: &'a Geometry<D>,
    particles: &'a Particles,
    keys: Vec<Key>,
}

impl<'a, const D: usize> ByCell<'a, D> {
    pub fn new(mesh: &'a Geometry<D>, particles: &'a Particles) -> Result<Self, Error> {
        let mut keys =
            memory::filled("a list of the particles", particles.len() as u64, Key::default)?;
        keys.par_iter_mut().enumerate().for_each(|(row, key)| {
            let cell = mesh.cell_id(cell_of(mesh, particles, row)).map_or(0, |id| id.0);
            *key = Key { cell, id: particles.ids[row], row };
        });
        keys.par_sort_unstable();
        Ok(Self { mesh, particles, keys })
    }

    /// What `visit` makes of the particles of each cell.
    pub fn visit(
        self,
        mut visit: impl FnMut([u32; D], &mut Particles),
    ) -> Result<Particles, Error> {
        let Self { mesh, particles, keys } = self;
        let mut visited = particles.empty_like();
        visited.reserve(particles.len() as u64)?;
        let mut in_cell = particles.empty_like();
        for keys in keys.chunk_by(|a, b| a.cell == b.cell) {
            in_cell.clear();
            in_cell.append_rows(particles, keys.iter().map(|key| key.row));
            visit(cell_of(mesh, particles, keys[0].row), &mut in_cell);
            visited.append(&in_cell)?;
        }
        Ok(visited)
    }
}

fn cell_of<const D: usize>(mesh: &Geometry<D>, particles: &Particles, row: usize) -> [u32; D] {
    let point = from_fn(|a| particles.reals[a][row]);
    mesh.cell_of(point, particles.leans[row]).unwrap_or([0; D])
}
