//! Operations on the rows of a sparse matrix. Each row has one thread, which adds in the host's order.
#![allow(missing_docs, reason = "each operation's formula names its fields")]

use super::{Itemwise, constant, value_or};
use crate::Gpu;
use core::ops::Range;
use mbbl_core::internal::Line;

/// A matrix, by compressed rows.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Sparse {
    pub starts: *const usize,
    pub columns: *const u32,
    pub values: *const f64,
    pub rows: u64,
}

impl Sparse {
    #[inline(always)]
    unsafe fn row(&self, row: usize) -> Range<usize> {
        // SAFETY: the caller's promise.
        unsafe { constant(self.starts, row)..constant(self.starts, row + 1) }
    }

    /// One `entry` times its value of `x`.
    #[inline(always)]
    unsafe fn term<G: Gpu>(&self, entry: usize, x: *const f64) -> f64 {
        // SAFETY: the caller's promise.
        unsafe {
            constant(self.values, entry) * G::load(x.add(constant(self.columns, entry) as usize))
        }
    }

    /// The product of some `entries` of a row with `x`, in two sums that take turns.
    #[inline(always)]
    unsafe fn times<G: Gpu>(&self, entries: Range<usize>, x: *const f64) -> f64 {
        let mut sums = [0.0; 2];
        let mut entry = entries.start;
        // SAFETY: the caller's promise.
        unsafe {
            while entry + 1 < entries.end {
                sums[0] += self.term::<G>(entry, x);
                sums[1] += self.term::<G>(entry + 1, x);
                entry += 2;
            }
            if entry < entries.end {
                sums[0] += self.term::<G>(entry, x);
            }
        }
        sums[0] + sums[1]
    }
}

/// `to = base + matrix x`, or the product alone if `base` is null.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Multiply {
    pub base: *const f64,
    pub matrix: Sparse,
    pub x: *const f64,
    pub to: *mut f64,
}

impl Itemwise for Multiply {
    #[inline(always)]
    fn items(&self) -> u64 {
        self.matrix.rows
    }

    #[inline(always)]
    unsafe fn run_item<G: Gpu>(&self, row: usize) {
        // SAFETY: the caller's promise.
        unsafe {
            let product = self.matrix.times::<G>(self.matrix.row(row), self.x);
            // Adding −0 changes no bit.
            G::store(self.to.add(row), value_or::<G>(self.base, row, -0.0) + product);
        }
    }
}

/// Like [`Multiply`], but each term is added in turn to `base`, or to zero.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Accumulate(pub Multiply);

impl Itemwise for Accumulate {
    #[inline(always)]
    fn items(&self) -> u64 {
        self.0.items()
    }

    #[inline(always)]
    unsafe fn run_item<G: Gpu>(&self, row: usize) {
        let Multiply { base, matrix, x, to } = self.0;
        // SAFETY: the caller's promise.
        unsafe {
            let mut sum = value_or::<G>(base, row, 0.0);
            for entry in matrix.row(row) {
                sum += matrix.term::<G>(entry, x);
            }
            G::store(to.add(row), sum);
        }
    }
}

/// `to[places[row]]` is the mean of the values of `x` that a `row` of the `matrix` picks out. It is exact if
/// they are equal.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Average {
    pub matrix: Sparse,
    pub x: *const f64,
    pub places: *const u32,
    pub to: *mut f64,
}

impl Itemwise for Average {
    #[inline(always)]
    fn items(&self) -> u64 {
        self.matrix.rows
    }

    #[inline(always)]
    unsafe fn run_item<G: Gpu>(&self, row: usize) {
        // SAFETY: the caller's promise; no row is empty.
        unsafe {
            let entries = self.matrix.row(row);
            let count = (entries.end - entries.start) as f64;
            let first = self.matrix.term::<G>(entries.start, self.x);
            let mut excess = 0.0;
            for entry in entries {
                excess += self.matrix.term::<G>(entry, self.x) - first;
            }
            G::store(self.to.add(constant(self.places, row) as usize), first + excess / count);
        }
    }
}

/// `residual = matrix x − load`. `sizes` gets the sums of the terms' magnitudes, or zero where a value `is_given`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Residual {
    pub matrix: Sparse,
    pub x: *const f64,
    pub load: *const f64,
    pub is_given: *const u8,
    pub residual: *mut f64,
    pub sizes: *mut f64,
}

impl Itemwise for Residual {
    #[inline(always)]
    fn items(&self) -> u64 {
        self.matrix.rows
    }

    #[inline(always)]
    unsafe fn run_item<G: Gpu>(&self, row: usize) {
        // SAFETY: the caller's promise.
        unsafe {
            let mut sum = -G::load(self.load.add(row));
            let mut size = sum.abs();
            for entry in self.matrix.row(row) {
                let term = self.matrix.term::<G>(entry, self.x);
                sum += term;
                size += term.abs();
            }
            let is_free = constant(self.is_given, row) == 0;
            G::store(self.residual.add(row), sum);
            G::store(self.sizes.add(row), if is_free { size } else { 0.0 });
        }
    }
}

/// What a [`Sweep`] works out.
#[repr(u64)]
#[derive(Clone, Copy, Debug)]
pub enum Pass {
    /// `x`, from zero.
    Forward,
    /// The residual of that, into `work`.
    Residual,
    /// `x`, from the start in `work`.
    Backward,
}

/// One `pass` of Gauss-Seidel over some `lines`, whose `entries` are the rows of a matrix. Unless it is for the
/// residual, they are of one colour.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Sweep {
    pub pass: Pass,
    pub lines: *const Line,
    pub entries: Sparse,
    pub rhs: *const f64,
    pub x: *mut f64,
    pub work: *mut f64,
}

impl Itemwise for Sweep {
    #[inline(always)]
    fn items(&self) -> u64 {
        self.entries.rows
    }

    #[inline(always)]
    unsafe fn run_item<G: Gpu>(&self, place: usize) {
        // SAFETY: the caller's promise; a line reads no value of `x` that has its own colour.
        unsafe {
            let line = constant(self.lines, place);
            let Range { start, end } = self.entries.row(place);
            let earlier = start + line.earlier as usize;
            let later = end - line.later as usize;
            let times = |entries: Range<usize>, x: *mut f64| self.entries.times::<G>(entries, x);
            let rhs = G::load(self.rhs.add(line.row as usize));
            let x = self.x.add(line.row as usize);
            let work = self.work.add(line.row as usize);
            match self.pass {
                Pass::Forward => G::store(x, line.forward(rhs, times(start..earlier, self.x))),
                Pass::Residual => {
                    G::store(work, line.residual(G::load(x), times(earlier..end, self.x)))
                }
                Pass::Backward => {
                    let rest = rhs - times(start..later, self.work);
                    G::store(x, line.backward(G::load(work), rest, times(later..end, self.x)));
                }
            }
        }
    }
}
