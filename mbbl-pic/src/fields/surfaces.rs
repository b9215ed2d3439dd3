//! The deck's walls on a mesh.

use super::Solver;
use crate::deck::{Deck, Wall};
use mbbl_core::internal::WallFacet;
use mbbl_core::{FacetId, Geometry};

pub struct Surfaces {
    /// By facet.
    pub facets: Vec<WallFacet>,
    /// By wall.
    whole: Vec<Surface>,
    /// By wall, without what dielectrics cover.
    exposed: Vec<Surface>,
}

struct Surface {
    /// The solver's own points, each with its share of the area.
    nodes: Vec<(usize, f64)>,
    /// Over all ranks.
    area: f64,
}

impl Surfaces {
    pub fn new<const D: usize>(deck: &Deck, mesh: &Geometry<D>, poisson: &Solver<D>) -> Self {
        let mut facets = vec![WallFacet::default(); mesh.facet_count() as usize];
        for (index, wall) in deck.walls.iter().enumerate() {
            for facet in wall.facets.iter().filter_map(|&id| mesh.boundary_facet(id)) {
                facets[facet.id.index()] =
                    WallFacet { wall: index as u32, axis: facet.axis as u32 };
            }
        }
        let surfaces = |counts: &dyn Fn(FacetId) -> bool| {
            let surface = |wall: &Wall| {
                let nodes = poisson
                    .node_areas(|facet| wall.facets.binary_search(&facet).is_ok() && counts(facet));
                Surface {
                    area: poisson.total(nodes.iter().fold(0.0, |sum, node| sum + node.1)),
                    nodes,
                }
            };
            deck.walls.iter().map(surface).collect()
        };
        Self {
            facets,
            whole: surfaces(&|_| true),
            exposed: surfaces(&|facet| mesh.boundary_facet(facet).is_some()),
        }
    }

    pub fn wall_of(&self, facet: FacetId) -> usize {
        self.facets[facet.index()].wall as usize
    }

    /// The points of a wall that face the plasma, each with its share of the area.
    pub fn nodes(&self, wall: usize) -> &[(usize, f64)] {
        &self.exposed[wall].nodes
    }

    /// All its points, with those that dielectrics cover.
    pub fn whole_nodes(&self, wall: usize) -> &[(usize, f64)] {
        &self.whole[wall].nodes
    }

    /// The area of a wall which faces the plasma.
    pub fn area(&self, wall: usize) -> f64 {
        self.exposed[wall].area
    }

    /// Its area with what dielectrics cover.
    pub fn whole_area(&self, wall: usize) -> f64 {
        self.whole[wall].area
    }
}
