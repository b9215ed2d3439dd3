//! Ops on the rows of a sparse matrix.

use super::{entries, value_or};
use crate::field::Line;
use crate::ops::{Memory, Span};
use core::ops::Range;

/// A matrix, by compressed rows.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Sparse {
    pub starts: Span<usize>,
    pub columns: Span<u32>,
    pub values: Span<f64>,
}

impl Sparse {
    /// The matrix of some of its `rows`.
    pub fn part(self, rows: Range<u64>) -> Self {
        Self { starts: self.starts.part(rows.start..rows.end + 1), ..self }
    }

    /// One `entry` times its value of `x`.
    #[inline(always)]
    fn term(&self, memory: impl Memory, entry: u64, x: Span<f64>) -> f64 {
        self.values.constant(memory, entry)
            * x.get(memory, self.columns.constant(memory, entry).into())
    }

    /// The product of some `entries` of a row with `x`. Two sums take turns, since one would wait for each addition.
    #[inline(always)]
    fn times(&self, memory: impl Memory, entries: Range<u64>, x: Span<f64>) -> f64 {
        let mut sums = [0.0; 2];
        let mut entry = entries.start;
        while entry + 1 < entries.end {
            sums[0] += self.term(memory, entry, x);
            sums[1] += self.term(memory, entry + 1, x);
            entry += 2;
        }
        if entry < entries.end {
            sums[0] += self.term(memory, entry, x);
        }
        sums[0] + sums[1]
    }
}

/// `to` = `base` + `matrix` x. An empty `base` is zero.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Multiply {
    pub base: Span<f64>,
    pub matrix: Sparse,
    pub x: Span<f64>,
    pub to: Span<f64>,
}

impl Multiply {
    pub fn new(matrix: Sparse, x: Span<f64>, to: Span<f64>) -> Self {
        Self { base: Span::EMPTY, matrix, x, to }
    }
}

range_op!(Multiply, "multiply", |op| op.to.len(), |memory, rows| {
    for row in rows {
        let product = op.matrix.times(memory, entries(memory, op.matrix.starts, row), op.x);
        // Adding −0 changes no bit.
        op.to.set(memory, row, value_or(memory, op.base, row, -0.0) + product);
    }
});

/// `residual` = `matrix` x − `load`. `sizes` gets the sums of the terms' magnitudes, or zero where a value `is_given`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Residual {
    pub matrix: Sparse,
    pub x: Span<f64>,
    pub load: Span<f64>,
    pub is_given: Span<u8>,
    pub residual: Span<f64>,
    pub sizes: Span<f64>,
}

range_op!(Residual, "residual", |op| op.residual.len(), |memory, rows| {
    for row in rows {
        let mut sum = -op.load.get(memory, row);
        let mut size = sum.abs();
        for entry in entries(memory, op.matrix.starts, row) {
            let term = op.matrix.term(memory, entry, op.x);
            sum += term;
            size += term.abs();
        }
        op.residual.set(memory, row, sum);
        op.sizes.set(memory, row, if op.is_given.constant(memory, row) == 0 { size } else { 0.0 });
    }
});

/// What a [`Sweep`] works out.
#[repr(u64)]
#[derive(Clone, Copy, Debug)]
pub enum SweepKind {
    /// `x`, from zero.
    Forward,
    /// The residual of `x`, into `work`.
    Residual,
    /// `x`, from the start in `work`.
    Backward,
}

/// A sweep of Gauss-Seidel over some `lines`, whose entries are the rows of a `matrix`. Unless it is for the residual,
/// they are of one colour.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Sweep {
    pub kind: SweepKind,
    pub lines: Span<Line>,
    pub matrix: Sparse,
    pub rhs: Span<f64>,
    pub x: Span<f64>,
    pub work: Span<f64>,
}

range_op!(Sweep, "sweep", |op| op.lines.len(), |memory, places| {
    for place in places {
        let line = op.lines.constant(memory, place);
        let Range { start, end } = entries(memory, op.matrix.starts, place);
        let (earlier, later) = (start + u64::from(line.earlier), end - u64::from(line.later));
        let row = u64::from(line.row);
        let (rhs, x, work) = (op.rhs.get(memory, row), op.x.slot(row), op.work.slot(row));
        match op.kind {
            SweepKind::Forward => {
                x.set(memory, line.forward(rhs, op.matrix.times(memory, start..earlier, op.x)));
            }
            SweepKind::Residual => {
                let unread = op.matrix.times(memory, earlier..end, op.x);
                work.set(memory, line.residual(x.get(memory), unread));
            }
            SweepKind::Backward => {
                let rest = rhs - op.matrix.times(memory, start..later, op.work);
                let swept = op.matrix.times(memory, later..end, op.x);
                x.set(memory, line.backward(work.get(memory), rest, swept));
            }
        }
    }
});
