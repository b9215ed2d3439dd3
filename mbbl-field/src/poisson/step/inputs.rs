//! Where a step's solve finds and leaves its values, in the memory of its processor.

use crate::{Condition, Field, FieldError, Poisson};
use mbbl_core::internal::Boltzmann;
use mbbl_core::ops::{Slot, Span};
use mbbl_core::{FacetId, Scale};

/// All of it may change from solve to solve.
pub struct Inputs {
    /// A charge density by node of the mesh. If it is empty, the uniform background holds.
    pub background: Span<f64>,
    /// The other walls are grounded.
    pub walls: Vec<Wall>,
    /// By node of the [dielectrics' surface](Poisson::dielectric_surface).
    pub surface_charges: Span<f64>,
    /// It is none unless the equation has electrons.
    pub electrons: Slot<Boltzmann>,
    /// The time for which floating walls and dielectrics collect them.
    pub collection_time: Slot<f64>,
}

/// A species' deposit, whose seams have been joined.
#[derive(Clone, Copy)]
pub struct Charges {
    pub quanta: Span<i64>,
    pub scale: Slot<Scale>,
    /// The charge of a unit of weight.
    pub charge: f64,
}

pub struct Wall {
    /// Ascending.
    pub facets: Vec<FacetId>,
    pub kind: WallKind,
}

#[derive(Clone, Copy)]
pub enum WallKind {
    /// With this potential.
    Driven(Slot<f64>),
    /// With a potential for each of [its nodes](Poisson::node_areas).
    Patterned(Span<f64>),
    /// With an `inflow` for each of its facets, and a `capacitance` to ground.
    Floating {
        inflow: Slot<f64>,
        capacitance: f64,
    },
    ZeroField,
    Dielectric,
}

#[derive(Clone, Copy)]
pub struct Outputs {
    /// By node of the mesh, and then of any dielectrics. It is also the first guess.
    pub potential: Span<f64>,
    /// By node of the mesh, and axis.
    pub electric: Span<f64>,
    /// By wall. Only those that float get a value.
    pub conductors: Span<f64>,
}

impl Inputs {
    /// Gives each wall of a `poisson` its kind of condition. A floating wall's conductor has its index as its number.
    pub(super) fn set_conditions<const D: usize>(
        &self,
        poisson: &mut Poisson<D>,
    ) -> Result<(), FieldError> {
        let problem = poisson.problem_mut();
        for (wall, conductor) in self.walls.iter().zip(0..) {
            let condition = match wall.kind {
                WallKind::Driven(_) => Condition::Dirichlet(0.0.into()),
                // Any field says that the potential varies.
                WallKind::Patterned(_) => Condition::Dirichlet(Field::SOLUTION.into()),
                WallKind::Floating { capacitance, .. } => {
                    problem.set_capacitance(conductor, capacitance);
                    Condition::Floating { conductor, inflow: 0.0 }
                }
                WallKind::ZeroField => Condition::Neumann(0.0.into()),
                WallKind::Dielectric => continue,
            };
            for &facet in &wall.facets {
                problem.set_boundary(facet, condition)?;
            }
        }
        Ok(())
    }

    /// The electrons, as a list.
    pub(super) fn fluids(&self) -> Span<Boltzmann> {
        if self.electrons.is_none() { Span::EMPTY } else { self.electrons.span() }
    }
}
