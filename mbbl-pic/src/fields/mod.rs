//! The potential, the electric field, and the walls' share in them.

mod felt;
mod gauge;
mod sharing;
mod solver;
mod surfaces;

pub use felt::MeanFields;
pub use gauge::Gauge;
pub use sharing::FieldSolve;
pub use solver::{Equation, Solver};
pub use surfaces::Surfaces;

use crate::Deck;
use crate::deck::Potential;
use crate::formula::Profile;
use mbbl_core::internal::{Boltzmann, WallFacet};
use mbbl_core::ops::{Circuit, Fluid, Slot, Span};
use mbbl_core::{Mesh, field};
use mbbl_field::FieldError;
use mbbl_field::step::{Inputs, Outputs, Wall, WallKind};
use mbbl_host::Error;
use mbbl_host::plan::{Array, Processor};

const WHAT: &str = "the fields";

pub struct Fields<const D: usize> {
    pub solver: Solver<D>,
    pub surfaces: Surfaces,
    pub facets: Array<WallFacet>,
    /// The potential on the solver's own points.
    pub solution: Array<f64>,
    /// In a decomposed run, the potential on the nodes of the window.
    pub on_window: Option<Array<f64>>,
    pub electric: Array<f64>,
    /// The applied electric field and the magnetic one, unless there is only a uniform and steady magnetic field.
    pub applied: Vec<Array<f64>>,
    /// Any Boltzmann electrons.
    pub fluid: Array<Fluid>,
    /// These four are by wall. The first has what [`mbbl_core::ops::Drive`] gives.
    pub drives: Array<f64>,
    pub circuits: Array<Circuit>,
    /// Its potential, or NaN if it is no conductor. A node that it shares with another wall may differ.
    pub conductors: Array<f64>,
    /// If it is uneven, the integral over it of the density of the Boltzmann electrons.
    pub exposures: Array<f64>,
    /// The time for which the walls collect Boltzmann electrons in a solve.
    pub collection_time: Array<f64>,
    /// In C, by node of [`Solver::dielectric_surface`].
    pub surface_charges: Array<f64>,
    /// The potentials of the walls whose potential is a formula of place, and a background that is one.
    pub patterns: Vec<Pattern<D>>,
    pub background: Option<Tabulated<D>>,
    /// By pattern: its highest potential that faces the plasma.
    pub highest_patterns: Array<f64>,
    pub gauge: Gauge,
}

/// A formula at some points.
pub struct Tabulated<const D: usize> {
    pub profile: Profile,
    pub points: Array<[f64; D]>,
    pub values: Array<f64>,
}

/// A wall whose potential varies along it.
pub struct Pattern<const D: usize> {
    pub wall: usize,
    /// The solver's own points on it, ascending.
    pub places: Vec<usize>,
    pub potential: Tabulated<D>,
}

