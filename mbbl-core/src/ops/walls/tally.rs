//! What the walls take from one species, and give to it.

use super::ImpactBins;
use crate::device::first_where;
use crate::ops::{Clock, Landing, Ledger, Memory, Slot, Span, SpeciesState, WeightSum, bounded};
use crate::{FacetId, Geometry, MeshView, field, plain};

/// What a facet does with a species that lands on it.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct FacetRole {
    pub wall: u32,
    /// Each is 0 or 1. A facet that sends the particle back answers it, as one that frees others does.
    pub sends_back: u32,
    pub answers: u32,
    pub is_dielectric: u32,
}

/// A landing for `impact_list.csv`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ListedLanding<const D: usize> {
    pub step: u64,
    pub landing: Landing<D>,
}

plain!(FacetRole, ListedLanding<D>);

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Tally<const D: usize> {
    pub mesh: MeshView<'static, D>,
    pub clock: Clock,
    pub state: Slot<SpeciesState>,
    /// By facet.
    pub roles: Span<FacetRole>,
    /// By wall: the weight that it absorbed, less what it injected.
    pub collected: Span<WeightSum>,
    /// The nodes on the faces of dielectrics, ascending, and what each has collected.
    pub surface: Span<u64>,
    pub on_surface: Span<WeightSum>,
    pub bins: ImpactBins,
    /// Gets the landings that a wall answers.
    pub answers: Span<Landing<D>>,
    /// Gets those of averaged steps, if there is a count of them.
    pub list: Span<ListedLanding<D>>,
    pub listed: Slot<u64>,
    /// In eV: the energy of a particle at [`FASTEST`](crate::ops::FASTEST).
    pub highest_energy: f64,
}

impl<const D: usize> Tally<D> {
    /// Counts a `landing` as absorbed, unless the wall sends it back.
    #[inline(always)]
    pub fn land(&self, memory: impl Memory, landing: &Landing<D>) {
        let role = self.roles.constant(memory, landing.facet);
        let (energy, carried) = (landing.weight * landing.energy, landing.weight * landing.carried);
        Ledger::enter(
            field!(self.state, SpeciesState.counts.ledger),
            memory,
            -energy,
            energy - carried,
        );
        WeightSum::add_at(
            field!(self.state, SpeciesState.extremes.landed),
            memory,
            bounded(energy),
        );
        if landing.energy > self.highest_energy {
            WeightSum::add_at(
                field!(self.state, SpeciesState.extremes.too_fast),
                memory,
                bounded(energy),
            );
        }
        if role.answers != 0 {
            self.answers.set(
                memory,
                field!(self.state, SpeciesState.answers).claim(memory, 1),
                *landing,
            );
        }
        if role.sends_back != 0 {
            return;
        }
        field!(self.state, SpeciesState.counts.absorbed).add(memory, 1);
        self.collect(memory, landing.facet(), landing.point, landing.weight);
        if self.clock.is_averaging(memory) {
            self.bins.count(memory, role.wall.into(), landing);
            if !self.listed.is_none() {
                let listed = ListedLanding { step: self.clock.step(memory), landing: *landing };
                self.list.set(memory, self.listed.claim(memory, 1), listed);
            }
        }
    }

    /// Gives a `facet` some `weight`. A dielectric shares it among the nodes around the `point`.
    #[inline(always)]
    pub fn collect(&self, memory: impl Memory, facet: FacetId, point: [f64; D], weight: f64) {
        let role = self.roles.constant(memory, facet.0.into());
        WeightSum::add_at(self.collected.slot(role.wall.into()), memory, weight);
        if role.is_dielectric == 0 || self.surface.is_empty() {
            return;
        }
        dielectric_shares(&self.mesh, point, weight, |node, share| {
            let Some(node) = self.mesh.node_id(node) else { return };
            let (nodes, last) = (self.surface.table(), self.surface.len() as u32 - 1);
            let place = first_where(0, last, |place| nodes.at(place) >= node.0);
            if nodes.at(place) == node.0 {
                WeightSum::add_at(self.on_surface.slot(place.into()), memory, share);
            }
        });
    }
}

/// Calls `give` with each node around a `point` on a face, and its share of a `weight`.
#[inline(always)]
pub fn dielectric_shares<const D: usize>(
    mesh: &Geometry<D>,
    point: [f64; D],
    weight: f64,
    mut give: impl FnMut([u32; D], f64),
) {
    let Some(at) = mesh.locate(point) else { return };
    for corner in 0..1u32 << D {
        let along =
            |a: usize| if corner >> a & 1 == 1 { at.weights[a] } else { 1.0 - at.weights[a] };
        let share = weight * (0..D).map(along).product::<f64>();
        // The point is exactly on the face, so the other corners have no share.
        if share != 0.0 {
            give(core::array::from_fn(|a| at.cell[a] + (corner >> a & 1)), share);
        }
    }
}
