//! Ops on the values of vectors, one by one.

use super::{Factor, listed, value_or};
use crate::ops::Span;

/// y = a x + b y.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Combine {
    pub a: Factor,
    pub x: Span<f64>,
    pub b: Factor,
    pub y: Span<f64>,
}

impl Combine {
    /// y += a x.
    pub fn add(a: Factor, x: Span<f64>, y: Span<f64>) -> Self {
        Self { a, x, b: Factor::ONE, y }
    }
}

range_op!(Combine, "combine", vectorised, |op| op.y.len(), |memory, rows| {
    let (a, b) = (op.a.value(memory), op.b.value(memory));
    for row in rows {
        op.y.set(memory, row, a * op.x.get(memory, row) + b * op.y.get(memory, row));
    }
});

/// y\[places\[i\]\] += a weights\[i\]. Empty `weights` are all 1.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct AddAt {
    pub a: Factor,
    pub weights: Span<f64>,
    pub y: Span<f64>,
    pub places: Span<u32>,
}

range_op!(AddAt, "add_at", |op| op.places.len(), |memory, items| {
    let a = op.a.value(memory);
    for item in items {
        let y = op.y.slot(op.places.constant(memory, item).into());
        y.set(memory, y.get(memory) + a * value_or(memory, op.weights, item, 1.0));
    }
});

/// to\[targets\[i\]\] = from\[sources\[i\]\], for i below `len`. An empty list is 0, 1, 2, ... and an empty `from` is zero.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Gather {
    pub from: Span<f64>,
    pub sources: Span<u32>,
    pub to: Span<f64>,
    pub targets: Span<u32>,
    pub len: u64,
}

impl Gather {
    /// Fills the start of `to`.
    pub fn new(from: Span<f64>, sources: Span<u32>, to: Span<f64>) -> Self {
        Self { from, sources, to, targets: Span::EMPTY, len: sources.len() }
    }

    /// Copies the values at some `places`.
    pub fn at(from: Span<f64>, places: Span<u32>, to: Span<f64>) -> Self {
        Self { targets: places, ..Self::new(from, places, to) }
    }

    /// Clears the values at some `places`.
    pub fn zeros(places: Span<u32>, to: Span<f64>) -> Self {
        Self::at(Span::EMPTY, places, to)
    }
}

range_op!(Gather, "gather_values", |op| op.len, |memory, items| {
    for item in items {
        let value = value_or(memory, op.from, listed(memory, op.sources, item), 0.0);
        op.to.set(memory, listed(memory, op.targets, item), value);
    }
});
