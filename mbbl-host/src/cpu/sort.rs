//! A parallel counting sort of the particles by tile.
//!
//! Tiles are coarse on purpose. They only have to keep a thread's nodes in cache; in a finer order
//! neighbours would add to the same node, and each would wait for the one before.

use super::pass::{Map, Pass, Worker, part};
use super::simd::{Lanes, prefetch_next_line};
use crate::{Error, Particles, memory};
use mbbl_core::Geometry;
use rayon::prelude::*;
use std::array::from_fn;

pub const WHAT: &str = "sorting the particles";

/// More tiles than this, and the sort's own writes would miss the cache.
const MAX_TILES: u64 = 1024;

/// Boxes of 2^shift cells along each axis, numbered with x1 fastest.
#[derive(Clone, Copy, Debug)]
pub struct Tiles<const D: usize> {
    shifts: [u32; D],
    counts: [u32; D],
}

impl<const D: usize> Tiles<D> {
    pub fn new(mesh: &Geometry<D>) -> Self {
        let mut shifts = [[10, 4, 3][D - 1]; D];
        loop {
            let counts: [u32; D] =
                from_fn(|a| mesh.axes()[a].cell_count().div_ceil(1 << shifts[a]));
            if counts.iter().map(|&count| u64::from(count)).product::<u64>() <= MAX_TILES {
                return Self { shifts, counts };
            }
            // The last axis stays finest, since a thread's window is a slab across it.
            let widest =
                (0..D).max_by_key(|&a| u64::from(counts[a]) * if a + 1 == D { 1 } else { 4 });
            shifts[widest.unwrap_or(0)] += 1;
        }
    }

    pub fn count(&self) -> usize {
        self.counts.iter().product::<u32>() as usize
    }

    #[inline(always)]
    pub fn of(&self, cell: [u32; D]) -> u16 {
        (0..D).rev().fold(0, |tile, a| tile * self.counts[a] + (cell[a] >> self.shifts[a])) as u16
    }
}

/// What the order of `particles` will cost a step, as a share of a sort. It goes by how many nodes
/// a few short stretches of them are spread over, and by the last step's window `misses`.
pub fn disorder<const D: usize>(mesh: &Geometry<D>, particles: &Particles, misses: u64) -> f64 {
    const STRETCHES: usize = 16;
    const SAMPLES: usize = 16;
    // Measured: the nodes that stay in cache, the cost of each doubling of them, and that of a miss.
    const CACHED: f64 = 4096.0;
    const DOUBLING: f64 = 0.025;
    const MISS: f64 = 1.0;
    let len = particles.len();
    if len < 1 << 16 || mesh.node_count() as f64 <= CACHED {
        return 0.0;
    }
    let doublings = (0..STRETCHES).map(|stretch| {
        let first = (2 * stretch + 1) * len / (2 * STRETCHES);
        let widths = mesh.axes().iter().zip(particles.points::<D>()).map(|(axis, x)| {
            let cells: [f64; SAMPLES] =
                from_fn(|i| axis.locate(x[first + 8 * i]).map_or(0.0, f64::from));
            let mean = cells.iter().sum::<f64>() / SAMPLES as f64;
            // An even spread is four times as wide as its mean deviation.
            1.0 + 4.0 * cells.iter().map(|cell| (cell - mean).abs()).sum::<f64>() / SAMPLES as f64
        });
        (widths.product::<f64>() / CACHED).log2().max(0.0)
    });
    DOUBLING * doublings.sum::<f64>() / STRETCHES as f64 + MISS * misses as f64 / len as f64
}

pub struct FindTiles<'a, const D: usize>(pub Map<'a, D>, pub Tiles<D>);

impl<'a, const D: usize> Pass<D> for FindTiles<'a, D> {
    type Rows = ([&'a [f64]; D], &'a mut [u16]);

    #[inline(always)]
    fn batch<L: Lanes>(
        &self,
        (points, tiles): &mut Self::Rows,
        first: usize,
        len: usize,
        worker: &mut Worker<D>,
    ) {
        self.0.place::<L>(part(points, first, len), len, &mut worker.batch);
        for (i, tile) in tiles[first..][..len].iter_mut().enumerate() {
            *tile = self.1.of(worker.batch.cell_of(i));
        }
    }
}

/// Puts the particles in order of their `keys`, which are below `key_count`, keeping equals in order.
pub fn reorder(
    particles: &mut Particles,
    keys: &[u16],
    key_count: usize,
    threads: usize,
) -> Result<(), Error> {
    let part_len = keys.len().div_ceil(threads).max(1);
    let count = |part: &[u16]| {
        let mut counts = vec![0; key_count];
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
