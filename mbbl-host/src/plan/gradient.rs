//! The gradient on a mesh's nodes, for which each back end has a tuned body.

use super::read_on_host;
use super::runnable::Runnable;
#[cfg(feature = "cuda")]
use crate::driver::Launch;
use crate::fields::gradient::Gradient;
use mbbl_core::MeshView;
use mbbl_core::ops::{Host, Span, Team};
use std::ops::Range;

/// `electric` = −∇ `potential`.
pub struct ElectricField<const D: usize> {
    pub mesh: MeshView<'static, D>,
    pub potential: Span<f64>,
    pub electric: Span<f64>,
}

impl<const D: usize> Runnable for ElectricField<D> {
    fn count(&self, _: Host) -> u64 {
        1
    }

    fn threads(&self) -> Team {
        Team::ALONE
    }

    fn run_items(&self, _: Host, _: Range<u64>) {
        // SAFETY: the contract of `Memory`.
        let (field, electric) = unsafe { (read_on_host(self.potential), self.electric.on_host()) };
        Gradient { mesh: &self.mesh, field, sign: -1.0 }.fill(electric.as_chunks_mut().0);
    }

    #[cfg(feature = "cuda")]
    fn launch(&self) -> Launch {
        let (field, gradient) = (self.potential.table(), self.electric.start());
        let kernel = mbbl_kernels::Gradient { mesh: self.mesh, field, sign: -1.0, gradient };
        Launch::new(&kernel, self.electric.len())
    }
}
