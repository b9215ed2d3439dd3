//! The potential, the electric field, and the walls' share in them.

use super::applied::AppliedOnMesh;
use super::felt::{Felt, MeanFields};
use super::fluid::FluidState;
use super::solver::{Pattern, Solver};
use crate::deck::{Potential, Wall};
use crate::surfaces::Surfaces;
use crate::{Deck, Species, WallDiagnostics};
use mbbl_core::Mesh;
use mbbl_core::internal::{Gather, Scene, Table};
use mbbl_field::VACUUM_PERMITTIVITY;
use mbbl_host::{Error, NodeField, Step, Walls, sums};

pub struct Fields<const D: usize> {
    /// That of the back end.
    pub mesh: Mesh<D>,
    pub poisson: Solver<D>,
    pub electric: NodeField<D>,
    gather: Gather,
    /// With the energy gather and a whole solver: each edge, with the capacitance between its ends over ε₀.
    pub edges: Vec<([u32; 2], f64)>,
    pub applied: AppliedOnMesh<D>,
    pub fluid: Option<FluidState>,
    pub surfaces: Surfaces,
    /// By wall: it is there if its potential is a formula of place.
    pub patterns: Vec<Option<Pattern>>,
    /// In C, by node of [`Solver::dielectric_surface`].
    pub surface_charges: Vec<f64>,
    /// By wall: its potential, or NaN if it is no conductor. A node that it shares with another wall may differ.
    pub conductors: Vec<f64>,
    /// By wall.
    pub circuits: Vec<Circuit>,
    /// Those of the step that the last move started from.
    pub before_move: Readings,
}

/// The charge that reaches one wall.
#[derive(Clone, Copy, Default)]
pub struct Circuit {
    /// In C, since the start.
    pub charge: f64,
    /// In C, with the particles of the last step.
    pub from_particles: f64,
    /// In A, since the last row of the history.
    pub current: f64,
}

/// The fields' part in a row of the history.
#[derive(Default)]
pub struct Readings {
    /// ∫ ε E² / 2.
    pub energy: f64,
    pub walls: Vec<WallDiagnostics>,
    pub fluid: Option<[f64; 2]>,
    pub probes: Vec<f64>,
}

impl<const D: usize> Fields<D> {
    /// All zero.
    pub fn new(deck: &Deck, mesh: &Mesh<D>, poisson: Solver<D>) -> Result<Self, Error> {
        let pattern = |wall: &Wall| {
            matches!(wall.potential, Potential::Patterned(_))
                .then(|| Pattern::new(&wall.facets, &poisson))
        };
        Ok(Self {
            mesh: mesh.clone(),
            patterns: deck.walls.iter().map(pattern).collect(),
            electric: NodeField::new(mesh, D)?,
            gather: deck.gather,
            edges: match (deck.gather, &poisson) {
                (Gather::Energy, Solver::Whole(poisson)) => poisson.problem().grid().capacitances(),
                _ => Vec::new(),
            },
            applied: AppliedOnMesh::new(&deck.applied, mesh)?,
            fluid: deck.electrons().map(FluidState::new),
            surfaces: Surfaces::new(deck, mesh, &poisson),
            surface_charges: vec![0.0; poisson.dielectric_surface().len()],
            poisson,
            conductors: vec![f64::NAN; deck.walls.len()],
            circuits: vec![Circuit::default(); deck.walls.len()],
            before_move: Readings::default(),
        })
    }

    /// What a `species` moves in: its `mean` fields if it has any, and else these.
    pub fn felt<'a>(&'a self, species: &Species, mean: &'a Option<MeanFields<D>>) -> Felt<'a, D> {
        let potential = self.poisson.shared_potential();
        let gathered = match species.gather {
            Gather::Nodal => &self.electric,
            Gather::Energy => potential,
        };
        mean.as_ref()
            .map_or(Felt { potential, gathered, conductors: &self.conductors }, MeanFields::felt)
    }

