//! Inactive blocks that the field enters, and the charge on their faces.

use super::{Poisson, VACUUM_PERMITTIVITY};
use crate::{Condition, Field, FieldError, Grid};
use mbbl_core::{FacetId, Mesh};
use mbbl_host::sums::squared_falls;
use std::collections::{BTreeMap, BTreeSet};

/// What a [`Poisson`] knows of its dielectrics. All is empty if it has none.
#[derive(Default)]
pub struct Dielectrics {
    /// The nodes of their faces to the plasma, ascending, each with its share of the area.
    pub surface: Vec<(usize, f64)>,
    /// The charge per area on those.
    density: Option<Field>,
    edges: Vec<([u32; 2], f64)>,
}

impl<const D: usize> Poisson<D> {
    /// Like [`Self::new`], but on a `whole` mesh that has more blocks, each with a relative `permittivity`. Its walls
    /// take the conditions. The problem has the nodes of `mesh` first.
    #[doc(hidden)]
    pub fn with_dielectrics(
        mesh: &Mesh<D>,
        whole: &Mesh<D>,
        permittivity: impl Fn([u32; D]) -> f64,
    ) -> Result<Self, FieldError> {
        let is_wall = |id: &FacetId| whole.boundary_facet(*id).is_some_and(|facet| facet.is_wall);
        let grid = Grid::with_dielectrics(mesh, whole, permittivity)?;
        let faces: BTreeSet<FacetId> = grid.facets().filter(|id| !is_wall(id)).collect();
        let edges = grid.dielectric_edges();
        let mut poisson = Self::on_grid(mesh, grid, &faces)?;
        let density = poisson.problem.add_field(|_| 0.0);
        for &facet in &faces {
            poisson.problem.set_boundary(facet, Condition::Neumann(density.into()))?;
        }
        let surface = poisson.node_areas(|facet| faces.contains(&facet));
        poisson.dielectrics = Dielectrics { surface, density: Some(density), edges };
        Ok(poisson)
    }

    /// The nodes of the facets that it `has`, ascending, each with its share of their area.
    #[doc(hidden)]
    pub fn node_areas(&self, has: impl Fn(FacetId) -> bool) -> Vec<(usize, f64)> {
        let mut areas = BTreeMap::<usize, f64>::new();
        let facets = self.problem.grid().boundary.chunk_by(|a, b| a.facet == b.facet);
        for piece in facets.filter(|pieces| has(pieces[0].facet)).flatten() {
            *areas.entry(piece.node as usize).or_default() += piece.size();
        }
        areas.into_iter().collect()
    }

    /// Those of the dielectrics' faces to the plasma.
    #[doc(hidden)]
    pub fn dielectric_surface(&self) -> &[(usize, f64)] {
        &self.dielectrics.surface
    }

    /// Sets the `charges` on those nodes, in C.
    #[doc(hidden)]
    pub fn set_surface_charges(&mut self, charges: &[f64]) {
        if let Some(density) = self.dielectrics.density {
            let densities = self.problem.field_mut(density);
            for (&(node, area), charge) in self.dielectrics.surface.iter().zip(charges) {
                densities[node] = charge / area;
            }
        }
    }

    /// The edges inside the dielectrics, each with the capacitance between its ends over ε₀.
    #[doc(hidden)]
    pub fn dielectric_edges(&self) -> &[([u32; 2], f64)] {
        &self.dielectrics.edges
    }
}
