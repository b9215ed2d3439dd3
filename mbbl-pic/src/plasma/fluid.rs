//! The Boltzmann electrons of a run, and what walls take of them.

use super::Plasma;
use crate::deck::Potential;
use crate::units::ELEMENTARY_CHARGE;
use mbbl_field::BoltzmannElectrons;
use mbbl_host::Backend;
use mbbl_host::sums::sum;

pub struct FluidState {
    /// As they are now.
    pub electrons: BoltzmannElectrons,
    /// If they conserve charge: their number.
    pub count: Option<f64>,
    /// Likewise: by how much its logarithm last fell, as the level rose by one temperature.
    pub slope: f64,
}

impl FluidState {
    pub fn new(electrons: BoltzmannElectrons) -> Self {
        Self { electrons, count: None, slope: 1.0 }
    }

    /// The potential at which they have the deck's density.
    pub fn level(&self) -> f64 {
        self.electrons.parameters()[2]
    }
}

impl<const D: usize, B: Backend<D>> Plasma<'_, D, B> {
    /// The number of the Boltzmann electrons in the mesh, as of the last solve on the host.
    pub(crate) fn fluid_in_mesh(&self) -> f64 {
        let Some(FluidState { electrons, .. }) = &self.fields.fluid else { return 0.0 };
        let poisson = &self.fields.poisson;
        let potential = poisson.solution().unwrap_or_default();
        let volumes = poisson.volumes();
        // Inside a dielectric their density may overflow.
        let count = |point: usize| match volumes[point] {
            0.0 => 0.0,
            volume => electrons.density(potential[point]) * volume,
        };
        // A whole solver has the points of dielectrics last.
        let len = if self.is_decomposed() { potential.len() } else { self.potential().len() };
        poisson.total(sum(len, count))
    }

    /// The charge that they brought to a `wall` in the step that has just ended. Where the solve has counted it, it
    /// is that of the new potential. Otherwise a driven wall is taken at mid-step.
    pub(crate) fn fluid_charge(&self, wall: usize) -> Result<f64, String> {
        let Some(FluidState { electrons, .. }) = &self.fields.fluid else { return Ok(0.0) };
        let surfaces = &self.fields.surfaces;
        let potential = match &self.deck.walls[wall].potential {
            Potential::ZeroField => return Ok(0.0),
            Potential::Patterned(_) | Potential::Dielectric => {
                let nodes = surfaces.nodes(wall);
                let own = nodes
                    .iter()
                    .fold(0.0, |sum, &(node, area)| sum + self.fluid_charge_at(node, area));
                return Ok(self.fields.poisson.total(own));
            }
            // One behind a dielectric may be at any potential.
            _ if surfaces.area(wall) == 0.0 => return Ok(0.0),
            Potential::Driven(drive) if !self.deck.conserves_fluid() => {
                drive.at(self.time() - 0.5 * self.deck.dt)?
            }
            _ => self.fields.conductors[wall],
        };
        Ok(-ELEMENTARY_CHARGE * electrons.flux(potential) * self.deck.dt * surfaces.area(wall))
    }

    /// The same for the `area` of one `node` among the solver's own points.
    pub(crate) fn fluid_charge_at(&self, node: usize, area: f64) -> f64 {
        let Some(FluidState { electrons, .. }) = &self.fields.fluid else { return 0.0 };
        let potential = self.fields.poisson.solution().unwrap_or_default();
        -ELEMENTARY_CHARGE * electrons.flux(potential[node]) * self.deck.dt * area
    }
}
