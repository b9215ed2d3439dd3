//! The field solve of a simulation's step, as a part of that step's plan.
//!
//! Ops assemble the load, and make the electric field of the solution. Between them, a GPU iterates by itself with a
//! chain's factors or a multigrid cycle that the host has built. It pauses only if it needs a new one or cannot converge,
//! and the host then solves from the same start, to the same bits. With sparse factors, with rows that ranks share, and
//! on the CPU, the host takes every solve in one pause.
#![allow(missing_docs, reason = "not part of the stable API")]

mod assembly;
mod inputs;
mod mailbox;
mod resident;

pub use inputs::{Charges, Inputs, Outputs, Wall, WallKind};

use super::Poisson;
use crate::descent::Upkeep;
use crate::recording::{Frame, Pause};
use crate::{BoltzmannElectrons, FieldError, Reference};
use assembly::Assembly;
use mailbox::{Letter, Mailbox};
use mbbl_core::field;
use mbbl_core::ops::Fill;
use mbbl_core::ops::poisson::{Decision, Phase, Progress};
use mbbl_host::plan::{Plan, Processor};
use resident::Resident;
use std::borrow::Borrow;

pub struct StepSolver<const D: usize> {
    poisson: Poisson<D>,
    inputs: Inputs,
    mailbox: Mailbox,
    frame: Frame,
    assembly: Assembly<D>,
    resident: Resident,
}

impl<const D: usize> StepSolver<D> {
    /// On a `processor`, which has the `inputs` and the `outputs`. The `poisson` has the options and any electrons.
    pub fn new(
        mut poisson: Poisson<D>,
        processor: &Processor,
        inputs: Inputs,
        outputs: Outputs,
    ) -> Result<Self, FieldError> {
        inputs.set_conditions(&mut poisson)?;
        poisson.keep_preconditioner().problem.number_unknowns();
        let mailbox = Mailbox::new(processor, poisson.problem.unknowns().volumes.len())?;
        let frame = mailbox.frame(poisson.problem.limits());
        let assembly = Assembly::new(&poisson, processor, frame, &inputs, outputs)?;
        Ok(Self { poisson, inputs, mailbox, frame, assembly, resident: Resident::new(processor) })
    }

    /// Adds a solve for some `deposits`, from the last potential. At the `pause`, call [`Self::attend`].
    ///
    /// It begins if the plan's present flag holds. Its other flags are false until then.
    pub fn record<P: Pause>(&self, plan: &mut Plan<P>, deposits: &[Charges], pause: P) {
        let frame = &self.frame;
        frame.decide(plan, Decision::Begin);
        frame.during(plan, Phase::Starting, |plan| {
            self.mailbox.record_electrons(plan, &self.inputs);
            self.assembly.record_start(plan, deposits);
        });
        if self.resident.record(plan, frame) {
            plan.pause_if(Phase::Building.through(Phase::NotConverged, frame.progress), pause);
        } else {
            let has_begun = Phase::Starting.through(Phase::NotConverged, frame.progress);
            plan.only_if(has_begun, |plan| plan.on_host(pause));
        }
        frame.during(plan, Phase::Solved, |plan| {
            self.assembly.record_finish(plan);
            plan.then(Fill::word(
                field!(frame.progress, Progress.phase).bits(),
                Phase::Idle as u64,
            ));
        });
    }

    /// Adds all that a solve would, for a potential that is known already.
    pub fn record_known<P: Pause>(&self, plan: &mut Plan<P>, deposits: &[Charges]) {
        self.assembly.record_charges(plan, deposits);
        self.assembly.record_field(plan);
    }

    /// Solves on the host. Returns whether every plan that has this solver must be recorded anew.
    pub fn attend(&mut self) -> Result<bool, FieldError> {
        let Self { poisson, assembly, inputs, .. } = self;
        self.mailbox.answer(|letter| {
            let solved = match letter.header.progress.phase {
                Phase::NoIons => assembly.check_ions(),
                _ => solve(poisson, letter, inputs.electrons.is_none()),
            };
            let progress = &mut letter.header.progress;
            progress.phase = if solved.is_ok() { Phase::Solved } else { Phase::Idle };
            progress.service = poisson.problem.upkeep().map(Upkeep::service).unwrap_or_default();
            solved
        })??;
        self.resident.renew(&self.poisson, self.frame, &self.inputs)
    }

    /// Whether the host solves because the GPU has had too little memory.
    pub fn is_too_large(&self) -> bool {
        self.resident.is_too_large
    }

    /// All that the next solve needs to know of the earlier ones, besides the potential.
    pub fn reference(&self) -> Result<Option<Reference>, FieldError> {
        let mut upkeep = self.poisson.problem.upkeep().cloned().unwrap_or_default();
        upkeep.note(self.mailbox.service()?);
        Ok(upkeep.reference)
    }

    /// Puts a `reference` back, and returns whether it fits.
    pub fn set_reference(&mut self, reference: Reference) -> Result<bool, FieldError> {
        let Some(upkeep) = self.poisson.problem.upkeep_mut() else { return Ok(false) };
        *upkeep = Upkeep::restored(reference, self.frame.load.len() as usize);
        self.mailbox.set_service(upkeep.service())?;
        Ok(upkeep.reference.is_some())
    }
}

/// Its grid and options. The values in its problem have no meaning.
impl<const D: usize> Borrow<Poisson<D>> for StepSolver<D> {
    fn borrow(&self) -> &Poisson<D> {
        &self.poisson
    }
}

/// Replaces the guess in a `letter` with the solution.
fn solve<const D: usize>(
    poisson: &mut Poisson<D>,
    Letter { header, solution, load }: &mut Letter,
    is_linear: bool,
) -> Result<(), FieldError> {
    if let Some(upkeep) = poisson.problem.upkeep_mut() {
        // A GPU may have found the preconditioner stale in the middle of this solve, which starts again with it.
        header.progress.service.is_stale &= u32::from(header.progress.rounds == 0);
        upkeep.note(header.progress.service);
    }
    poisson.collection_time = header.time;
    let electrons = if is_linear { &[][..] } else { &[header.electrons] };
    let (problem, fluids) = poisson.with_fluids(electrons);
    if problem.solve_assembled(fluids, load, solution)? {
        return Ok(());
    }
    poisson.set_electrons(BoltzmannElectrons::of_rule(header.electrons));
    poisson.expose_conductors();
    poisson.problem.solve_by_newton(load, solution)
}
