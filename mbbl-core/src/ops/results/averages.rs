//! Sums over steps of values on the nodes.

use super::Sampling;
use crate::field::Boltzmann;
use crate::ops::{Memory, Op, RowOp, Rows, Slot, Span, Team};
use crate::{MeshView, Scale, by_dimension, field};

/// The sums of one quantity, in bins that are `stride` values apart.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Sums {
    pub values: Span<f64>,
    pub stride: u64,
    /// None if there is one bin.
    pub sampling: Slot<Sampling>,
}

impl Sums {
    #[inline(always)]
    pub(super) fn add(&self, memory: impl Memory, index: u64, term: f64) {
        let bin =
            if self.stride == 0 { 0 } else { field!(self.sampling, Sampling.bin).get(memory) };
        self.values.slot(bin * self.stride + index).change(memory, |sum| *sum += term);
    }

    /// The steps that a sample stands for.
    #[inline(always)]
    pub(super) fn stretch(&self, memory: impl Memory) -> f64 {
        field!(self.sampling, Sampling.stretch).get(memory) as f64
    }
}

/// Adds some `values`. NaN counts as zero.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct AddValues {
    pub values: Span<f64>,
    pub sums: Sums,
}

/// Adds the weights of a deposit.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct AddDeposit {
    pub quanta: Span<i64>,
    pub scale: Slot<Scale>,
    pub sums: Sums,
}

/// Adds the density of the Boltzmann electrons.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct AddElectrons {
    pub potential: Span<f64>,
    pub electrons: Slot<Boltzmann>,
    pub sums: Sums,
}

/// Ends a subcycle: makes each mean a `share` of its sum, and clears that.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Mean {
    pub sums: Span<f64>,
    pub share: f64,
    /// One that is NaN stays so.
    pub means: Span<f64>,
}

macro_rules! on_each_value {
    ($op:ident, $name:literal, $values:ident, |$this:ident, $memory:ident, $index:ident| $body:expr) => {
        impl Op for $op {
            const NAME: &'static str = $name;

            #[inline(always)]
            fn room(&self) -> u64 {
                self.$values.len()
            }

            fn team(&self) -> Team {
                Team::LIGHT
            }

            #[inline(always)]
            fn run(&self, $memory: impl Memory, $index: u64) {
                let $this = self;
                $body
            }
        }
    };
}

on_each_value!(AddValues, "add_values", values, |op, memory, index| {
    let value = op.values.get(memory, index);
    op.sums.add(memory, index, if value.is_nan() { 0.0 } else { value })
});

on_each_value!(AddDeposit, "add_deposit", quanta, |op, memory, node| {
    op.sums.add(memory, node, op.quanta.get(memory, node) as f64 * op.scale.get(memory).quantum())
});

on_each_value!(AddElectrons, "add_electrons", potential, |op, memory, node| {
    let density = op.electrons.get(memory).density_at(op.potential.get(memory, node));
    op.sums.add(memory, node, density)
});

on_each_value!(Mean, "mean", sums, |op, memory, index| {
    if !op.means.get(memory, index).is_nan() {
        op.means.set(memory, index, op.share * op.sums.get(memory, index));
    }
    op.sums.set(memory, index, 0.0)
});

/// Counts the particles by the node at the lowest corner of their cell.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct CountCells<const D: usize> {
    pub mesh: MeshView<'static, D>,
    pub counts: Span<u64>,
}

impl<const D: usize> RowOp<D> for CountCells<D> {
    const NAME: &'static str = by_dimension!("count_cells");

    #[inline(always)]
    fn run(&self, memory: impl Memory, rows: &Rows<D>, row: u64) {
        if let Some(node) = self.mesh.node_id(rows.cell(memory, &self.mesh, row)) {
            self.counts.slot(node.0).add(memory, 1);
        }
    }
}
