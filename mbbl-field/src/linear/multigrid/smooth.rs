//! Gauss-Seidel within blocks of rows and Jacobi between them. The blocks do not depend on the
//! number of threads, so neither does the result.

use super::Matrix;
use crate::FieldError;
use rayon::prelude::*;
use std::ops::Range;

pub struct Smoother {
    /// The rows of this process, and the length of a block.
    rows: Range<usize>,
    block: usize,
    inverse_diagonal: Vec<f64>,
}

impl Smoother {
    pub fn new(matrix: &Matrix, rows: Range<usize>) -> Result<Self, FieldError> {
        let block = rows.len().div_ceil(16).max(16_384);
        let block_of = |row: usize| rows.contains(&row).then(|| (row - rows.start) / block);
        let inverse = |row: usize| {
            // Where much of a row lies outside its block, Jacobi needs damping to converge.
            let outside: f64 = matrix
                .row(row)
                .filter(|(column, _)| block_of(*column) != block_of(row))
                .map(|(_, value)| value.abs())
                .sum();
            let diagonal = matrix.get(row, row);
            1.0 / (diagonal
                + if outside > 0.6 * diagonal.abs() {
                    (0.5 * outside).copysign(diagonal)
                } else {
                    0.0
                })
        };
        let inverse_diagonal: Vec<f64> = (0..matrix.len()).into_par_iter().map(inverse).collect();
        let is_usable = inverse_diagonal.iter().all(|value| value.is_finite());
        if is_usable {
            Ok(Self { rows, block, inverse_diagonal })
        } else {
            Err(FieldError::Singular)
        }
    }

    pub fn forward_from_zero(&self, matrix: &Matrix, rhs: &[f64], x: &mut [f64]) {
        x[self.rows.clone()].par_chunks_mut(self.block).enumerate().for_each(|(block, x)| {
            let first = self.rows.start + block * self.block;
            for (i, row) in (first..first + x.len()).enumerate() {
                let earlier = matrix.row(row).take_while(|&(column, _)| column < row);
                let sum: f64 = earlier
                    .map(|(column, value)| {
                        x.get(column.wrapping_sub(first)).map_or(0.0, |x| value * x)
                    })
                    .sum();
                x[i] = (rhs[row] - sum) * self.inverse_diagonal[row];
            }
        });
    }

    /// The transpose of the forward sweep, from `start`.
    pub fn backward(&self, matrix: &Matrix, rhs: &[f64], start: &[f64], x: &mut [f64]) {
        x[self.rows.clone()].par_chunks_mut(self.block).enumerate().for_each(|(block, x)| {
            let first = self.rows.start + block * self.block;
            x.copy_from_slice(&start[first..first + x.len()]);
            for (i, row) in (first..first + x.len()).enumerate().rev() {
                let latest = |column: usize| {
                    x.get(column.wrapping_sub(first)).copied().unwrap_or_else(|| start[column])
                };
                x[i] += (rhs[row]
                    - matrix.row(row).map(|(column, value)| value * latest(column)).sum::<f64>())
                    * self.inverse_diagonal[row];
            }
        });
    }
}
