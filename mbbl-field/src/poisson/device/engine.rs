//! The programs of one solver, and their launches.

use super::STATE_WORDS;
use super::cycle::{Cycle, Preconditioner};
use super::isolated::Part;
use super::linear::Linear;
use super::screened::Screened;
use super::start::Start;
use super::writer::{Vector, Writer};
use crate::poisson::isolated::ROUNDING;
use crate::{FieldError, Poisson};
use mbbl_host::Error;
use mbbl_host::device::operations::Phase;
use mbbl_host::device::{Arena, Device, DeviceDeposit, Mirror, Program};
use std::ptr::{without_provenance, without_provenance_mut};

/// What the programs hold, beside the equations: three addresses on the device, and two numbers.
#[derive(Clone, Copy, PartialEq)]
pub struct Setting {
    pub state: usize,
    pub potential: usize,
    pub electric: usize,
    pub background: f64,
    pub collection_time: f64,
}

/// The parts of a method, each of which adds its operations to a program.
pub trait Method {
    /// What follows the first guess and the load, up to the decision to measure.
    fn begin(&self, writer: &mut Writer) -> Result<(), Error>;
    /// The residual, and the decision whether it is small enough.
    fn measure(&self, writer: &mut Writer) -> Result<(), Error>;
    /// One iteration, and the decision whether another follows.
    fn iterate(&self, writer: &mut Writer) -> Result<(), Error>;
    /// What is done to a solution that has converged.
    fn accept(&self, _writer: &mut Writer) -> Result<(), Error> {
        Ok(())
    }
}

pub struct Engine {
    pub setting: Setting,
    /// Whether its first measure should find it solved.
    pub is_outright: bool,
    values: Mirror,
    /// The addresses of the load on the nodes, and of the flags of those that take charge.
    load: usize,
    takes_charge: usize,
    background: Program,
    start: Program,
    measure: Program,
    iterate: Program,
    finish: Program,
    /// It sets the normal field on the walls.
    pub walls: Program,
}

impl<const D: usize> Poisson<D> {
    /// For a boundary with so many `values`.
    pub(super) fn write_engine(
        &mut self,
        arena: &mut Arena,
        setting: Setting,
        values: usize,
    ) -> Result<Engine, FieldError> {
        if let Some(exposure) = self.exposure {
            self.expose_conductors(exposure);
        }
        let fluid = self.fluids.first();
        let prepared = self.problem.prepared(fluid.is_some()).ok_or(FieldError::Singular)?;
        let preconditioner =
            Preconditioner::of(&prepared.system.solver).ok_or(FieldError::Singular)?;
        arena.clear();
        let values = Mirror::new(arena, values)?;
        let limits = self.problem.limits(fluid.is_some(), ROUNDING);
        let writer = &mut Writer::new(arena, without_provenance_mut(setting.state), limits);
        let potential = Vector::at(setting.potential, self.mesh.node_count() as usize);

        let start = Start::new(writer, self, &prepared, values.pointer())?;
        let parts = Part::all(writer, self, &prepared)?;
        let cycle = Cycle::new(writer, preconditioner)?;
        let is_outright = fluid.is_none() && cycle.is_direct();
        let method: Box<dyn Method> = match fluid {
            Some(fluid) => {
                Box::new(Screened::new(writer, &prepared, &start, cycle, &self.term_of(fluid))?)
            }
            None => Box::new(Linear::new(writer, &prepared, &start, cycle)?),
        };

        let write_start = |writer: &mut Writer| {
            let mut guess = potential;
            for part in &parts {
                part.sum_charge(writer, &start)?;
            }
            if fluid.is_some() && !parts.is_empty() {
                guess = writer.vector(potential.len)?;
                writer.copy(potential, guess);
            }
            for part in &parts {
                part.neutralise(writer, guess)?;
            }
            start.write(writer, guess)?;
            method.begin(writer)
        };
        let write_finish = |writer: &mut Writer| {
            method.accept(writer)?;
            start.spread(writer, potential);
            for part in &parts {
                part.neutralise(writer, potential)?;
            }
            let nodes = writer.list(self.problem.conductors().map(|(_, own)| own.node))?;
            writer.gather(potential, nodes, Vector::at(setting.state + 8 * STATE_WORDS, nodes.len));
            Ok(())
        };
        let write_walls = |writer: &mut Writer| self.write_walls(writer, &start, &parts, setting);
        Ok(Engine {
            setting,
            is_outright,
            load: start.on_nodes.start.addr(),
            takes_charge: start.takes_charge.addr(),
            background: writer.program(Phase::Starting, |writer| start.write_background(writer))?,
            start: writer.program(Phase::Starting, write_start)?,
            measure: writer.program(Phase::Measuring, |writer| method.measure(writer))?,
            iterate: writer.program(Phase::Iterating, |writer| method.iterate(writer))?,
            finish: writer.program(Phase::Solved, write_finish)?,
            walls: writer.program(Phase::Solved, write_walls)?,
            values,
        })
    }
}

/// # Safety
/// The unsafe methods take the device that it was written for, while the addresses of its setting hold.
impl Engine {
    /// Sets a solve up, for `charges` on this device and the `values` of the boundary.
    pub unsafe fn start<const D: usize>(
        &mut self,
        device: &Device<D>,
        charges: &[(&DeviceDeposit<D>, f64)],
        values: &[f64],
    ) -> Result<(), Error> {
        // SAFETY: the caller's promise.
        unsafe {
            self.values.set(device, values)?;
            self.background.launch(device)?;
            for &(deposit, charge) in charges {
                deposit.add_to(
                    without_provenance_mut(self.load),
                    charge,
                    without_provenance(self.takes_charge),
                )?;
            }
            self.start.launch(device)?;
            self.measure.launch(device)
        }
    }

    /// Launches so many `iterations`, and all that follows if they are enough.
    pub unsafe fn go_on<const D: usize>(
        &mut self,
        device: &Device<D>,
        iterations: u64,
    ) -> Result<(), Error> {
        // SAFETY: the caller's promise.
        unsafe {
            for _ in 0..iterations {
                self.iterate.launch(device)?;
            }
            if iterations > 0 {
                self.measure.launch(device)?;
            }
            self.finish.launch(device)
        }
    }
}
