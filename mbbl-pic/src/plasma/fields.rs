//! The potential, the electric field, and the walls' share in them.

use crate::Deck;
use crate::impact::FieldView;
use crate::surfaces::Surfaces;
use mbbl_core::Mesh;
use mbbl_field::{FieldError, Poisson, VACUUM_PERMITTIVITY};
use mbbl_host::{Error, NodeField};

pub struct Fields<const D: usize> {
    mesh: Mesh<D>,
    pub poisson: Poisson<D>,
    pub electric: NodeField<D>,
    pub surfaces: Surfaces,
    /// By wall: its potential, if it is a conductor. A node that it shares with another wall may differ.
    pub conductors: Vec<Option<f64>>,
    /// By wall.
    pub circuits: Vec<Circuit>,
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
            conductors: vec![None; deck.walls.len()],
            circuits: vec![Circuit::default(); deck.walls.len()],
        })
    }

    /// For the rules that run on the host.
    pub fn view<'a>(&'a self, deck: &'a Deck) -> Result<FieldView<'a, D>, Error> {
        Ok(FieldView {
            deck,
            mesh: &self.mesh,
            surfaces: &self.surfaces,
            potential: self.poisson.potential(),
            electric: self.electric.values()?.as_chunks().0,
            conductors: &self.conductors,
        })
    }

    /// ∫ ε₀ E² / 2.
    pub fn energy(&self) -> Result<f64, Error> {
        let volumes = self.poisson.problem().grid().dual_volumes();
        let mut sum = 0.0;
        for (field, volume) in self.electric.values()?.as_chunks::<D>().0.iter().zip(volumes) {
            sum += volume * field.iter().map(|e| e * e).sum::<f64>();
        }
        Ok(0.5 * VACUUM_PERMITTIVITY * sum)
    }

    /// That of a conductor, or else the mean over the wall.
    pub fn wall_potential(&self, wall: usize) -> f64 {
        self.conductors[wall].unwrap_or_else(|| self.surfaces.mean(wall, self.poisson.potential()))
    }
}
