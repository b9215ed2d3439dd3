//! This rank's nodes of the walls, and of the faces of dielectrics.

use super::Decomposed;
use crate::{Condition, Field};
use mbbl_core::{FacetId, NodeId};
use std::collections::{BTreeMap, BTreeSet};

impl<const D: usize> Decomposed<D> {
    /// Its points on the facets that it `has`, each with its share of their area.
    pub fn node_areas(&self, has: impl Fn(FacetId) -> bool) -> Vec<(usize, f64)> {
        let mut areas = BTreeMap::<usize, f64>::new();
        for piece in self.points.pieces.iter().filter(|piece| has(piece.facet)) {
            *areas.entry(piece.point).or_default() += piece.area;
        }
        areas.into_iter().collect()
    }

    /// Gives some ascending `facets` a `potential` that varies along them.
    pub fn set_pattern<E>(
        &mut self,
        facets: &[FacetId],
        potential: impl Fn([f64; D]) -> Result<f64, E>,
    ) -> Result<(), E> {
        for piece in
            self.points.pieces.iter_mut().filter(|piece| facets.binary_search(&piece.facet).is_ok())
        {
            piece.potential =
                potential(self.layout.mesh.node_position(piece.node).unwrap_or([0.0; D]))?;
        }
        for &facet in facets {
            // Any field says that the pieces have the values.
            self.set_boundary(facet, Condition::Dirichlet(Field::SOLUTION.into()));
        }
        Ok(())
    }

    /// For each of its nodes on the faces of dielectrics, in order of id: its point, and its share of the area.
    pub fn dielectric_surface(&self) -> &[(usize, f64)] {
        &self.surface
    }

    /// Sets the `charges` on those nodes, in C.
    pub fn set_surface_charges(&mut self, charges: &[f64]) {
        self.surface_charges.copy_from_slice(charges);
    }

    /// The `charges` on that surface in C/m², by node of the window.
    pub fn surface_densities(&self, charges: &[f64]) -> Vec<f64> {
        let mut areas = BTreeMap::<usize, f64>::new();
        for &(point, area) in &self.surface {
            *areas.entry(point).or_default() += area;
        }
        let mut densities = vec![0.0; self.points.len()];
        for ((point, _), charge) in self.surface.iter().zip(charges) {
            densities[*point] += charge / areas[point];
        }
        self.on_window(&densities, 1)
    }

    /// Sends `amounts` on nodes to their owners. Returns those that this rank gets, each with the place of its node in the
    /// dielectrics' surface. Those on other nodes are dropped.
    pub fn send_to_surface(&self, amounts: &[([u32; D], f64)]) -> Vec<(usize, f64)> {
        let mut messages = BTreeMap::<usize, Vec<[u64; 2]>>::new();
        for &(node, amount) in amounts {
            let words = self.layout.mesh.node_id(node).map(|id| [id.0, amount.to_bits()]);
            messages.entry(self.layout.owner(node)).or_default().extend(words);
        }
        let received = self.ranks.deliver(messages).into_values().flatten();
        let placed = |[id, bits]: [u64; 2]| {
            Some((self.surface_nodes.binary_search(&NodeId(id)).ok()?, f64::from_bits(bits)))
        };
        received.filter_map(placed).collect()
    }

    /// The number of the nodes of all ranks on that surface, and the places of its own among them.
    pub fn places_in_surface(&self) -> (u64, Vec<u64>) {
        let mesh = &self.layout.mesh;
        let faces = mesh.boundary_facets().filter(|facet| self.layout.is_dielectric(facet));
        let mut all = BTreeSet::new();
        for facet in faces {
            all.extend(mesh.node_areas(&facet).map(|(node, _)| node));
        }
        let local =
            all.iter().zip(0..).filter(|(node, _)| self.surface_nodes.binary_search(node).is_ok());
        (all.len() as u64, local.map(|(_, place)| place).collect())
    }

    pub(super) fn find_surface(&mut self) {
        let mut nodes = BTreeMap::<NodeId, (usize, f64)>::new();
        for piece in self.points.pieces.iter().filter(|piece| piece.is_dielectric) {
            if let Some(id) = self.layout.mesh.node_id(piece.node) {
                nodes.entry(id).or_insert((piece.point, 0.0)).1 += piece.area;
            }
        }
        (self.surface_nodes, self.surface) = nodes.into_iter().unzip();
        self.collecting.surface.clone_from(&self.surface);
        self.surface_charges = vec![0.0; self.surface.len()];
    }
}
