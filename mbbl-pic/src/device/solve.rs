//! Handing a solve to the device.

use super::OnDevice;
use crate::Plasma;
use crate::plasma::Solver;
use mbbl_field::{FieldError, Method};
use mbbl_host::Backend;

impl<const D: usize, B: Backend<D>> Plasma<'_, D, B> {
    /// Finds the potential and the electric field there. Returns false if that is left to the host.
    pub(crate) fn solve_on_device(&mut self) -> Result<bool, FieldError> {
        let Some(poisson) = self.fields.poisson.as_whole() else { return Ok(false) };
        let Some(OnDevice { deposits, mover, .. }) =
            self.device.as_mut().filter(|_| poisson.is_ready_for_device())
        else {
            return Ok(false);
        };
        if mover.is_none() {
            for (deposit, population) in deposits.iter_mut().zip(&self.populations) {
                deposit.send(&population.deposit)?;
            }
        }
        let charges = self.deck.species.iter().map(|species| species.weight * species.charge);
        let charges = Vec::from_iter(deposits.iter().zip(charges));
        poisson.solve_on(&*self.backend, &charges, &mut self.fields.electric)
    }

    /// For a user whose GPU waits for the host's solve in every step.
    pub(crate) fn device_warning(&self) -> Option<String> {
        let Solver::Whole(poisson) = &self.fields.poisson else { return None };
        if poisson.is_too_large_for_device() {
            return Some(
                "the solver does not fit in the GPU's memory, so in each step the GPU waits for a solve on the host; the results are the same".into(),
            );
        }
        if self.device.is_some() && D > 1 && poisson.needs_host() {
            return Some("in each step the GPU waits for a solve on the host, since the deck has a dielectric, conserve_charge, or a formula for a wall's shape, the background or the Boltzmann electrons; the results are the same".into());
        }
        let is_direct = poisson.problem().method_in_use() == Some(Method::Direct);
        if self.device.is_none() || D == 1 || !is_direct || poisson.is_ready_for_device() {
            return None;
        }
        let reason = match self.deck.solver {
            Method::Direct => "",
            _ => ", which solver = \"auto\" chooses for a mesh of this size on any back end",
        };
        Some(format!(
            "in each step the GPU waits for a direct solve on the host{reason}; with solver = \"iterative\" in the deck, the whole step stays on the GPU"
        ))
    }
}
