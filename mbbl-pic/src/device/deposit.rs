//! Completing a deposit that stays on the device.

use super::OnDevice;
use crate::Plasma;
use mbbl_core::Scale;
use mbbl_host::{Backend, Error};

impl<const D: usize, B: Backend<D>> Plasma<'_, D, B> {
    /// For the species with this `index`. If there is a `new_scale`, what the move has deposited is replaced.
    pub(crate) fn deposit_on_device(
        &mut self,
        index: usize,
        new_scale: Option<Scale>,
    ) -> Result<(), Error> {
        let Some(OnDevice { deposits, .. }) = &mut self.device else { return Ok(()) };
        let population = &mut self.populations[index];
        let deposit = &mut deposits[index];
        if let Some(scale) = new_scale {
            let particles = self.backend.on_gpu(&mut population.particles);
            deposit.replace(particles.ok_or(Error::OtherMesh { what: "particles" })?, scale)?;
        }
        deposit.join_seams()?;
        if self.ranks.size() > 1 {
            deposit.fetch(&mut population.deposit)?;
            population.deposit.update(|sums| self.ranks.sum(sums));
            deposit.send(&population.deposit)?;
        }
        Ok(())
    }
}
