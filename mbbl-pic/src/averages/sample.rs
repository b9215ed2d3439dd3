//! The moments of one species in one step, on all ranks. They are summed in fixed point, so no order matters.

use crate::Plasma;
use crate::plasma::HalfKick;
use mbbl_core::internal::{ROUNDER, squared};
use mbbl_core::{Geometry, Scale};
use mbbl_host::{Backend, Error, OnHost, memory, threads};
use rayon::prelude::*;
use std::array::from_fn;
use std::ops::Range;

/// The sums on one node, of the weight times: 1; v; v v, as [`PAIRS`] lists it; and v² v.
pub type NodeMoments = [f64; COUNT];

pub const COUNT: usize = 13;
pub const FIRST: usize = 1;
pub const SECOND: usize = 4;
pub const THIRD: usize = 10;
/// By two axes: the place of their product among the second moments.
pub const PAIRS: [[usize; 3]; 3] = [[0, 3, 4], [3, 1, 5], [4, 5, 2]];

/// A thread has sums of its own only for so many particles.
const FEWEST_PER_THREAD: usize = 2048;

/// The unit of speed is this many times the greatest component of a velocity. No moment is then above the weight, so
/// the deposit's scale serves them all. If the half kick takes a particle beyond it, the pass is made again.
const ROOM: f64 = 4.0;

pub struct Sample {
    quanta: Vec<[i64; COUNT]>,
    /// What one quantum of each stands for.
    units: NodeMoments,
}

/// One pass over this rank's particles.
struct Pass<'a, const D: usize> {
    mesh: &'a Geometry<D>,
    particles: OnHost<'a, D>,
    kick: HalfKick<'a, D>,
    scale: Scale,
}

/// What it finds in some of them.
struct Part {
    quanta: Vec<[i64; COUNT]>,
    /// The greatest squared speed, in its unit.
    fastest: f64,
}

impl Sample {
    /// That of the species with this `index`.
    pub fn take<const D: usize>(
        plasma: &Plasma<D, impl Backend<D>>,
        index: usize,
    ) -> Result<Self, Error> {
        let population = &plasma.populations[index];
        let pass = Pass {
            mesh: plasma.backend.mesh(),
            particles: plasma.backend.on_host(&population.particles)?,
            kick: plasma.half_kick(index)?,
            scale: population.bounds.scale(),
        };
        let of_all = |own: f64| plasma.ranks.greatest(own);
        let mut speed = ROOM * of_all(pass.greatest_component()).max(1e-30);
        let mut found = pass.run(speed)?;
        let fastest = of_all(found.fastest);
        if fastest > 1.0 {
            speed *= 2.0 * fastest.sqrt();
            found = pass.run(speed)?;
        }
        if let Some(poisson) = plasma.fields.poisson.as_decomposed() {
            poisson.add_up(found.quanta.as_flattened_mut(), COUNT);
            // Each node of a seam now has the sums of all sides, which must count once.
            for (quanta, node) in found.quanta.iter_mut().zip(pass.mesh.nodes()) {
                *quanta = if plasma.leads(node) { *quanta } else { [0; COUNT] };
            }
        } else {
            plasma.ranks.sum(found.quanta.as_flattened_mut());
        }
        let unit = |place: usize| {
            let orders = [FIRST, SECOND, THIRD].into_iter().filter(|&start| place >= start);
            orders.fold(pass.scale.quantum(), |unit, _| unit * speed)
        };
        Ok(Self { quanta: found.quanta, units: from_fn(unit) })
    }

    /// Adds it so many `times` to some `sums`.
    pub fn add_to(&self, sums: &mut [NodeMoments], times: f64) {
        for (sums, quanta) in sums.iter_mut().zip(&self.quanta) {
            for place in 0..COUNT {
                sums[place] += times * self.units[place] * quanta[place] as f64;
            }
        }
    }
}

impl<const D: usize> Pass<'_, D> {
    /// Of any velocity before the half kick.
    fn greatest_component(&self) -> f64 {
        let greater = |most: f64, v: f64| if v.abs() > most { v.abs() } else { most };
        let of_part = |part: &[f64]| {
            let (whole, rest) = part.as_chunks::<8>();
            let lanes = whole
                .iter()
                .fold([0.0; 8], |most, own| from_fn(|lane| greater(most[lane], own[lane])));
            lanes.iter().chain(rest).copied().fold(0.0, greater)
        };
        let columns = self.particles.particles().velocities();
        columns
            .par_iter()
            .flat_map(|column| column.par_chunks(1 << 15))
            .map(of_part)
            .reduce(|| 0.0, greater)
    }

    /// With this unit of `speed`.
    fn run(&self, speed: f64) -> Result<Part, Error> {
        let len = self.particles.particles().len();
        let nodes = self.mesh.node_count();
        let worth = len / FEWEST_PER_THREAD.max(nodes as usize / 4);
        let mut parts = Vec::new();
        for _ in 0..worth.clamp(1, rayon::current_num_threads()) {
            parts.push(Part {
                quanta: memory::filled("the moments", nodes, || [0; COUNT])?,
                fastest: 0.0,
            });
        }
        let each = len.div_ceil(parts.len());
        threads::each(parts.par_iter_mut().enumerate(), |(place, part)| {
            part.fastest =
                self.add(place * each..len.min((place + 1) * each), 1.0 / speed, &mut part.quanta);
        });
        let mut all = parts.swap_remove(0);
        for part in parts {
            all.fastest = all.fastest.max(part.fastest);
            for (sum, own) in
                all.quanta.as_flattened_mut().iter_mut().zip(part.quanta.as_flattened())
            {
                *sum = sum.wrapping_add(*own);
            }
        }
        Ok(all)
    }

    /// Adds some `rows` to the `sums`, with their velocities multiplied by a `factor`. Returns the greatest square of those.
    fn add(&self, rows: Range<usize>, factor: f64, sums: &mut [[i64; COUNT]]) -> f64 {
        let weights = self.particles.particles().weights();
        let mut fastest: f64 = 0.0;
        for row in rows {
            let at = self.particles.location(row);
            let nodes = self.mesh.corner_ids(at.cell);
            let velocity = self.kick.velocity(&self.particles, row, &at).map(|v| v * factor);
            if squared(velocity) > fastest {
                fastest = squared(velocity);
            }
            let powers = powers(velocity);
            for corner in 0..1 << D {
                let mut share = weights[row] * self.scale.quanta_per_weight();
                for a in 0..D {
                    share *= if corner >> a & 1 == 1 { at.weights[a] } else { 1.0 - at.weights[a] };
                }
                for (sum, power) in sums[nodes[corner].index()].iter_mut().zip(powers) {
                    let rounded =
                        (share * power + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits());
                    *sum = sum.wrapping_add(rounded as i64);
                }
            }
        }
        fastest
    }
}

/// In the order of [`NodeMoments`].
#[inline(always)]
fn powers(velocity: [f64; 3]) -> NodeMoments {
    let [x, y, z] = velocity;
    let square = squared(velocity);
    [1.0, x, y, z, x * x, y * y, z * z, x * y, x * z, y * z, square * x, square * y, square * z]
}
