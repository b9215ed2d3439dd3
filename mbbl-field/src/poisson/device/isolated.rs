//! The sums of an [isolated part](crate::poisson::isolated), and the shift that makes it neutral.

use super::start::Start;
use super::writer::{List, Vector, Writer, ratio};
use crate::poisson::isolated;
use crate::problem::Prepared;
use crate::{FieldError, Poisson};
use mbbl_core::internal::Boltzmann;
use mbbl_host::Error;
use mbbl_host::device::operations::{Accumulate, Decision, Factor, Isolated, Multiply, Sum, Term};
use std::mem::offset_of;
use std::ptr::null;

pub struct Part {
    /// Ascending.
    pub on_host: Vec<usize>,
    nodes: List,
    unknowns: List,
    sums: *mut Isolated,
    /// The sum of its dual volumes.
    volume: Vector,
    /// Any electrons, with the volume that they fill at each of its nodes.
    electrons: Option<(Boltzmann, Vector)>,
}

impl Part {
    /// Those whose charge the solve or the field on a wall needs.
    pub fn all<const D: usize>(
        writer: &mut Writer,
        poisson: &Poisson<D>,
        prepared: &Prepared,
    ) -> Result<Vec<Self>, FieldError> {
        let fluid = poisson.fluids.first().zip(poisson.exposure);
        if fluid.is_none() && poisson.problem.conductors().next().is_none() {
            return Ok(Vec::new());
        }
        let mut parts = Vec::new();
        for (part, unknowns) in isolated::Isolated::all(&poisson.problem)?
            .into_iter()
            .zip(&prepared.unknowns.free_parts)
        {
            let mut electrons = None;
            if let Some((fluid, exposure)) = fluid {
                let filled =
                    part.nodes.iter().map(|&node| poisson.filled_volume(fluid, exposure, node));
                electrons = Some((fluid.rule(), writer.values(&Vec::from_iter(filled))?));
            }
            parts.push(Self {
                nodes: writer.list(part.nodes.iter().copied())?,
                unknowns: writer.places(unknowns)?,
                sums: writer.script.arena.zeros(1)?,
                volume: writer.values(&[part.volume(poisson.problem.grid().dual_volumes())])?,
                electrons,
                on_host: part.nodes,
            });
        }
        Ok(parts)
    }

    /// Adds up what flows into its unknowns, and the loads of its nodes.
    pub fn sum_charge(&self, writer: &mut Writer, start: &Start) -> Result<(), Error> {
        // The load by unknown has yet to be filled in.
        let inflows = start.load;
        let terms = writer.vector(self.unknowns.len + self.nodes.len)?;
        writer.script.then(Accumulate(Multiply { to: inflows.start, ..start.inflows }));
        writer.gather(inflows, self.unknowns, terms);
        writer.gather(start.on_nodes, self.nodes, terms.from(self.unknowns.len));
        writer.script.sums(&[
            (terms.sum(Term::Plain, terms.all()), self.field(offset_of!(Isolated, charge))),
            (terms.sum(Term::Magnitude, terms.all()), self.field(offset_of!(Isolated, magnitude))),
        ])
    }

    /// The charge density that makes it neutral, if no electrons do.
    pub fn background(&self) -> Option<Factor> {
        let charge = self.field(offset_of!(Isolated, charge));
        self.electrons.is_none().then(|| ratio(-1.0, charge, self.volume.start))
    }

    /// Shifts a `potential` on the nodes to where its electrons cancel its charge, if it has any.
    pub fn neutralise(&self, writer: &mut Writer, potential: Vector) -> Result<(), Error> {
        let Some((electrons, volumes)) = self.electrons else { return Ok(()) };
        let highest = self.field(offset_of!(Isolated, highest));
        writer.script.sums(&[(potential.sum(Term::Largest, self.nodes), highest)])?;
        let filled = Sum {
            y: volumes.start,
            origin: highest,
            scale: electrons.temperature,
            ..potential.sum(Term::Exponential, self.nodes)
        };
        writer.script.sums(&[(filled, self.field(offset_of!(Isolated, filled)))])?;
        writer.decide_for(Decision::Shift, self.sums, electrons);
        let shift = ratio(1.0, self.field(offset_of!(Isolated, shift)), null());
        writer.script.then(potential.shift(shift, self.nodes));
        Ok(())
    }

    fn field(&self, offset: usize) -> *mut f64 {
        self.sums.wrapping_byte_add(offset).cast()
    }
}
