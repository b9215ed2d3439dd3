//! The deck's walls on a mesh: what they do to particles and to the potential.

use crate::ELEMENTARY_CHARGE;
use crate::deck::{Deck, Potential};
use mbbl_core::{FaceId, FacetId, Mesh, WallAction};
use mbbl_field::{Condition, FieldError, Poisson, Problem};
use mbbl_host::{Error, Walls};
use std::collections::BTreeMap;

pub struct Surfaces<'a, const D: usize> {
    deck: &'a Deck,
    /// By facet: its wall, and the axis of its normal.
    facets: Vec<(u32, usize)>,
    /// By wall: its nodes, each with its share of the area.
    nodes: Vec<Vec<(usize, f64)>>,
    /// By wall.
    areas: Vec<f64>,
}

impl<'a, const D: usize> Surfaces<'a, D> {
    pub fn new(deck: &'a Deck, mesh: &Mesh<D>) -> Self {
        let mut facets = vec![(0, 0); mesh.facet_count() as usize];
        let mut nodes: Vec<Vec<(usize, f64)>> = Vec::new();
        for (wall, index) in deck.walls.iter().zip(0..) {
            let mut areas = BTreeMap::<usize, f64>::new();
            for facet in wall.facets.iter().filter_map(|&id| mesh.boundary_facet(id)) {
                facets[facet.id.index()] = (index, facet.axis);
                let faces = (facet.first_face.0..facet.first_face.0 + facet.faces).map(FaceId);
                for ((_, cell), area) in
                    faces.filter_map(|face| mesh.face(face).zip(mesh.face_area(face)))
                {
                    let corners = (0..1 << D).filter(|corner| {
                        (corner >> facet.axis & 1 == 1) == (facet.side.sign() > 0)
                    });
                    let share = 2.0 * area / f64::from(1 << D);
                    corners
                        .filter_map(|corner| mesh.corner_id(cell, corner))
                        .for_each(|node| *areas.entry(node.index()).or_default() += share);
                }
            }
            nodes.push(areas.into_iter().collect());
        }
        let areas = nodes.iter().map(|own| own.iter().map(|&(_, area)| area).sum()).collect();
        Self { deck, facets, nodes, areas }
    }

    pub fn wall_of(&self, facet: FacetId) -> usize {
        self.facets[facet.index()].0 as usize
    }

    /// The axis that `facet` is normal to.
    pub fn axis_of(&self, facet: FacetId) -> usize {
        self.facets[facet.index()].1
    }

    pub fn actions(&self, mesh: &Mesh<D>, species: usize) -> Result<Walls<D>, Error> {
        let mut walls = Walls::absorbing(mesh);
        for &facet in self
            .deck
            .walls
            .iter()
            .filter(|wall| wall.reflects[species])
            .flat_map(|wall| &wall.facets)
        {
            walls.set(facet, WallAction::Reflect)?;
        }
        Ok(walls)
    }

    /// Sets the conditions at `time`, when the walls have collected these `charges`.
    pub fn impose(
        &self,
        problem: &mut Problem<D>,
        time: f64,
        charges: &[f64],
    ) -> Result<(), FieldError> {
        for ((wall, &charge), conductor) in self.deck.walls.iter().zip(charges).zip(0..) {
            let condition = match wall.potential {
                Potential::Driven(wave) => Condition::Dirichlet(wave.at(time).into()),
                Potential::Floating => {
                    Condition::Floating { conductor, inflow: charge / wall.facets.len() as f64 }
                }
                Potential::ZeroField => Condition::Neumann(0.0.into()),
            };
            wall.facets
                .iter()
                .try_for_each(|&facet| problem.set_boundary(facet, condition).map(drop))?;
        }
        Ok(())
    }

    /// The potential of a wall at `time`, which `poisson` has been solved for, if the wall is a conductor.
    /// A node that it shares with another wall may differ.
    pub fn conductor_potential(&self, wall: usize, time: f64, poisson: &Poisson<D>) -> Option<f64> {
        match self.deck.walls[wall].potential {
            Potential::Driven(wave) => Some(wave.at(time)),
            Potential::Floating => poisson.conductor_potential(wall as u32),
            Potential::ZeroField => None,
        }
    }

    pub fn mean_potential(&self, wall: usize, potential: &[f64]) -> f64 {
        let first = potential[self.nodes[wall][0].0];
        first + self.integral(wall, |node| potential[node] - first) / self.areas[wall]
    }

    /// The charge that Boltzmann electrons brought to a wall in the step that has just ended at `time`.
    /// For a floating wall it is what the solve counted, and a driven one is taken at mid-step.
    pub fn electron_charge(&self, wall: usize, time: f64, poisson: &Poisson<D>) -> f64 {
        let dt = self.deck.dt;
        let potential = self.conductor_potential(wall, time - 0.5 * dt, poisson);
        let (Some(electrons), Some(potential)) = (self.deck.electrons, potential) else {
            return 0.0;
        };
        -ELEMENTARY_CHARGE * electrons.fluid.flux(potential) * dt * self.areas[wall]
    }

    fn integral(&self, wall: usize, value: impl Fn(usize) -> f64) -> f64 {
        self.nodes[wall].iter().map(|&(node, area)| area * value(node)).sum()
    }
}
