//! The deck's walls on a mesh.

use crate::deck::{Deck, Wall};
use mbbl_core::internal::WallFacet;
use mbbl_core::{FacetId, Geometry};
use mbbl_host::sums::sum;
use std::collections::BTreeMap;

pub struct Surfaces {
    /// By facet.
    pub facets: Vec<WallFacet>,
    /// By wall.
    walls: Vec<Surface>,
}

struct Surface {
    /// Each with its share of the area.
    nodes: Vec<(usize, f64)>,
    area: f64,
}

impl Surfaces {
    pub fn new<const D: usize>(deck: &Deck, mesh: &Geometry<D>) -> Self {
        let mut facets = vec![WallFacet::default(); mesh.facet_count() as usize];
        for (index, wall) in deck.walls.iter().enumerate() {
            for facet in wall.facets.iter().filter_map(|&id| mesh.boundary_facet(id)) {
                facets[facet.id.index()] =
                    WallFacet { wall: index as u32, axis: facet.axis as u32 };
            }
        }
        Self { facets, walls: deck.walls.iter().map(|wall| Surface::new(wall, mesh)).collect() }
    }

    pub fn wall_of(&self, facet: FacetId) -> usize {
        self.facets[facet.index()].wall as usize
    }

    /// Those of a wall, each with its share of the area.
    pub fn nodes(&self, wall: usize) -> &[(usize, f64)] {
        &self.walls[wall].nodes
    }

    pub fn area(&self, wall: usize) -> f64 {
        self.walls[wall].area
    }

    /// The mean of `values`, which are by node, over the area of a wall. It is exact if they are equal there.
    pub fn mean(&self, wall: usize, values: &[f64]) -> f64 {
        let nodes = self.nodes(wall);
        let first = values[nodes[0].0];
        let excess: f64 = sum(nodes.len(), |i| (values[nodes[i].0] - first) * nodes[i].1);
        first + excess / self.area(wall)
    }
}

impl Surface {
    fn new<const D: usize>(wall: &Wall, mesh: &Geometry<D>) -> Self {
        let mut shares = BTreeMap::<usize, f64>::new();
        for facet in wall.facets.iter().filter_map(|&id| mesh.boundary_facet(id)) {
            for (node, area) in mesh.node_areas(&facet) {
                *shares.entry(node.index()).or_default() += area;
            }
        }
        Self { area: shares.values().sum(), nodes: shares.into_iter().collect() }
    }
}
