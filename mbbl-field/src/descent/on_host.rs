//! A descent on the host, which renews its preconditioner as it goes.
#![allow(unsafe_code)]

use super::{Descent, Electrons, Operator, Reference, Upkeep};
use crate::FieldError;
use crate::recording::{Call, Routine, Task};
use mbbl_core::internal::Boltzmann;
use mbbl_core::ops::poisson::{Phase, Progress, Service};
use mbbl_host::Error;
use mbbl_host::plan::Array;

pub struct HostDescent {
    pub routine: Routine,
    /// It has some of the routine's memory.
    _descent: Descent,
    fluids: Array<Boltzmann>,
    time: Array<f64>,
}

impl HostDescent {
    /// Records it in an empty `routine`, for so many `fluids`. The `volumes` and `collectors` are those of [`Electrons`].
    pub fn new(
        mut routine: Routine,
        operator: Operator,
        fluids: usize,
        volumes: &[f64],
        collectors: &[(usize, f64)],
    ) -> Result<Self, Error> {
        let host = routine.plan.processor();
        let fluids = host.zeros("the electrons", fluids as u64)?;
        let time = host.zeros("the electrons", 1)?;
        let electrons =
            Electrons { fluids: fluids.span(), volumes, collectors, time: time.slot(0) };
        let descent = Descent::new(&mut routine.arena, routine.frame, operator, electrons)?;
        descent.record(&mut routine.plan, None);
        Ok(Self { routine, _descent: descent, fluids, time })
    }

    /// Goes on from the guess in `solution`, with some `fluids` that walls collect for a `time`. Returns how it ended.
    ///
    /// # Safety
    /// The operator's matrix and the volumes last, and `attend` does not change them.
    pub unsafe fn solve(
        &mut self,
        load: &[f64],
        solution: &mut [f64],
        (fluids, time): (&[Boltzmann], f64),
        upkeep: &mut Upkeep,
        attend: &mut dyn FnMut(Call) -> Result<(), FieldError>,
    ) -> Result<Progress, FieldError> {
        self.fluids.write(0, fluids)?;
        self.time.write(0, &[time])?;
        let mut service = upkeep.service();
        // Without electrons, one preconditioner serves for ever.
        service.is_stale &= u32::from(!fluids.is_empty());
        let mut progress = Progress { phase: Phase::Starting, service, ..Progress::default() };
        let limits = self.routine.frame.limits;
        let attend = &mut |call: Call| {
            let Call { task: Task::Build, from: slopes, to: shift, progress } = call else {
                return attend(call);
            };
            if progress.service.is_stale == 1 {
                upkeep.reference =
                    Some(Reference { slopes: slopes.into(), ..Reference::default() });
                progress.service = Service::default();
            }
            if let Some(reference) = &upkeep.reference {
                shift.copy_from_slice(&reference.slopes);
            }
            upkeep.is_built = false;
            attend(Call { task: Task::Build, from: slopes, to: shift, progress })?;
            (upkeep.is_built, progress.service.is_built) = (true, 1);
            progress.phase = progress.proceed(&limits);
            Ok(())
        };
        // SAFETY: the caller's promise.
        unsafe { self.routine.run(&mut progress, load, solution, attend)? };
        upkeep.note(progress.service);
        Ok(progress)
    }
}
