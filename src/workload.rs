//! The benchmark's particles.

use crate::{Error, Geometry, Particle, Particles, Philox};
use mbbl_core::internal::point_between;
use rayon::prelude::*;
use std::array::from_fn;
use std::ops::Range;

/// Particles spread at random, in random order, each with its own weight and a Gaussian velocity.
#[derive(Clone, Copy, Debug)]
pub struct Workload {
    /// Their number.
    pub count: u64,
    /// The deviation of the velocity along each axis.
    pub speed: f64,
    /// The share of the active volume that they start in: a box around one random point.
    pub spread: f64,
    /// The seed of the random numbers.
    pub seed: u64,
}

impl Workload {
    /// The particles on `mesh`.
    ///
    /// # Errors
    /// If they do not fit in memory.
    pub fn particles<const D: usize>(&self, mesh: &Geometry<D>) -> Result<Particles, Error> {
        let centre = mesh.random_point(&mut Philox::new(self.seed, 0, 1));
        let side = (self.spread * mesh.volume()).powf(1.0 / D as f64);
        self.make(|random| {
            let position = match self.spread < 1.0 {
                true => (0..1000)
                    .map(|_| from_fn(|a| centre[a] + side * (random.uniform() - 0.5)))
                    .find(|&x| mesh.contains(x)),
                false => Some(mesh.random_point(random)),
            };
            Start { position: position.unwrap_or(centre), speeds: [self.speed; D] }
        })
    }

    /// The particles in the smallest cells of `mesh`, at most `width` along each axis, with as many in each.
    /// A particle crosses its cell in as many steps as one of the others crosses a cell of the mean size.
    ///
    /// # Errors
    /// If they do not fit in memory.
    pub fn crowded<const D: usize>(
        &self,
        mesh: &Geometry<D>,
        width: u32,
    ) -> Result<Particles, Error> {
        let cells = smallest_cells(mesh, width);
        self.make(|random| {
            let mut start = Start { position: [0.0; D], speeds: [0.0; D] };
            for (a, axis) in mesh.axes().iter().enumerate() {
                let cell =
                    cells[a].start as usize + (random.uniform() * cells[a].len() as f64) as usize;
                let ends = [axis.nodes()[cell], axis.nodes()[cell + 1]];
                let mean_size = (axis.max() - axis.min()) / f64::from(axis.cell_count());
                start.position[a] = point_between(ends, random.uniform());
                start.speeds[a] = self.speed * (ends[1] - ends[0]) / mean_size;
            }
            start
        })
    }

    fn make<const D: usize>(
        &self,
        start: impl Fn(&mut Philox) -> Start<D> + Sync,
    ) -> Result<Particles, Error> {
        const PART: usize = 1 << 14;
        let mut particles = Particles::new::<D>();
        let mut part = Vec::new();
        particles.reserve(self.count)?;
        let particle = |id: usize| {
            let mut random = Philox::new(self.seed, id as u64, 0);
            let Start { position, speeds } = start(&mut random);
            let normal =
                [random.normal_pair(), if D > 2 { random.normal_pair() } else { [0.0; 2] }];
            let velocity: [f64; D] = from_fn(|a| speeds[a] * normal.as_flattened()[a]);
            Particle::new(id as u64, position, velocity, 0.5 + random.uniform())
        };
        for first in (0..self.count as usize).step_by(PART) {
            (first..(first + PART).min(self.count as usize))
                .into_par_iter()
                .map(particle)
                .collect_into_vec(&mut part);
            particles.extend(part.drain(..));
        }
        Ok(particles)
    }
}

/// Where a particle is, and the deviation of its velocity.
struct Start<const D: usize> {
    position: [f64; D],
    speeds: [f64; D],
}

/// Up to `width` cells along each axis, around the smallest active cell and in its block.
fn smallest_cells<const D: usize>(mesh: &Geometry<D>, width: u32) -> [Range<u32>; D] {
    let size = |a: usize, cell: u32| mesh.axes()[a].cell_size(cell).unwrap_or(f64::MAX);
    let cells_in = |a: usize, block: [u32; D]| mesh.axes()[a].cells_in(block[a]).unwrap_or(0..1);
    let thinnest = |a: usize, block: [u32; D]| {
        cells_in(a, block).min_by(|&x, &y| size(a, x).total_cmp(&size(a, y))).unwrap_or(0)
    };
    let volume = |block: &[u32; D]| (0..D).map(|a| size(a, thinnest(a, *block))).product::<f64>();
    let active = mesh.blocks().filter(|&block| mesh.is_active(block));
    let block = active.min_by(|x, y| volume(x).total_cmp(&volume(y))).unwrap_or([1; D]);
    from_fn(|a| {
        let all = cells_in(a, block);
        let width = width.clamp(1, all.len() as u32);
        let first = thinnest(a, block).saturating_sub(width / 2).clamp(all.start, all.end - width);
        first..first + width
    })
}