impl<const D: usize> Fields<D> {
    /// All zero.
    pub fn new(
        deck: &Deck,
        processor: &Processor,
        mesh: &Mesh<D>,
        mut solver: Equation<D>,
    ) -> Result<Self, FieldError> {
        let (nodes, walls) = (mesh.node_count(), deck.walls.len() as u64);
        let surfaces = Surfaces::new(deck, mesh, &solver);
        solver.set_collecting(surfaces.collecting.clone());
        let tabulated = |profile: &Profile, points: &[[f64; D]]| {
            let values = processor.zeros(WHAT, points.len() as u64)?;
            Ok::<_, Error>(Tabulated {
                profile: profile.clone(),
                points: processor.array(WHAT, points)?,
                values,
            })
        };
        let mut patterns = Vec::new();
        for (index, wall) in deck.walls.iter().enumerate() {
            let Potential::Patterned(profile) = &wall.potential else { continue };
            let places = Vec::from_iter(surfaces.whole_nodes(index).iter().map(|node| node.0));
            let positions = solver.positions();
            let points = Vec::from_iter(places.iter().map(|&place| positions[place]));
            patterns.push(Pattern { wall: index, places, potential: tabulated(profile, &points)? });
        }
        let background = deck
            .background
            .profile
            .as_ref()
            .map(|profile| {
                let positions = solver.positions();
                tabulated(
                    profile,
                    if mesh.has_window() { &positions } else { &positions[..nodes as usize] },
                )
            })
            .transpose()?;
        let fluid = deck.electrons().map(|electrons| {
            let [density, temperature, potential] = electrons.parameters();
            Fluid::new(Boltzmann { density, temperature, potential }, density * mesh.volume())
        });
        let applied = if deck.applied.plain().is_some() { 0 } else { 2 };
        let solution = processor.zeros(WHAT, solver.volumes().len() as u64)?;
        let fluid = processor.array(WHAT, fluid.as_slice())?;
        let (electric, drives) =
            (processor.zeros(WHAT, D as u64 * nodes)?, processor.zeros(WHAT, walls)?);
        let conductors = processor.array(WHAT, &vec![f64::NAN; walls as usize])?;
        let surface_charges = processor.zeros(WHAT, solver.dielectric_surface().len() as u64)?;
        let collection_time = processor.zeros(WHAT, 1)?;
        let inputs = Inputs {
            background: background.as_ref().map_or(Span::EMPTY, |table| table.values.span()),
            walls: solver_walls(deck, &surfaces, &patterns, drives.span()),
            surface_charges: surface_charges.span(),
            electrons: electrons_of(&fluid),
            collection_time: collection_time.slot(0),
        };
        let outputs = Outputs {
            potential: solution.span(),
            electric: electric.span(),
            conductors: conductors.span(),
        };
        Ok(Self {
            facets: processor.array(WHAT, &surfaces.facets)?,
            on_window: mesh.has_window().then(|| processor.zeros(WHAT, nodes)).transpose()?,

            applied: (0..applied)
                .map(|_| processor.zeros(WHAT, 3 * nodes))
                .collect::<Result<_, _>>()?,

            circuits: processor.zeros(WHAT, walls)?,

            exposures: processor.zeros(WHAT, walls)?,

            highest_patterns: processor.zeros(WHAT, patterns.len() as u64)?,
            patterns,
            background,
            gauge: Gauge::new(deck, processor, mesh, &solver, &surfaces, solution.span())?,
            solver: solver.connect(processor, inputs, outputs)?,
            solution,
            electric,
            fluid,
            drives,
            conductors,
            collection_time,
            surface_charges,
            surfaces,
        })
    }

    /// It starts with the nodes of the back end's mesh.
    pub fn potential(&self) -> &Array<f64> {
        self.on_window.as_ref().unwrap_or(&self.solution)
    }

    /// None if there are no Boltzmann electrons.
    pub fn electrons(&self) -> Slot<Boltzmann> {
        electrons_of(&self.fluid)
    }
}

fn electrons_of(fluid: &Array<Fluid>) -> Slot<Boltzmann> {
    if fluid.is_empty() { Slot::NONE } else { field!(fluid.slot(0), Fluid.electrons) }
}

/// The deck's walls, whose values are among the `drives` or the `patterns`.
fn solver_walls<const D: usize>(
    deck: &Deck,
    surfaces: &Surfaces,
    patterns: &[Pattern<D>],
    drives: Span<f64>,
) -> Vec<Wall> {
    let mut walls = Vec::new();
    for (index, wall) in deck.walls.iter().enumerate() {
        let (drive, pattern) =
            (drives.slot(index as u64), patterns.iter().find(|pattern| pattern.wall == index));
        let kind = match (&wall.potential, pattern) {
            (_, Some(pattern)) => WallKind::Patterned(pattern.potential.values.span()),
            (Potential::Driven(_), _) => WallKind::Driven(drive),
            (Potential::Floating | Potential::Blocked { .. }, _) => {
                WallKind::Floating { inflow: drive, capacitance: surfaces.capacitances[index] }
            }
            (Potential::ZeroField, _) => WallKind::ZeroField,
            _ => WallKind::Dielectric,
        };
        walls.push(Wall { facets: wall.facets.clone(), kind });
    }
    walls
}
