//! The rows of the history.

use crate::field::Boltzmann;
use crate::ops::{Clock, Memory, Op, Slot, Span};
use crate::{Location, NodeId, Scale, by_dimension};
use core::array::from_fn;

/// The deposit of one species over all ranks, with its seams joined.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Deposited {
    pub quanta: Span<i64>,
    pub scale: Slot<Scale>,
    /// The real particles in a unit of weight, and the charge of each.
    pub weight: f64,
    pub charge: f64,
}

/// Where a probe is.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Probe<const D: usize> {
    /// Its place among all probes.
    pub number: u64,
    pub weights: [f64; D],
    /// By corner of its cell.
    pub nodes: [NodeId; 8],
    pub covolumes: [f64; 8],
}

/// For each probe: the potential, the electric field, each species' density, and that of any Boltzmann electrons.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ReadProbes<const D: usize> {
    pub probes: Span<Probe<D>>,
    pub potential: Span<f64>,
    pub electric: Span<f64>,
    pub deposits: Span<Deposited>,
    pub electrons: Slot<Boltzmann>,
    pub readings: Span<f64>,
}

impl<const D: usize> Op for ReadProbes<D> {
    const NAME: &'static str = by_dimension!("read_probes");

    #[inline(always)]
    fn room(&self) -> u64 {
        self.probes.len()
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, index: u64) {
        let Probe { number, weights, nodes, covolumes } = self.probes.constant(memory, index);
        let at = Location { cell: [0; D], weights };
        let first_density = 1 + D as u64;
        let width = first_density + self.deposits.len() + u64::from(!self.electrons.is_none());
        let readings = self.readings.chunk(number, width);
        let potential = at.blend(&nodes, |node| self.potential.get(memory, node.0));
        readings.set(memory, 0, potential);
        for a in 0..D as u64 {
            readings.set(memory, 1 + a, at.blend(&nodes, |node| self.electric.get(memory, D as u64 * node.0 + a)));
        }
        for species in 0..self.deposits.len() {
            let Deposited { quanta, scale, weight, .. } = self.deposits.constant(memory, species);
            let density = at.blend(&from_fn(|corner| NodeId(corner as u64)), |corner| {
                let corner = corner.index();
                quanta.get(memory, nodes[corner].0) as f64 * scale.get(memory).quantum() / covolumes[corner]
            });
            readings.set(memory, first_density + species, weight * density);
        }
        if !self.electrons.is_none() {
            readings.set(memory, width - 1, self.electrons.get(memory).density(potential));
        }
    }
}

/// Copies the words of some `sources` into the row of a `ring` that belongs to the step before this one.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Record {
    pub sources: Span<Slot<u64>>,
    pub ring: Span<u64>,
    pub clock: Clock,
    /// The steps from one row to the next.
    pub every: u64,
}

impl Record {
    /// The ring starts afresh at each multiple of so many steps, by when the host has read it.
    pub const STEPS: u64 = 100;

    /// The row of a `step`.
    #[inline(always)]
    pub fn row(step: u64, every: u64) -> u64 {
        step % Self::STEPS / every.max(1)
    }
}

impl Op for Record {
    const NAME: &'static str = "record";

    #[inline(always)]
    fn room(&self) -> u64 {
        self.sources.len()
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, column: u64) {
        let row = self.ring.chunk(Self::row(self.clock.step(memory) - 1, self.every), self.sources.len());
        row.set(memory, column, self.sources.constant(memory, column).get(memory));
    }
}
