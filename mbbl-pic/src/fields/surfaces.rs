//! The deck's walls on a mesh.

use super::Equation;
use crate::deck::{Deck, Magnetised, Potential, Wall};
use mbbl_core::internal::WallFacet;
use mbbl_core::{FacetId, Geometry};
use mbbl_field::{Collecting, VACUUM_PERMITTIVITY};
use std::collections::BTreeMap;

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
    /// The exposed ones, with each area times the share of the Boltzmann electrons that a magnetic field lets reach it.
    reached: Vec<Surface>,
    /// Those, as the solver takes them.
    pub collecting: Collecting,
}

#[derive(Clone)]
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
            let surface = |wall: &Wall| Surface::of(poisson, nodes_of(poisson, wall, counts));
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
        let exposed: Vec<Surface> = surfaces(&|facet| mesh.boundary_facet(facet).is_some());
        let reached = Magnetised::of(deck).map_or_else(
            || exposed.clone(),
            |electrons| {
                deck.walls
                    .iter()
                    .map(|wall| Surface::reached(&electrons, mesh, poisson, wall))
                    .collect()
            },
        );
        Self {
            collecting: collecting(deck, poisson, [&exposed, &reached]),
            reached,
            capacitances: deck.walls.iter().zip(&whole).map(capacitance).collect(),
            facets,
            whole,
            exposed,
        }
    }

    pub fn wall_of(&self, facet: FacetId) -> usize {
        self.facets[facet.index()].wall as usize
    }

    /// The points of a wall that face the plasma, each with its share of the area.
    pub fn nodes(&self, wall: usize) -> &[(usize, f64)] {
        &self.exposed[wall].nodes
    }

    /// [`Self::nodes`], with the areas on which the Boltzmann electrons' whole thermal flux would be what reaches them.
    pub fn reached_nodes(&self, wall: usize) -> &[(usize, f64)] {
        &self.reached[wall].nodes
    }

    /// The sum of those areas.
    pub fn reached_area(&self, wall: usize) -> f64 {
        self.reached[wall].area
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

impl Surface {
    fn of<const D: usize>(poisson: &Equation<D>, nodes: Vec<(usize, f64)>) -> Self {
        Self { area: poisson.total(nodes.iter().fold(0.0, |sum, node| sum + node.1)), nodes }
    }

    fn reached<const D: usize>(
        electrons: &Magnetised,
        mesh: &Geometry<D>,
        poisson: &Equation<D>,
        wall: &Wall,
    ) -> Self {
        let mut areas = BTreeMap::<usize, f64>::new();
        for axis in 0..D {
            let is_normal =
                |id: FacetId| mesh.boundary_facet(id).is_some_and(|facet| facet.axis == axis);
            for (point, area) in nodes_of(poisson, wall, &is_normal) {
                *areas.entry(point).or_default() +=
                    area * electrons.share(mesh, axis, poisson.position(point), 0.0);
            }
        }
        Self::of(poisson, areas.into_iter().collect())
    }
}

/// The points on those facets of a `wall` that `count`, each with its share of their area.
fn nodes_of<const D: usize>(
    poisson: &Equation<D>,
    wall: &Wall,
    counts: &dyn Fn(FacetId) -> bool,
) -> Vec<(usize, f64)> {
    poisson.node_areas(|facet| wall.facets.binary_search(&facet).is_ok() && counts(facet))
}

fn collecting<const D: usize>(
    deck: &Deck,
    poisson: &Equation<D>,
    [exposed, reached]: [&[Surface]; 2],
) -> Collecting {
    let mut shares = BTreeMap::new();
    // By point of the dielectrics: its exposed area, and that which is reached.
    let mut areas = BTreeMap::<usize, [f64; 2]>::new();
    for (index, wall) in
        deck.walls.iter().enumerate().filter(|&(index, _)| exposed[index].area > 0.0)
    {
        shares.insert(index as u32, reached[index].area / exposed[index].area);
        if matches!(wall.potential, Potential::Dielectric) {
            for (place, surface) in [&exposed[index], &reached[index]].into_iter().enumerate() {
                surface
                    .nodes
                    .iter()
                    .for_each(|&(point, area)| areas.entry(point).or_default()[place] += area);
            }
        }
    }
    let share = |point: usize| areas.get(&point).map_or(1.0, |[whole, reached]| reached / whole);
    let surface =
        poisson.dielectric_surface().iter().map(|&(point, area)| (point, area * share(point)));
    Collecting { shares, surface: surface.collect() }
}
