use crate::ops::{
    Charge, Ledger, Memory, NO_FACET, NO_VALUES, Newborn, RowOp, Rows, Span, SpeciesState, Tally,
};
use crate::{FacetId, by_dimension, field};

/// Adds the newborns to their species and its deposit, or lands them.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Admit<const D: usize> {
    pub tally: Tally<D>,
    pub charge: Charge,
    pub newborns: Span<Newborn<D>>,
    /// The user values of the step's hits.
    pub user_values: Span<f64>,
}

impl<const D: usize> RowOp<D> for Admit<D> {
    const NAME: &'static str = by_dimension!("admit");

    #[inline(always)]
    fn room(&self, _: &Rows<D>) -> u64 {
        self.newborns.len()
    }

    #[inline(always)]
    fn items(&self, memory: impl Memory, _: &Rows<D>) -> u64 {
        field!(self.charge.state, SpeciesState.newborns).get(memory)
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, rows: &Rows<D>, place: u64) {
        let Newborn { particle, origin, start, injected, energies, landing } =
            self.newborns.get(memory, place);
        field!(self.charge.state, SpeciesState.counts.injected).add(memory, injected);
        let ledger = field!(self.charge.state, SpeciesState.counts.ledger);
        Ledger::enter(ledger, memory, particle.weight * energies[0], particle.weight * energies[1]);
        if origin != NO_FACET {
            self.tally.collect(memory, FacetId(origin as u32), start, -particle.weight);
        }
        if landing.facet != NO_FACET {
            return self.tally.land(memory, &landing);
        }
        let Some(at) = self.tally.mesh.locate(particle.position) else { return };
        rows.push(memory, &particle, at.cell, |column| match landing.user_values {
            NO_VALUES => 0.0,
            hit => self.user_values.get(memory, hit * rows.user.len() + column),
        });
        self.charge.add(memory, &self.tally.mesh, &at, particle.weight);
    }
}
