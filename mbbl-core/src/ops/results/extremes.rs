//! The densest and the fastest particles, which decide whether a run can go on as it is.

use super::{Deposited, bounded};
use crate::elementary::sqrt;
use crate::field::{Boltzmann, ELEMENTARY_CHARGE, VACUUM_PERMITTIVITY};
use crate::ops::{Memory, Op, RowOp, Rows, Slot, Span, SpeciesState, Team, WeightSum};
use crate::particle::squared;
use crate::real::Real;
use crate::{MeshView, NodeId, Side, by_dimension, field, plain};

/// In m/s: 0.3 c, where Newton's kinetic energy is 7% too low.
pub const FASTEST: f64 = 0.3 * 299_792_458.0;
/// Three deviations of the deposit of N particles are this times √N.
const NOISE: f64 = 2.45;

/// The extremes of one species since the last check. The first three are the bits of reals.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Extremes {
    /// Over the nodes, with the noise taken off each density n: the greatest n, and the greatest n h², where h is the
    /// longest side of a cell there.
    pub density: u64,
    pub coarseness: u64,
    /// The greatest (ω dt)² of the oscillation of all species together. Only the first species has it.
    pub stiffness: u64,
    /// In eV times weight: what has landed, and what has landed or is in flight beyond [`FASTEST`].
    pub landed: WeightSum,
    pub too_fast: WeightSum,
}

plain!(Extremes);

/// Finds the extremes of the densities.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct FindDensest<const D: usize> {
    pub mesh: MeshView<'static, D>,
    /// A bit for each axis along which there can be a field.
    pub axes: u64,
    /// These three are by species. The last has (ωp dt)² for a unit of density.
    pub species: Span<SpeciesState>,
    pub deposits: Span<Deposited>,
    pub stiffnesses: Span<f64>,
    /// Any Boltzmann electrons screen the oscillation.
    pub electrons: Slot<Boltzmann>,
    pub potential: Span<f64>,
}

impl<const D: usize> Op for FindDensest<D> {
    const NAME: &'static str = by_dimension!("find_densest");

    #[inline(always)]
    fn room(&self) -> u64 {
        self.potential.len()
    }

    fn team(&self) -> Team {
        Team::of(512)
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, id: u64) {
        let (mut cells, mut stiffness) = (None, 0.0);
        for index in 0..self.species.len() {
            let (state, deposit) =
                (self.species.slot(index), self.deposits.constant(memory, index));
            let weight =
                deposit.quanta.get(memory, id) as f64 * deposit.scale.get(memory).quantum();
            let heaviest = 0.5 * field!(state, SpeciesState.bounds.largest).get(memory);
            let sure = weight - NOISE * sqrt((weight * heaviest).at_least(0.0));
            if sure <= 0.0 {
                continue;
            }
            let [volume, longest, _] = *cells.get_or_insert_with(|| self.cells_around(id));
            let density = sure * deposit.weight / volume;
            field!(state, SpeciesState.extremes.density).raise(memory, density.to_bits());
            let coarseness = density * longest * longest;
            field!(state, SpeciesState.extremes.coarseness).raise(memory, coarseness.to_bits());
            stiffness += density * self.stiffnesses.constant(memory, index);
        }
        let Some([.., wavenumber_squared]) = cells else { return };
        if !self.electrons.is_none() {
            let electrons = self.electrons.get(memory);
            let charge = ELEMENTARY_CHARGE * electrons.density_at(self.potential.get(memory, id));
            let screening = charge / (VACUUM_PERMITTIVITY * electrons.temperature);
            stiffness *= wavenumber_squared / (wavenumber_squared + screening);
        }
        field!(self.species.slot(0), SpeciesState.extremes.stiffness)
            .raise(memory, stiffness.at_least(0.0).to_bits());
    }
}

impl<const D: usize> FindDensest<D> {
    /// The covolume of a node, the longest side of its cells, and the square of the greatest wavenumber that they carry.
    #[inline(always)]
    fn cells_around(&self, id: u64) -> [f64; 3] {
        let node = self.mesh.node_index(NodeId(id)).unwrap_or([0; D]);
        let (mut longest, mut wavenumber_squared) = (0.0, 0.0);
        for a in (0..D).filter(|a| self.axes >> a & 1 == 1) {
            let axis = &self.mesh.axes()[a];
            let size = |side| axis.cell_beside(node[a], side).map_or(0.0, |cell| axis.size(cell));
            let size = size(Side::Low).at_least(size(Side::High));
            longest = size.at_least(longest);
            wavenumber_squared += 4.0 / (size * size);
        }
        [self.mesh.covolume(node).unwrap_or(f64::INFINITY), longest, wavenumber_squared]
    }
}

/// Adds up the energy of the particles that are beyond [`FASTEST`].
#[repr(C)]
#[derive(Clone, Copy)]
pub struct FindTooFast<const D: usize> {
    pub sum: Slot<WeightSum>,
    /// m / 2e.
    pub energy_per_square: f64,
}

impl<const D: usize> RowOp<D> for FindTooFast<D> {
    const NAME: &'static str = by_dimension!("find_too_fast");

    fn team(&self) -> Team {
        Team::LIGHT
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, rows: &Rows<D>, row: u64) {
        let square = squared(rows.velocity(memory, row));
        if square > FASTEST * FASTEST {
            let energy = self.energy_per_square * square * rows.weights.get(memory, row);
            WeightSum::add_shared(self.sum, memory, bounded(energy));
        }
    }
}
