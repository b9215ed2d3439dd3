//! The potential, the electric field, and the walls' share in them.

use crate::surfaces::Surfaces;
use crate::{Deck, Species, WallDiagnostics};
use mbbl_core::Mesh;
use mbbl_core::internal::{Scene, Table};
use mbbl_field::{FieldError, Poisson, VACUUM_PERMITTIVITY};
use mbbl_host::{Error, NodeField, Walls, sums};

pub struct Fields<const D: usize> {
    mesh: Mesh<D>,
    pub poisson: Poisson<D>,
    pub electric: NodeField<D>,
    pub surfaces: Surfaces,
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
    /// In A, over the last step.
    pub current: f64,
}

/// The fields' part in a row of the history.
#[derive(Default)]
pub struct Readings {
    /// ∫ ε₀ E² / 2.
    pub energy: f64,
    pub walls: Vec<WallDiagnostics>,
}

impl<const D: usize> Fields<D> {
    /// All zero.
    pub fn new(deck: &Deck, mesh: &Mesh<D>) -> Result<Self, FieldError> {
        let mut poisson = Poisson::new(mesh)?;
        poisson.set_background(deck.background);
        if let Some(electrons) = deck.electrons {
            poisson.add_electrons(electrons).keep_preconditioner();
        }
        Ok(Self {
            mesh: mesh.clone(),
            poisson,
            electric: NodeField::new(mesh, D)?,
            surfaces: Surfaces::new(deck, mesh),
            conductors: vec![f64::NAN; deck.walls.len()],
            circuits: vec![Circuit::default(); deck.walls.len()],
            before_move: Readings::default(),
        })
    }

    /// For the rules that run on the host.
    pub fn scene<'a>(
        &'a self,
        deck: &Deck,
        species: &Species,
        walls: &'a Walls<D>,
    ) -> Result<Scene<'a, D>, Error> {
        Ok(Scene {
            mesh: self.mesh.view(),
            dt: deck.dt,
            magnetic: deck.magnetic,
            potential: Table::of(self.poisson.try_potential()?),
            electric: Table::of(self.electric.values()?),
            facets: Table::of(&self.surfaces.facets),
            actions: Table::of(walls.actions()),
            conductors: Table::of(if deck.walls.is_empty() {
                &[f64::NAN]
            } else {
                &self.conductors
            }),
            mass: species.mass,
            charge: species.charge,
        })
    }

    /// What the history tells of them.
    pub fn readings(&self) -> Result<Readings, Error> {
        let volumes = self.poisson.problem().grid().dual_volumes();
        let electric = self.electric.values()?.as_chunks::<D>().0;
        let squared = |node: usize| electric[node].iter().fold(0.0, |sum, e| sum + e * e);
        let squares = sums::sum(volumes.len(), |node| squared(node) * volumes[node]);
        let potential = self.poisson.try_potential()?;
        Ok(self.readings_from(squares, |wall| self.surfaces.mean(wall, potential)))
    }

    /// The same, from the integral of the field's `squares` and the `mean` potential of any wall.
    pub fn readings_from(&self, squares: f64, mean: impl Fn(usize) -> f64) -> Readings {
        let wall = |(wall, &potential): (usize, &f64)| WallDiagnostics {
            current: self.circuits[wall].current,
            potential: if potential.is_nan() { mean(wall) } else { potential },
        };
        Readings {
            energy: 0.5 * VACUUM_PERMITTIVITY * squares,
            walls: self.conductors.iter().enumerate().map(wall).collect(),
        }
    }
}
