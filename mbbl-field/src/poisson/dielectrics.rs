//! Inactive blocks that the field enters, and the charge on their faces.

use super::Poisson;
use crate::{Condition, FieldError, Grid};
use mbbl_core::{FacetId, Mesh};
use std::collections::{BTreeMap, BTreeSet};

/// What a [`Poisson`] knows of its dielectrics. All is empty if it has none.
#[derive(Default)]
pub struct Dielectrics {
    /// The nodes of their faces to the plasma, ascending, each with its share of the area.
    pub surface: Vec<(usize, f64)>,
    /// The facets of those faces.
    pub faces: BTreeSet<FacetId>,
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
        let mut poisson = Self::on_grid(mesh, grid, &faces)?;
        for &facet in &faces {
            poisson.problem.set_boundary(facet, Condition::Neumann(0.0.into()))?;
        }
        let surface = poisson.node_areas(|facet| faces.contains(&facet));
        poisson.collecting.surface.clone_from(&surface);
        poisson.dielectrics = Dielectrics { surface, faces };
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

    /// The nodes of the dielectrics' faces to the plasma, each with its share of the area.
    #[doc(hidden)]
    pub fn dielectric_surface(&self) -> &[(usize, f64)] {
        &self.dielectrics.surface
    }

    /// Each edge of each cell of a dielectric, with that cell's capacitance along it over ε₀.
    #[doc(hidden)]
    pub fn dielectric_edges(&self) -> Vec<([u32; 2], f64)> {
        self.problem.grid().dielectric_edges()
    }
}
