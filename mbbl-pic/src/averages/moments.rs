//! The moments of the velocities on the nodes, and the density of the Boltzmann electrons.

use super::sampling::stretch_of_sample;
use crate::checkpoint::Words;
use crate::units::ELEMENTARY_CHARGE;
use crate::{Deck, Plasma, Species};
use mbbl_core::internal::{ROUNDER, squared};
use mbbl_host::{Backend, Error, memory, threads};
use rayon::prelude::*;
use std::array::from_fn;
use std::io;

/// The sums on one node, of the weight times: 1; v; v v, as [`PAIRS`] lists it; and v² v.
pub type NodeMoments = [f64; COUNT];

const COUNT: usize = 13;
const FIRST: usize = 1;
const SECOND: usize = 4;
const THIRD: usize = 10;
/// By two axes: the place of their product among the second moments.
const PAIRS: [[usize; 3]; 3] = [[0, 3, 4], [3, 1, 5], [4, 5, 2]];

/// A thread has sums of its own only for so many particles.
const FEWEST_PER_THREAD: usize = 2048;

/// Sums of samples, each multiplied by the steps that it stands for. Only rank 0 has any.
#[derive(Clone, Debug, Default)]
pub struct Moments {
    /// Those that have passed.
    pub steps: u64,
    /// Those that the samples stand for.
    pub sampled: u64,
    /// By species and node. A periodic seam has a part on each side.
    pub of_species: Vec<Vec<NodeMoments>>,
    /// By node.
    pub fluid_density: Vec<f64>,
}

impl Moments {
    /// Counts the step that a `plasma` has reached, and takes a sample if one is due. Every rank must call it.
    pub fn add<const D: usize>(
        &mut self,
        plasma: &Plasma<D, impl Backend<D>>,
    ) -> Result<(), Error> {
        let stretch = stretch_of_sample(self.steps, plasma.deck.output.moments_every);
        self.steps += 1;
        let Some(stretch) = stretch else { return Ok(()) };
        if self.sampled == 0 && plasma.ranks.rank() == 0 {
            self.make_room(plasma.deck(), plasma.backend.mesh().node_count())?;
        }
        self.sampled += stretch;
        for index in 0..plasma.populations.len() {
            let sample = Sample::take(plasma, index)?;
            if let Some(sums) = self.of_species.get_mut(index) {
                sample.add_to(sums, stretch as f64);
            }
        }
        if let Some(fluid) = &plasma.fields.fluid {
            for (sum, &potential) in
                self.fluid_density.iter_mut().zip(plasma.fields.poisson.try_potential()?)
            {
                *sum += stretch as f64 * fluid.electrons.density(potential);
            }
        }
        Ok(())
    }

    /// For a checkpoint: the two numbers of steps, and the sums if there has been a sample.
    pub fn words(&self) -> impl Iterator<Item = u64> {
        let sums = self.of_species.iter().flatten().flatten().chain(&self.fluid_density);
        [self.steps, self.sampled].into_iter().chain(sums.map(|sum| sum.to_bits()))
    }

    /// Reads those of a `plasma`.
    pub fn read<const D: usize>(
        words: &mut Words<&[u8]>,
        plasma: &Plasma<D, impl Backend<D>>,
    ) -> io::Result<Self> {
        let mut own = Self { steps: words.count()?, sampled: words.count()?, ..Self::default() };
        if own.sampled > 0 {
            own.make_room(plasma.deck(), plasma.backend.mesh().node_count())
                .map_err(io::Error::other)?;
        }
        for sums in &mut own.of_species {
            words.reals(sums.as_flattened_mut())?;
        }
        words.reals(&mut own.fluid_density)?;
        Ok(if plasma.ranks.rank() == 0 {
            own
        } else {
            Self { steps: own.steps, sampled: own.sampled, ..Self::default() }
        })
    }

    fn make_room(&mut self, deck: &Deck, nodes: u64) -> Result<(), Error> {
        for _ in &deck.species {
            self.of_species.push(memory::filled("the moments", nodes, || [0.0; COUNT])?);
        }
        if deck.fluid.is_some() {
            self.fluid_density = memory::filled("the moments", nodes, || 0.0)?;
        }
        Ok(())
    }
}

/// The moments of one species in one step, on all ranks. They are in fixed point, so no order matters.
struct Sample {
    quanta: Vec<[i64; COUNT]>,
    /// What one quantum of each stands for.
    units: NodeMoments,
}

