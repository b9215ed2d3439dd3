//! The deck's walls on a mesh: what they do to particles and to the potential, and what reaches them.

use crate::deck::{Deck, Potential};
use crate::state::{ANGLE_BIN, BINNINGS, Bin, ENERGY_BINS, Impacts};
use crate::{ELECTRON_MASS, ELEMENTARY_CHARGE};
use mbbl_core::{FaceId, FacetId, Mesh, WallAction};
use mbbl_field::{Condition, FieldError, Problem, VACUUM_PERMITTIVITY};
use mbbl_host::{Error, Walls};
use std::collections::BTreeMap;
use std::f64::consts::TAU;

pub struct Surfaces<'a, const D: usize> {
    deck: &'a Deck,
    /// By facet: its wall, and the axis of its normal.
    facets: Vec<(u32, usize)>,
    /// By wall: its nodes, each with its share of the area.
    nodes: Vec<Vec<(usize, f64)>>,
}

impl<'a, const D: usize> Surfaces<'a, D> {
    pub fn new(deck: &'a Deck, mesh: &Mesh<D>) -> Self {
        let (mut facets, mut nodes) = (vec![(0, 0); mesh.facet_count() as usize], Vec::new());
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
        Self { deck, facets, nodes }
    }

    pub fn wall_of(&self, facet: FacetId) -> usize {
        self.facets[facet.index()].0 as usize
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
                Potential::Driven { offset, amplitude, frequency, phase } => Condition::Dirichlet(
                    (offset + amplitude * libm::sin(TAU * frequency * time + phase)).into(),
                ),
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

    pub fn mean_potential(&self, wall: usize, potential: &[f64]) -> f64 {
        let first = potential[self.nodes[wall][0].0];
        first + self.integral(wall, |node| potential[node] - first) / self.integral(wall, |_| 1.0)
    }

    /// The charge that Boltzmann electrons bring to a wall in a step: their one-way flux, unless it
    /// is a plane of symmetry.
    pub fn electron_charge(&self, wall: usize, potential: &[f64]) -> f64 {
        let kind = self.deck.walls[wall].potential;
        let Some(fluid) = self.deck.electrons.filter(|_| kind != Potential::ZeroField) else {
            return 0.0;
        };
        let speed = (fluid.temperature * ELEMENTARY_CHARGE / (TAU * ELECTRON_MASS)).sqrt();
        // This much lowers a wall by about their temperature. More in one step would overshoot.
        let enough =
            (VACUUM_PERMITTIVITY * fluid.temperature * fluid.density * ELEMENTARY_CHARGE).sqrt();
        let most = if kind == Potential::Floating { enough } else { f64::INFINITY };
        -self.integral(wall, |node| {
            (ELEMENTARY_CHARGE * fluid.density(potential[node]) * speed * self.deck.dt).min(most)
        })
    }

    /// Counts an impact by face, energy and angle.
    pub fn tally(
        &self,
        impacts: &mut Impacts,
        species: usize,
        (facet, face): (FacetId, FaceId),
        velocity: [f64; 3],
    ) {
        let ((wall, axis), squared) =
            (self.facets[facet.index()], velocity.iter().map(|v| v * v).sum::<f64>());
        let energy = 0.5 * self.deck.species[species].mass * squared / ELEMENTARY_CHARGE;
        let angle =
            libm::acos((velocity[axis].abs() / squared.sqrt()).min(1.0)).to_degrees().min(89.9);
        let indices = [
            face.0 as i64,
            (ENERGY_BINS * libm::log10(energy).clamp(-12.0, 12.0)).floor() as i64,
            (angle / ANGLE_BIN) as i64,
        ];
        for (by, index) in BINNINGS.into_iter().zip(indices) {
            *impacts.entry(Bin { by, wall, species: species as u32, index }).or_default() += 1;
        }
    }

    fn integral(&self, wall: usize, value: impl Fn(usize) -> f64) -> f64 {
        self.nodes[wall].iter().map(|&(node, area)| area * value(node)).sum()
    }
}
