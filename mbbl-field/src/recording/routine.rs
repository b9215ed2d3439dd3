//! A method's plan on the host.
#![allow(unsafe_code)]

use super::task::Recorded;
use super::{Frame, Task};
use crate::FieldError;
use mbbl_core::ops::poisson::{Limits, Phase, Progress};
use mbbl_host::Error;
use mbbl_host::plan::{Arena, Array, Course, Plan, Processor, Species};
use std::any::Any;

const WHAT: &str = "the field solve";

/// A task, with its arguments.
pub struct Call<'a> {
    pub task: Task,
    pub from: &'a mut [f64],
    pub to: &'a mut [f64],
    pub progress: &'a mut Progress,
}

/// A plan of the host, with its memory.
pub struct Routine {
    pub plan: Plan<()>,
    pub arena: Arena,
    pub frame: Frame,
    course: Course<()>,
    progress: Array<Progress>,
    /// The frame's vectors.
    load: Array<f64>,
    solution: Array<f64>,
    whole: Array<f64>,
}

impl Routine {
    /// An empty one, for so many `unknowns` and a `halo`.
    pub fn new(limits: Limits, unknowns: usize, halo: usize) -> Result<Self, Error> {
        let host = Processor::host();
        let zeros = |len: usize| host.zeros(WHAT, len as u64);
        let (load, solution, whole) = (zeros(unknowns)?, zeros(unknowns + halo)?, zeros(unknowns)?);
        let progress = host.zeros(WHAT, 1)?;
        let frame = Frame {
            progress: progress.slot(0),
            limits,
            load: load.span(),
            solution: solution.span(),
            whole: whole.span(),
        };
        let (plan, arena) = (Plan::new(&host), Arena::new(&host, WHAT));
        let mut course = Course::new(0);
        course.pace.is_untimed = true;
        Ok(Self { plan, arena, frame, course, progress, load, solution, whole })
    }

    /// Runs from a `progress`, with a `load` and the first guess in `solution`. That is replaced unless the
    /// solve fails.
    ///
    /// # Safety
    /// What the plan was recorded with lasts, and is not borrowed mutably.
    pub unsafe fn run(
        &mut self,
        progress: &mut Progress,
        load: &[f64],
        solution: &mut [f64],
        attend: &mut dyn FnMut(Call) -> Result<(), FieldError>,
    ) -> Result<(), FieldError> {
        self.progress.write(0, &[*progress])?;
        self.load.write(0, load)?;
        self.solution.write(0, solution)?;
        self.course.step = 0;
        let mut attendant = Attendant { progress: &mut self.progress, attend, result: Ok(()) };
        // SAFETY: the caller's promise.
        unsafe { self.plan.run(&mut self.course, &mut attendant, &[])? };
        let result = attendant.result;
        *progress = self.progress.get(0)?;
        if progress.phase <= Phase::Solved {
            solution.copy_from_slice(&self.solution.read()?);
        }
        result
    }

    /// Copies the frame's whole residual.
    pub fn residual_into(&self, residual: &mut [f64]) -> Result<(), Error> {
        self.whole.read().map(|whole| residual.copy_from_slice(&whole))
    }
}

struct Attendant<'a> {
    progress: &'a mut Array<Progress>,
    attend: &'a mut dyn FnMut(Call) -> Result<(), FieldError>,
    result: Result<(), FieldError>,
}

impl Species for Attendant<'_> {
    unsafe fn run(&mut self, calls: &[&dyn Any]) -> Result<(), Error> {
        for &Recorded(task, from, to) in calls.iter().filter_map(|call| call.downcast_ref()) {
            // SAFETY: they are different vectors of the plan, which waits.
            let (from, to) = unsafe { (from.on_host(), to.on_host()) };
            self.progress.change(|progress| {
                let progress = &mut progress[0];
                if let Err(fault) = (self.attend)(Call { task, from, to, progress }) {
                    (progress.phase, self.result) = (Phase::NotConverged, Err(fault));
                }
            })?;
        }
        Ok(())
    }
}
