//! The particles of all ranks, taken together.

use crate::{Ranks, RanksError};
use mbbl_core::internal::WeightHistogram;
use mbbl_host::{Backend, Deposit, Particles};

impl Ranks {
    /// Deposits the `particles` of all ranks, wherever they are, replacing `deposit`. Every rank gets
    /// the bits that one rank would with all of the particles.
    ///
    /// # Errors
    /// If [`Backend::deposit`] fails.
    pub fn deposit<const D: usize, B: Backend<D>>(
        &self,
        backend: &B,
        particles: &B::Particles,
        deposit: &mut Deposit<D>,
    ) -> Result<(), RanksError> {
        deposit.fix_scale(self.weight_histogram(backend, particles)?.bounds().scale());
        let done = backend.deposit(particles, deposit);
        deposit.fix_scale(None);
        done?;
        deposit.update(|sums| self.sum(sums));
        Ok(())
    }

    /// The histogram of the weights of the `particles` of all ranks.
    #[doc(hidden)]
    pub fn weight_histogram<const D: usize, B: Backend<D>>(
        &self,
        backend: &B,
        particles: &B::Particles,
    ) -> Result<WeightHistogram, RanksError> {
        let mut histogram = backend.weight_histogram(particles)?.into_owned();
        histogram.add_up(|counts| self.sum(counts));
        Ok(histogram)
    }

    /// The `particles` of all ranks on rank 0, and none on the others.
    ///
    /// # Errors
    /// If they do not fit in memory, or the ranks' particles have different columns.
    pub fn collect(&self, mut particles: Particles) -> Result<Particles, RanksError> {
        let mut message = Vec::new();
        if self.rank() > 0 {
            for row in 0..particles.len() {
                particles.pack(row, &mut message);
            }
            particles.clear();
        }
        for words in self.send_to_first(message) {
            particles.unpack(&words)?;
        }
        Ok(particles)
    }
}
