//! A parallel counting sort of the particles by tile.
//!
//! Tiles are coarse on purpose. They only have to keep a thread's nodes in cache; in a finer order
//! neighbours would add to the same node, and each would wait for the one before.

use super::CpuParticles;
use super::simd::prefetch_next_line;
use crate::error::Error;
use crate::system::memory;
use mbbl_core::Geometry;
use rayon::prelude::*;
use std::array::from_fn;

const WHAT: &str = "sorting the particles";

/// More tiles than this, and the sort's own writes would miss the cache.
const MAX_TILES: u64 = 1024;

/// The rows whose keys a thread finds at a time.
const PART: usize = 1 << 14;

/// Boxes of 2^shift cells along each axis of the mesh's window, numbered with x1 fastest.
#[derive(Clone, Copy, Debug)]
struct Tiles<const D: usize> {
    first: [u32; D],
    shifts: [u32; D],
    counts: [u32; D],
}

impl<const D: usize> Tiles<D> {
    fn new(mesh: &Geometry<D>) -> Self {
        let windows = mesh.axes().map(|axis| axis.window());
        let first = from_fn(|a| windows[a].start);
        let mut shifts = [[10, 4, 3][D - 1]; D];
        loop {
            let counts: [u32; D] =
                from_fn(|a| (windows[a].len() as u32 - 1).div_ceil(1 << shifts[a]));
            if counts.iter().map(|&count| u64::from(count)).product::<u64>() <= MAX_TILES {
                return Self { first, shifts, counts };
            }
            // The last axis stays finest, since a thread's window is a slab across it.
            let widest =
                (0..D).max_by_key(|&a| u64::from(counts[a]) * if a + 1 == D { 1 } else { 4 });
            shifts[widest.unwrap_or(0)] += 1;
        }
    }

    fn count(&self) -> usize {
        self.counts.iter().product::<u32>() as usize
    }

    #[inline(always)]
    fn of(&self, cell: [u32; D]) -> u16 {
        let along = |a: usize| cell[a].wrapping_sub(self.first[a]) >> self.shifts[a];
        (0..D).rev().fold(0, |tile, a| tile * self.counts[a] + along(a).min(self.counts[a] - 1))
            as u16
    }
}

/// Puts the particles in order of tile, keeping those of each in order.
pub fn by_tile<const D: usize>(store: &mut CpuParticles<D>, threads: usize) -> Result<(), Error> {
    let CpuParticles { mesh, particles, cells, .. } = store;
    let tiles = Tiles::new(mesh);
    let mut keys: Vec<u16> = memory::zeros(WHAT, particles.len())?;
    keys.par_chunks_mut(PART).enumerate().for_each(|(part, keys)| {
        let cells: [&[u32]; D] = from_fn(|a| &cells[a][part * PART..][..keys.len()]);
        for (i, key) in keys.iter_mut().enumerate() {
            *key = tiles.of(from_fn(|a| cells[a][i]));
        }
    });
    let keys = &keys[..];
    let part_len = keys.len().div_ceil(threads).max(1);
    let count = |part: &[u16]| {
        let mut counts = vec![0; tiles.count()];
        for &key in part.iter() {
            counts[usize::from(key)] += 1;
        }
        counts
    };
    let order = Order { keys, part_len, counts: keys.par_chunks(part_len).map(count).collect() };
    // One spare column at a time bounds the extra memory. Both are had before anything moves.
    let mut spare: Vec<f64> = memory::zeros(WHAT, keys.len())?;
    if particles.leans.iter().fold(0, |any, lean| any | lean.0) != 0 {
        let mut leans = memory::filled(WHAT, keys.len() as u64, Default::default)?;
        order.apply(&particles.leans, &mut leans);
        particles.leans = leans;
    }
    for column in cells {
        let sorted = &mut bytemuck::cast_slice_mut(&mut spare)[..keys.len()];
        order.apply(column, sorted);
        let parts = column.par_chunks_mut(PART).zip(sorted.par_chunks(PART));
        parts.for_each(|(to, from)| to.copy_from_slice(from));
    }
    for column in &mut particles.reals {
        order.apply(column, &mut spare);
        std::mem::swap(column, &mut spare);
    }
    let mut ids: Vec<u64> = bytemuck::allocation::cast_vec(spare);
    order.apply(&particles.ids, &mut ids);
    particles.ids = ids;
    Ok(())
}

struct Order<'a> {
    keys: &'a [u16],
    part_len: usize,
    /// For each part of the rows, how many have each key.
    counts: Vec<Vec<usize>>,
}

impl Order<'_> {
    fn apply<T: Copy + Send + Sync>(&self, from: &[T], mut to: &mut [T]) {
        let mut places: Vec<Vec<std::slice::IterMut<T>>> =
            self.counts.iter().map(|_| Vec::new()).collect();
        for key in 0..self.counts.first().map_or(0, Vec::len) {
            for (places, counts) in places.iter_mut().zip(&self.counts) {
                places.push(to.split_off_mut(..counts[key]).unwrap_or_default().iter_mut());
            }
        }
        let parts = from.par_chunks(self.part_len).zip(self.keys.par_chunks(self.part_len));
        parts.zip(places).for_each(|((values, keys), mut places)| {
            for (&value, &key) in values.iter().zip(keys) {
                if let Some(place) = places[usize::from(key)].next() {
                    prefetch_next_line(place);
                    *place = value;
                }
            }
        });
    }
}
