//! The deck's walls on a mesh.

use crate::deck::{Deck, Wall};
use crate::plasma::Solver;
use mbbl_core::internal::WallFacet;
use mbbl_core::{FacetId, Geometry};
use mbbl_host::sums::sum;

pub struct Surfaces {
    /// By facet.
    pub facets: Vec<WallFacet>,
    /// By wall.
    whole: Vec<Surface>,
    /// The same, without what dielectrics cover.
    exposed: Vec<Surface>,
}

struct Surface {
    /// The solver's own points, each with its share of the area.
    nodes: Vec<(usize, f64)>,
    /// That on all ranks.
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

    /// Those of a wall that face the plasma, each with its share of the area.
    pub fn nodes(&self, wall: usize) -> &[(usize, f64)] {
        &self.exposed[wall].nodes
    }

    /// That of a wall which faces the plasma.
    pub fn area(&self, wall: usize) -> f64 {
        self.exposed[wall].area
    }

    /// The same, with what dielectrics cover.
    pub fn whole_area(&self, wall: usize) -> f64 {
        self.whole[wall].area
    }

    /// What this rank adds to the [mean](Self::mean) in a decomposed run.
    pub fn part_of_mean(&self, wall: usize, values: &[f64]) -> f64 {
        let Surface { nodes, area } = &self.whole[wall];
        sum(nodes.len(), |i| values[nodes[i].0] * nodes[i].1) / area
    }

    /// The mean of `values`, which are by node, over all of a wall. It is exact if they are equal there.
    pub fn mean(&self, wall: usize, values: &[f64]) -> f64 {
        let Surface { nodes, area } = &self.whole[wall];
        let first = values[nodes[0].0];
        let excess: f64 = sum(nodes.len(), |i| (values[nodes[i].0] - first) * nodes[i].1);
        first + excess / area
    }
}
