//! Gauss-Seidel within blocks of rows and Jacobi between them. The blocks do not depend on the
//! number of threads, so neither does the result.

use super::Matrix;
use crate::FieldError;
use crate::linear::vector::PRODUCT_ROWS;
use mbbl_host::threads;
use rayon::prelude::*;
use std::ops::Range;

pub struct Smoother {
    /// The rows of this process, and the length of a block.
    rows: Range<usize>,
    block: usize,
    /// For each of those rows.
    lines: Vec<Line>,
}

struct Line {
    inverse_diagonal: f64,
    /// How many of the row's entries come before its block, before the diagonal, and before the block's end.
    before_block: u32,
    before_diagonal: u32,
    before_end: u32,
}

impl Smoother {
    pub fn new(matrix: &Matrix, rows: Range<usize>) -> Result<Self, FieldError> {
        let blocks = (rows.len() / 1024).clamp(1, 16);
        let block = rows.len().div_ceil(1 << blocks.ilog2()).max(1);
        let line = |row: usize| {
            let first = row - (row - rows.start) % block;
            let own = first..rows.end.min(first + block);
            // Where much of a row lies outside its block, Jacobi needs damping to converge.
            let outside = matrix.row(row).filter(|(column, _)| !own.contains(column));
            let outside: f64 = outside.map(|(_, value)| value.abs()).sum();
            let diagonal = matrix.get(row, row);
            let damping = if outside > 0.6 * diagonal.abs() { 0.5 * outside } else { 0.0 };
            let before =
                |limit: usize| matrix.row(row).filter(|&(column, _)| column < limit).count() as u32;
            Line {
                inverse_diagonal: 1.0 / (diagonal + damping.copysign(diagonal)),
                before_block: before(own.start),
                before_diagonal: before(row),
                before_end: before(own.end),
            }
        };
        let lines: Vec<Line> = rows.clone().into_par_iter().map(line).collect();
        // Every rank looks at all rows, so that all give up together.
        let is_usable = (0..matrix.len()).all(|row| (1.0 / matrix.get(row, row)).is_finite());
        is_usable.then_some(Self { rows, block, lines }).ok_or(FieldError::Singular)
    }

    pub fn forward_from_zero(&self, matrix: &Matrix, rhs: &[f64], x: &mut [f64]) {
        let blocks =
            x[self.rows.clone()].par_chunks_mut(self.block).zip(self.lines.par_chunks(self.block));
        threads::each(blocks.enumerate(), |(block, (x, lines))| {
            let first = self.rows.start + block * self.block;
            for (i, line) in lines.iter().enumerate() {
                let start = matrix.starts[first + i];
                let earlier =
                    start + line.before_block as usize..start + line.before_diagonal as usize;
                x[i] = (rhs[first + i] - matrix.entries_times(earlier, first, x))
                    * line.inverse_diagonal;
            }
        });
    }

    /// The `residual` that the forward sweep left with `x`. What that sweep has read cancels, and is not read again.
    pub fn residual(&self, matrix: &Matrix, x: &[f64], residual: &mut [f64]) {
        let chunks = residual[self.rows.clone()]
            .par_chunks_mut(PRODUCT_ROWS)
            .zip(self.lines.par_chunks(PRODUCT_ROWS));
        threads::each(chunks.enumerate(), |(chunk, (residual, lines))| {
            for ((residual, line), row) in
                residual.iter_mut().zip(lines).zip(self.rows.start + chunk * PRODUCT_ROWS..)
            {
                let start = matrix.starts[row];
                let mut sum = matrix.entries_times(
                    start + line.before_diagonal as usize..matrix.starts[row + 1],
                    0,
                    x,
                );
                if line.before_block > 0 {
                    sum += matrix.entries_times(start..start + line.before_block as usize, 0, x);
                }
                *residual = x[row] / line.inverse_diagonal - sum;
            }
        });
    }

    /// The transpose of the forward sweep, from `start`.
    pub fn backward(&self, matrix: &Matrix, rhs: &[f64], start: &[f64], x: &mut [f64]) {
        let blocks =
            x[self.rows.clone()].par_chunks_mut(self.block).zip(self.lines.par_chunks(self.block));
        threads::each(blocks.enumerate(), |(block, (x, lines))| {
            let first = self.rows.start + block * self.block;
            x.copy_from_slice(&start[first..first + x.len()]);
            for (i, line) in lines.iter().enumerate().rev() {
                let all = matrix.starts[first + i]..matrix.starts[first + i + 1];
                let own =
                    all.start + line.before_block as usize..all.start + line.before_end as usize;
                let mut rest = rhs[first + i];
                if own != all {
                    rest -= matrix.entries_times(all.start..own.start, 0, start);
                    rest -= matrix.entries_times(own.end..all.end, 0, start);
                }
                x[i] += (rest - matrix.entries_times(own, first, x)) * line.inverse_diagonal;
            }
        });
    }
}
