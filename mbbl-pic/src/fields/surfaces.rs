//! The deck's walls on a mesh.

use super::Equation;
use crate::deck::{Deck, Potential, Wall};
use mbbl_core::internal::WallFacet;
use mbbl_core::{FacetId, Geometry};
use mbbl_field::VACUUM_PERMITTIVITY;

/// The charge of a capacitor that is more than this many times that of the empty gap would swamp the plasma's, in the
/// solver's tolerance. The solve takes one of this size, with the same bias.
const STIFFEST: f64 = 1e6;

pub struct Surfaces {
    /// By wall: the capacitance that the solve takes, or 0 if it has no capacitor.
    pub capacitances: Vec<f64>,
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
    pub fn new<const D: usize>(deck: &Deck, mesh: &Geometry<D>, poisson: &Equation<D>) -> Self {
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
        let whole: Vec<Surface> = surfaces(&|_| true);
        let gap = mesh.axes().iter().map(|axis| axis.max() - axis.min()).fold(0.0, f64::max);
        let capacitance = |(wall, surface): (&Wall, &Surface)| match wall.potential {
            Potential::Blocked { capacitance, .. } => {
                capacitance.min(STIFFEST * (VACUUM_PERMITTIVITY * surface.area / gap))
            }
            _ => 0.0,
        };
        Self {
            capacitances: deck.walls.iter().zip(&whole).map(capacitance).collect(),
            facets,
            whole,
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
