//! Integrals of the fields: their energy, the mean potential of each wall, and the Boltzmann electrons.

use super::{Equation, Surfaces};
use crate::Deck;
use crate::deck::Potential;
use mbbl_core::Mesh;
use mbbl_core::internal::{Boltzmann, Gather};
use mbbl_core::ops::vector::{Sum, Term};
use mbbl_core::ops::{Slot, Span};
use mbbl_field::VACUUM_PERMITTIVITY;
use mbbl_host::Error;
use mbbl_host::plan::{Arena, Array, Processor};

const WHAT: &str = "the integrals of the fields";
/// The readings before those of the walls: twice the energy over ε₀, in the plasma and in the dielectrics.
const ENERGIES: usize = 2;

/// The terms of those sums, over the solver's own points.
pub struct Gauge {
    /// The energies, and then for each wall the integral of its potential above its origin.
    pub readings: Array<f64>,
    /// By wall: the potential of its first point, which makes the mean of an even one exact. It is zero in a decomposed run.
    pub origins: Vec<Slot<f64>>,
    /// The plasma's volume on each point, if anything needs it.
    volumes: Span<f64>,
    /// With the energy gather, the edges of the grid. Otherwise those in the dielectrics.
    edges: Option<(Sum, Slot<f64>)>,
    has_nodal_energy: bool,
    excesses: Vec<(Sum, Slot<f64>)>,
    /// Each uneven wall, with the sum over its points that face the plasma.
    exposures: Vec<(u64, Sum)>,
    solution: Span<f64>,
    _arena: Arena,
}

impl Gauge {
    pub fn new<const D: usize>(
        deck: &Deck,
        processor: &Processor,
        mesh: &Mesh<D>,
        solver: &Equation<D>,
        surfaces: &Surfaces,
        solution: Span<f64>,
    ) -> Result<Self, Error> {
        let mut arena = Arena::new(processor, WHAT);
        let readings = processor.zeros(WHAT, Self::readings_for(deck.walls.len()) as u64)?;
        let (is_whole, is_nodal) = (!mesh.has_window(), deck.gather == Gather::Nodal);
        let edges = solver.edges(is_nodal);
        let falls = Sum {
            places: arena.hold(&Vec::from_iter(edges.iter().map(|edge| edge.0[0])))?,
            others: arena.hold(&Vec::from_iter(edges.iter().map(|edge| edge.0[1])))?,
            ..Sum::new(
                Term::Fall,
                solution,
                arena.hold(&Vec::from_iter(edges.iter().map(|edge| edge.1)))?,
            )
        };
        let points = if is_whole { mesh.node_count() as usize } else { solver.volumes().len() };
        let volumes = arena
            .hold(&solver.volumes()[..if is_nodal || deck.fluid.is_some() { points } else { 0 }])?;
        let zero = arena.slot()?;
        let mut over = |term: Term, nodes: &[(usize, f64)]| {
            let places = arena.hold(&Vec::from_iter(nodes.iter().map(|node| node.0 as u32)))?;
            let areas = arena.hold(&Vec::from_iter(nodes.iter().map(|node| node.1)))?;
            Ok::<Sum, Error>(Sum { places, ..Sum::new(term, solution, areas) })
        };
        let (mut origins, mut excesses, mut exposures) = (Vec::new(), Vec::new(), Vec::new());
        for (index, wall) in deck.walls.iter().enumerate() {
            let nodes = surfaces.whole_nodes(index);
            let origin = nodes
                .first()
                .filter(|_| is_whole)
                .map_or(zero, |node| solution.slot(node.0 as u64));
            origins.push(origin);
            if !matches!(wall.potential, Potential::Driven(_)) {
                excesses.push((
                    Sum { origin, ..over(Term::Excess, nodes)? },
                    readings.slot((ENERGIES + index) as u64),
                ));
            }
            if deck.fluid.is_some()
                && matches!(wall.potential, Potential::Patterned(_) | Potential::Dielectric)
            {
                exposures.push((index as u64, over(Term::Density, surfaces.reached_nodes(index))?));
            }
        }
        let edges = (!edges.is_empty()).then_some((falls, readings.slot(is_nodal.into())));
        let has_nodal_energy = is_whole && is_nodal;
        Ok(Self {
            readings,
            origins,
            volumes,
            edges,
            has_nodal_energy,
            excesses,
            exposures,
            solution,
            _arena: arena,
        })
    }

    pub fn readings_for(walls: usize) -> usize {
        ENERGIES + walls
    }

    /// The sums that give the readings, with the `electric` field of so many `components`. A decomposed solver finds
    /// the energy by itself.
    pub fn sums(
        &self,
        electric: Span<f64>,
        components: u64,
    ) -> impl Iterator<Item = (Sum, Slot<f64>)> {
        let squares = (
            Sum { components, ..Sum::new(Term::Square, electric, self.volumes) },
            self.readings.slot(0),
        );
        self.has_nodal_energy
            .then_some(squares)
            .into_iter()
            .chain(self.edges)
            .chain(self.excesses.iter().copied())
    }

    /// The number of some `electrons` in the mesh.
    pub fn in_mesh(&self, electrons: Slot<Boltzmann>) -> Sum {
        Sum { electrons, ..Sum::new(Term::Density, self.solution, self.volumes) }
    }

    /// The integral of their density over each uneven wall, with its place in some `results` by wall.
    pub fn exposures(
        &self,
        electrons: Slot<Boltzmann>,
        results: Span<f64>,
    ) -> impl Iterator<Item = (Sum, Slot<f64>)> {
        self.exposures
            .iter()
            .map(move |&(wall, sum)| (Sum { electrons, ..sum }, results.slot(wall)))
    }

    /// Notes this rank's share of the `energy`.
    pub fn set_energy(&mut self, energy: f64) -> Result<(), Error> {
        self.readings.write(0, &[energy / (0.5 * VACUUM_PERMITTIVITY)])
    }

    /// ∫ ε E² / 2, from some `readings`.
    pub fn energy(readings: &[f64]) -> f64 {
        0.5 * VACUUM_PERMITTIVITY * readings[0] + 0.5 * VACUUM_PERMITTIVITY * readings[1]
    }

    pub fn excess(readings: &[f64], wall: usize) -> f64 {
        readings[ENERGIES + wall]
    }
}
