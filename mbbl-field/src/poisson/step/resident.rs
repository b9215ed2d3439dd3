//! The iteration on a GPU, with the preconditioner that the host has last built.

use super::Inputs;
use crate::descent::{Descent, Electrons};
use crate::linear::Cycle;
use crate::problem::Linear;
use crate::recording::{Frame, Pause, Rows};
use crate::{FieldError, Poisson};
use mbbl_core::ops::CopyWords;
use mbbl_core::ops::poisson::Phase;
use mbbl_host::plan::{Arena, Plan, Processor};

pub struct Resident {
    processor: Processor,
    cycle: Option<Cycle>,
    /// With its own frame, which leaves the first guess for the host.
    method: Option<(Method, Frame, Arena)>,
    pub is_too_large: bool,
}

#[allow(clippy::large_enum_variant, reason = "a solver has one")]
enum Method {
    Linear(Linear),
    Descent(Descent),
}

impl Resident {
    pub fn new(processor: &Processor) -> Self {
        Self { processor: processor.clone(), cycle: None, method: None, is_too_large: false }
    }

    /// Adds the solve on the vectors of an `outer` frame, and returns true, if it is ready.
    pub fn record<P: Pause>(&self, plan: &mut Plan<P>, outer: &Frame) -> bool {
        let (Some(cycle), Some((method, frame, _))) = (&self.cycle, &self.method) else {
            return false;
        };
        let copy_in = CopyWords::new(outer.solution, frame.solution);
        frame.during(plan, Phase::Starting, |plan| plan.then(copy_in));
        match method {
            Method::Linear(linear) => linear.record(plan, Some(cycle)),
            Method::Descent(descent) => descent.record(plan, Some(cycle)),
        }
        let copy_out = CopyWords::new(frame.solution, outer.solution);
        frame.during(plan, Phase::Solved, |plan| plan.then(copy_out));
        true
    }

    /// Takes over what the last solve of a `poisson` has built. Returns whether its ops have changed.
    pub fn renew<const D: usize>(
        &mut self,
        poisson: &Poisson<D>,
        outer: Frame,
        inputs: &Inputs,
    ) -> Result<bool, FieldError> {
        if self.processor.is_host() || self.is_too_large {
            return Ok(false);
        }
        let renewed = self.upload(poisson, outer, inputs);
        #[cfg(feature = "cuda")]
        if let Err(FieldError::Host(mbbl_host::Error::Cuda(cause))) = &renewed
            && matches!(cause, mbbl_host::CudaError::OutOfMemory { .. })
        {
            *self = Self { is_too_large: true, ..Self::new(&self.processor) };
            return Ok(true);
        }
        renewed
    }

    fn upload<const D: usize>(
        &mut self,
        poisson: &Poisson<D>,
        outer: Frame,
        inputs: &Inputs,
    ) -> Result<bool, FieldError> {
        let (problem, is_linear) = (&poisson.problem, inputs.electrons.is_none());
        let reference = problem.upkeep().and_then(|upkeep| upkeep.reference.as_ref());
        // A descent without a reference stops before it needs a cycle.
        let system = problem.unshared_system().filter(|_| is_linear || reference.is_some());
        let Some((matrix, system)) = system else { return Ok(false) };
        let is_in_place = Cycle::renew(&mut self.cycle, &self.processor, &system.solver)?;
        if self.cycle.is_some() && self.method.is_none() {
            let (unknowns, len) = (problem.unknowns(), outer.load.len());
            let mut arena = Arena::new(&self.processor, "the solver");
            let frame = Frame { solution: arena.zeros(len)?, whole: arena.zeros(len)?, ..outer };
            let method = if is_linear {
                Method::Linear(Linear::new(&mut arena, frame, matrix, system, unknowns)?)
            } else {
                let is_direct = system.solver.is_direct();
                let operator = unknowns.operator(&mut arena, matrix, Rows::all(len), is_direct)?;
                let electrons = Electrons {
                    fluids: inputs.fluids(),
                    volumes: &unknowns.volumes,
                    collectors: &unknowns.collectors_by_unknown(&poisson.collecting),
                    time: inputs.collection_time,
                };
                Method::Descent(Descent::new(&mut arena, frame, operator, electrons)?)
            };
            self.method = Some((method, frame, arena));
        }
        if let (Some((Method::Descent(descent), ..)), Some(reference)) =
            (&mut self.method, reference)
        {
            descent.shift.write(0, &reference.slopes)?;
        }
        Ok(!is_in_place)
    }
}
