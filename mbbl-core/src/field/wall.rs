//! The normal field on a conductor.
//!
//! A one-sided difference knows neither a wall's condition nor the charge beside it. Gauss's law on the
//! dual volume of a wall's node knows both. No field runs along a conductor, so with h the size of the
//! cell, φ₁ the potential across it, and ρ the charge density in the dual volume, the outward field is
//!
//! E = (φ₁ − φ₀) / h + ρ h / 2ε₀.
//!
//! Boltzmann electrons confine that charge's field to a Debye length λ, but a gather spreads it over the
//! whole cell, where it would do the work ρ h² / 4ε₀ on every ion. So with them, E counts for the share
//! 1 / (1 + (h/λ)⁴), and the one-sided difference for the rest.

use super::{Boltzmann, ELEMENTARY_CHARGE, VACUUM_PERMITTIVITY};
use crate::NodeId;
use crate::mesh::Difference;
use crate::real::Real;

/// An axis along which a node has a neighbour on one side only.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct WallNormal {
    /// The node.
    pub node: NodeId,
    /// Its neighbour.
    pub neighbour: NodeId,
    /// Between the two.
    pub distance: f64,
    /// +1 if the wall faces up the axis, and −1 if down.
    pub outward: f64,
    /// Along the axis.
    pub one_sided: Difference,
}

/// What gives the outward field along a normal.
#[repr(u64)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WallRule {
    /// The wall's condition.
    Given,
    /// The difference across the cell. In the corner between two conductors, charge makes no field.
    Corner,
    /// Gauss's law, anywhere else on a conductor.
    Gauss,
}

/// What fills the cell on a wall.
#[derive(Clone, Copy, Debug)]
pub struct WallCell {
    /// The charge density of the particles and the deck's background, in the dual volume of the wall's node.
    loaded: f64,
    /// With all other charge.
    charge_density: f64,
    /// 1 / λ², for the Debye length λ of Boltzmann electrons.
    screening: f64,
}

impl WallCell {
    /// With a `loaded` charge density, and a `neutralising` one that the solve added.
    #[inline(always)]
    pub fn new(loaded: f64, neutralising: f64) -> Self {
        Self { loaded, charge_density: loaded + neutralising, screening: 0.0 }
    }

    /// Adds `electrons`, at the potentials `on_wall` and `across` the cell.
    #[inline(always)]
    pub fn add(&mut self, electrons: &Boltzmann, on_wall: f64, across: f64) {
        let on_wall = ELEMENTARY_CHARGE * electrons.density_at(on_wall);
        let across = ELEMENTARY_CHARGE * electrons.density_at(across);
        self.charge_density -= on_wall;
        // Inside a sheath the electrons are few, and the ions set its scale.
        let densest = on_wall.at_least(across).at_least(self.loaded);
        self.screening += densest / (VACUUM_PERMITTIVITY * electrons.temperature);
    }
}

impl WallNormal {
    /// The field along the axis, by a `rule`. The condition of the wall may have `given` the outward field.
    #[inline(always)]
    pub fn component(
        &self,
        (rule, given): (WallRule, f64),
        potential: impl Fn(NodeId) -> f64,
        cell: impl FnOnce() -> WallCell,
    ) -> f64 {
        let outward = match rule {
            WallRule::Given => given,
            WallRule::Corner => self.across_cell(potential),
            WallRule::Gauss => self.by_gauss(potential, cell()),
        };
        // Adding zero makes −0 into 0.
        self.outward * outward + 0.0
    }

    #[inline(always)]
    fn across_cell(&self, potential: impl Fn(NodeId) -> f64) -> f64 {
        (potential(self.neighbour) - potential(self.node)) / self.distance
    }

    #[inline(always)]
    fn by_gauss(&self, potential: impl Fn(NodeId) -> f64, cell: WallCell) -> f64 {
        let gauss = self.across_cell(&potential)
            + 0.5 * self.distance * cell.charge_density / VACUUM_PERMITTIVITY;
        let others = [potential(self.one_sided.nodes[0]), potential(self.one_sided.nodes[1])];
        let one_sided = -self.outward * self.one_sided.apply(potential(self.node), others);
        let depth_squared = self.distance * self.distance * cell.screening;
        let share = 1.0 / (1.0 + depth_squared * depth_squared);
        share * gauss + (1.0 - share) * one_sided
    }
}