    /// A `step` that accelerates a `species` in what it has `felt`.
    pub fn accelerate<'a>(
        &'a self,
        step: Step<'a, D>,
        species: &Species,
        felt: Felt<'a, D>,
    ) -> Step<'a, D> {
        let step = step.gather(species.gather).accelerate_in(
            species.charge / species.mass,
            felt.gathered,
            self.applied.uniform(),
        );
        match &self.applied {
            AppliedOnMesh::Plain(_) => step,
            AppliedOnMesh::Nodal(own) => step.applied(&own.tables[0], &own.tables[1]),
        }
    }

    /// For the rules that run on the host.
    pub fn scene<'a>(
        &'a self,
        deck: &Deck,
        species: &Species,
        walls: &'a Walls<D>,
        felt: Felt<'a, D>,
    ) -> Result<Scene<'a, D>, Error> {
        Ok(Scene {
            mesh: self.mesh.view(),
            dt: species.time_step(deck.dt),
            magnetic: self.applied.uniform(),
            potential: Table::of(felt.potential.values()?),
            gather: species.gather,
            electric: Table::of(felt.gathered.values()?),
            facets: Table::of(&self.surfaces.facets),
            actions: Table::of(walls.actions()),
            conductors: Table::of(if deck.walls.is_empty() {
                &[f64::NAN]
            } else {
                felt.conductors
            }),
            mass: species.mass,
            charge: species.charge,
        })
    }

    /// The charge on the dielectrics in C/m², by node of the mesh. The nodes of a seam show their mean.
    pub fn surface_densities(&self) -> Vec<f64> {
        if let Some(poisson) = self.poisson.as_decomposed() {
            return poisson.surface_densities(&self.surface_charges);
        }
        let leader = |node: [u32; D]| self.mesh.seam_leader(node).map_or(0, |id| id.index());
        let leaders: Vec<usize> = self.mesh.nodes().map(leader).collect();
        let mut sums = vec![[0.0; 2]; leaders.len()];
        for (&(node, area), charge) in
            self.poisson.dielectric_surface().iter().zip(&self.surface_charges)
        {
            sums[leaders[node]][0] += charge;
            sums[leaders[node]][1] += area;
        }
        leaders
            .iter()
            .map(|&leader| sums[leader])
            .map(|[charge, area]| if area > 0.0 { charge / area } else { 0.0 })
            .collect()
    }

    /// What the history tells of them.
    pub fn readings(&self) -> Result<Readings, Error> {
        let potential = self.poisson.solution()?;
        let poisson = match &self.poisson {
            Solver::Whole(poisson) => poisson,
            Solver::Decomposed(poisson, ranks) => {
                let mean = |wall: usize| ranks.total(self.surfaces.part_of_mean(wall, potential));
                let energy = poisson.energy(self.gather == Gather::Energy);
                return Ok(Readings { energy, ..self.readings_from(0.0, mean) });
            }
        };
        let mean = |wall: usize| self.surfaces.mean(wall, potential);
        if self.gather == Gather::Energy {
            return Ok(self.readings_from(sums::squared_falls(&self.edges, potential), mean));
        }
        let volumes = self.poisson.volumes();
        let electric = self.electric.values()?.as_chunks::<D>().0;
        let squared = |node: usize| electric[node].iter().fold(0.0, |sum, e| sum + e * e);
        let squares = sums::sum(electric.len(), |node| squared(node) * volumes[node]);
        let mut readings = self.readings_from(squares, mean);
        readings.energy += poisson.dielectric_energy();
        Ok(readings)
    }

    /// The same, from the integral of the field's `squares` and the `mean` potential of any wall.
    pub fn readings_from(&self, squares: f64, mean: impl Fn(usize) -> f64) -> Readings {
        let wall = |(wall, &potential): (usize, &f64)| WallDiagnostics {
            current: self.circuits[wall].current,
            charge: self.circuits[wall].charge,
            potential: if potential.is_nan() { mean(wall) } else { potential },
        };
        Readings {
            energy: 0.5 * VACUUM_PERMITTIVITY * squares,
            fluid: self.fluid.as_ref().and_then(|fluid| Some([fluid.count?, fluid.level()])),
            walls: self.conductors.iter().enumerate().map(wall).collect(),
            probes: Vec::new(),
        }
    }
}