impl Sample {
    fn take<const D: usize>(
        plasma: &Plasma<D, impl Backend<D>>,
        index: usize,
    ) -> Result<Self, Error> {
        let mesh = plasma.backend.mesh();
        let population = &plasma.populations[index];
        let on_host = plasma.backend.on_host(&population.particles)?;
        let velocities = plasma.velocities_at_positions(index, &on_host)?;
        // In units of a speed above all, no moment is greater than the weight, so the deposit's scale serves.
        let fastest = velocities
            .as_flattened()
            .iter()
            .fold(1e-50, |most, v| if v.abs() > most { v.abs() } else { most });
        let fastest = plasma.ranks.gather(&[fastest]).concat().into_iter().fold(0.0, f64::max);
        let speed = 2.0 * fastest;
        let scale = population.bounds.scale();

        let len = velocities.len();
        let worth = len / FEWEST_PER_THREAD.max(mesh.node_count() as usize / 4);
        let mut parts = Vec::new();
        for _ in 0..worth.clamp(1, rayon::current_num_threads()) {
            parts.push(memory::filled("the moments", mesh.node_count(), || [0i64; COUNT])?);
        }
        let each = len.div_ceil(parts.len());
        let weights = on_host.particles().weights();
        let inverse = 1.0 / speed;
        threads::each(parts.par_iter_mut().enumerate(), |(part, sums)| {
            for row in part * each..len.min((part + 1) * each) {
                let powers = powers(velocities[row].map(|v| v * inverse));
                let at = on_host.location(row);
                let nodes = mesh.corner_ids(at.cell);
                for corner in 0..1 << D {
                    let mut share = weights[row] * scale.quanta_per_weight();
                    for a in 0..D {
                        share *=
                            if corner >> a & 1 == 1 { at.weights[a] } else { 1.0 - at.weights[a] };
                    }
                    for (sum, power) in sums[nodes[corner].index()].iter_mut().zip(powers) {
                        let rounded =
                            (share * power + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits());
                        *sum = sum.wrapping_add(rounded as i64);
                    }
                }
            }
        });

        let mut quanta = parts.swap_remove(0);
        for part in parts {
            for (sum, own) in quanta.as_flattened_mut().iter_mut().zip(part.as_flattened()) {
                *sum = sum.wrapping_add(*own);
            }
        }
        plasma.ranks.sum(quanta.as_flattened_mut());
        let unit = |place: usize| {
            let orders = [FIRST, SECOND, THIRD].into_iter().filter(|&start| place >= start);
            orders.fold(scale.quantum(), |unit, _| unit * speed)
        };
        Ok(Self { quanta, units: from_fn(unit) })
    }

    fn add_to(&self, sums: &mut [NodeMoments], times: f64) {
        for (sums, quanta) in sums.iter_mut().zip(&self.quanta) {
            for place in 0..COUNT {
                sums[place] += times * self.units[place] * quanta[place] as f64;
            }
        }
    }
}

/// In the order of [`NodeMoments`].
#[inline(always)]
fn powers(velocity: [f64; 3]) -> NodeMoments {
    let [x, y, z] = velocity;
    let square = squared(velocity);
    [1.0, x, y, z, x * x, y * y, z * z, x * y, x * z, y * z, square * x, square * y, square * z]
}

/// What a species is as a fluid, on one node. All is zero where no particle was sampled.
#[derive(Default)]
pub struct FluidQuantities {
    /// In m/s.
    pub flow: [f64; 3],
    /// In eV, along each axis.
    pub temperatures: [f64; 3],
    /// In A/m².
    pub current: [f64; 3],
    /// In W/m², in the frame of the flow.
    pub heat_flux: [f64; 3],
}

impl FluidQuantities {
    /// From the `sums` of a `species` that has this `density`.
    pub fn new(species: &Species, sums: &NodeMoments, density: f64) -> Self {
        if sums[0] <= 0.0 {
            return Self::default();
        }
        let means = sums.map(|sum| sum / sums[0]);
        let flow: [f64; 3] = from_fn(|a| means[FIRST + a]);
        let product = |a: usize, b: usize| means[SECOND + PAIRS[a][b]];
        let square: f64 = (0..3).map(|a| product(a, a)).sum();
        // ⟨w² w⟩, where w = v − flow.
        let skew = |a: usize| {
            let carried: f64 = (0..3).map(|b| product(a, b) * flow[b]).sum();
            means[THIRD + a] - 2.0 * carried + (2.0 * squared(flow) - square) * flow[a]
        };
        let variance = |a: usize| (product(a, a) - flow[a] * flow[a]).max(0.0);
        Self {
            flow,
            temperatures: from_fn(|a| species.mass * variance(a) / ELEMENTARY_CHARGE),
            // Adding zero makes −0 into 0.
            current: flow.map(|own| species.charge * density * own + 0.0),
            heat_flux: from_fn(|a| 0.5 * species.mass * density * skew(a) + 0.0),
        }
    }
}
