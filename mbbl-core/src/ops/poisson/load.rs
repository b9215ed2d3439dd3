//! From the deposits to the load by unknown.

use crate::Scale;
use crate::ops::vector::{entries, value_or};
use crate::ops::{Slot, Span};

/// `charges` = `volumes` times a `profile` of the charge density, or times a `uniform` one if that is empty.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct SpreadBackground {
    pub uniform: f64,
    pub profile: Span<f64>,
    pub volumes: Span<f64>,
    pub charges: Span<f64>,
}

range_op!(
    SpreadBackground,
    "spread_background",
    vectorised,
    |op| op.charges.len(),
    |memory, nodes| {
        for node in nodes {
            let density = value_or(memory, op.profile, node, op.uniform);
            op.charges.set(memory, node, density * op.volumes.get(memory, node));
        }
    }
);

/// Adds a deposit to the `charges` by node.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct AddCharges {
    pub quanta: Span<i64>,
    pub scale: Slot<Scale>,
    /// The charge of a unit of weight.
    pub charge: f64,
    /// All nodes of a seam show their shared sum, which counts only on the lowest.
    pub leaders: Span<u32>,
    pub charges: Span<f64>,
}

range_op!(AddCharges, "add_charges", vectorised, |op| op.quanta.len(), |memory, nodes| {
    let quantum = op.scale.get(memory).quantum();
    for node in nodes {
        let charge = op.charge * (op.quanta.get(memory, node) as f64 * quantum);
        let counted = if u64::from(op.leaders.get(memory, node)) == node { charge } else { 0.0 };
        op.charges.set(memory, node, op.charges.get(memory, node) + counted);
    }
});

/// By unknown: `load` is the sum of the `charges` of its nodes, and `guess` the `potential` of the last.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct GatherLoad {
    /// The nodes of each unknown, ascending, and where they start.
    pub nodes: Span<u32>,
    pub starts: Span<usize>,
    pub charges: Span<f64>,
    pub potential: Span<f64>,
    pub load: Span<f64>,
    pub guess: Span<f64>,
}

range_op!(GatherLoad, "gather_load", |op| op.load.len(), |memory, unknowns| {
    for unknown in unknowns {
        let (mut load, mut node) = (0.0, 0);
        for entry in entries(memory, op.starts, unknown) {
            node = op.nodes.constant(memory, entry).into();
            load += op.charges.get(memory, node);
        }
        op.load.set(memory, unknown, load);
        op.guess.set(memory, unknown, op.potential.get(memory, node));
    }
});
