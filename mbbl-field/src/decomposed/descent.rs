//! The descent on the points of all ranks. Without Boltzmann electrons it is plain conjugate gradients.
#![allow(unsafe_code)]

use super::operator::Operator;
use super::preconditioner::Preconditioner;
use crate::FieldError;
use crate::descent::{HostDescent, Upkeep};
use crate::problem::TOLERANCE;
use crate::recording::{Call, Routine, Rows, Task, mask};
use mbbl_core::internal::Boltzmann;
use mbbl_core::ops::poisson::{Limits, Phase};

const MOST_ITERATIONS: u32 = 2000;
const PATIENCE: u32 = 100;

/// What one solve leaves for the next.
#[derive(Default)]
pub struct Iteration {
    pub upkeep: Upkeep,
    preconditioner: Option<Preconditioner>,
    /// With the number of fluids that it was recorded for.
    descent: Option<(HostDescent, usize)>,
}

impl Iteration {
    /// Goes on from a `potential` that has the given values, and returns the iterations. Some `collectors`, which never
    /// change, hold the electrons that reach their areas in a time.
    pub fn solve<const D: usize>(
        &mut self,
        operator: Operator<D>,
        load: &[f64],
        potential: &mut [f64],
        (fluids, time): (&[Boltzmann], f64),
        collectors: &[(usize, f64)],
    ) -> Result<u32, FieldError> {
        let (descent, _) = match self.descent.take().filter(|kept| kept.1 == fluids.len()) {
            Some(kept) => self.descent.insert(kept),
            None => {
                self.descent.insert((record(operator, fluids.len(), collectors)?, fluids.len()))
            }
        };
        let preconditioner = &mut self.preconditioner;
        let attend = &mut |Call { task, from, to, progress }: Call| {
            match (task, &mut *preconditioner) {
                (Task::Build, kept) => {
                    *kept = None;
                    *kept =
                        Some(Preconditioner::new(operator, (!fluids.is_empty()).then_some(to))?);
                }
                (Task::Precondition, Some(kept)) => kept.apply(operator, from, to),
                (Task::Multiply, _) => operator.apply(from, to),
                (Task::Size, _) => operator.size(from, load, to),
                (Task::Condense, _) => operator.condense(to),
                _ => operator.ranks.sum_reals(&mut progress.sums),
            }
            Ok(())
        };
        // SAFETY: it was recorded with the volumes of these points.
        let progress =
            unsafe { descent.solve(load, potential, (fluids, time), &mut self.upkeep, attend)? };
        let iterations = progress.iterations;
        if progress.phase == Phase::Solved {
            return Ok(iterations);
        }
        let mut residual = vec![0.0; load.len()];
        descent.routine.residual_into(&mut residual)?;
        let fault = residual.iter().position(|charge| !(charge * charge).is_finite());
        match operator.ranks.greatest(fault.map_or(-1.0, |point| operator.points.ids[point] as f64))
        {
            node if progress.phase == Phase::NotFinite => {
                Err(FieldError::NotFinite { node: node as usize })
            }
            _ => {
                let residual = progress.residual / progress.scale;
                Err(FieldError::NotConverged { iterations, residual, tolerance: TOLERANCE })
            }
        }
    }
}

fn record<const D: usize>(
    Operator { points, unknowns, len_with_halo, .. }: Operator<D>,
    fluids: usize,
    collectors: &[(usize, f64)],
) -> Result<HostDescent, FieldError> {
    let usual = Limits::new(D, TOLERANCE, MOST_ITERATIONS);
    let (round, patience) =
        if fluids == 0 { (u32::MAX, u32::MAX) } else { (usual.round, PATIENCE) };
    let limits = Limits { rounds: u32::MAX, round, patience, has_fallback: 0, ..usual };
    let mut routine = Routine::new(limits, points.len(), len_with_halo - points.len())?;
    let mut is_given = vec![false; points.len()];
    unknowns.given.iter().for_each(|&point| is_given[point] = true);
    let operator = crate::descent::Operator {
        matrix: None,
        is_given: mask(&mut routine.arena, &is_given)?,
        rows: Rows { range: 0..points.len() as u64, is_shared: true },
        is_direct: false,
    };
    Ok(HostDescent::new(routine, operator, fluids, &points.volumes, collectors)?)
}
