//! The factors of a 1D problem: a tridiagonal matrix, whose first unknown may also be coupled to any other, as it
//! is across a seam. That one is eliminated last.

use super::Matrix;
use super::vector::serial_dot;
use mbbl_core::ops::vector::Thomas;
use mbbl_core::ops::{Host, Op, Span};

/// All of it is by unknown, without the first.
pub struct Chain {
    /// The entries of L in L D Lᵀ. The first is zero.
    pub multipliers: Vec<f64>,
    pub inverse_pivots: Vec<f64>,
    /// The first unknown's column, and the solution for that as a load.
    pub border: Vec<f64>,
    pub response: Vec<f64>,
    pub first_pivot: f64,
}

impl Chain {
    /// The factors of a symmetric `matrix`, if it has this form and is positive definite.
    pub fn new(matrix: &Matrix) -> Option<Self> {
        let mut chain = Self {
            multipliers: Vec::new(),
            inverse_pivots: Vec::new(),
            border: Vec::new(),
            response: Vec::new(),
            first_pivot: 0.0,
        };
        for row in 1..matrix.len() {
            if matrix.row(row).any(|(column, _)| column > 0 && column.abs_diff(row) > 1) {
                return None;
            }
            let coupling = matrix.get(row, row - 1);
            let multiplier = chain.inverse_pivots.last().map_or(0.0, |inverse| coupling * inverse);
            chain.multipliers.push(multiplier);
            chain
                .inverse_pivots
                .push(1.0 / positive(matrix.get(row, row) - multiplier * coupling)?);
            chain.border.push(matrix.get(row, 0));
        }
        let mut response = chain.border.clone();
        chain.solve_rest(&mut response);
        // Under screening it dies away, and arithmetic on subnormal numbers is slow.
        for value in response.iter_mut().filter(|value| value.abs() < 1e-150) {
            *value = 0.0;
        }
        chain.first_pivot = positive(matrix.get(0, 0) - serial_dot(&chain.border, &response))?;
        Some(Self { response, ..chain })
    }

    pub fn solve(&self, rhs: &[f64], x: &mut [f64]) {
        x.copy_from_slice(rhs);
        let Some((first, rest)) = x.split_first_mut() else { return };
        self.solve_rest(rest);
        *first = (*first - serial_dot(&self.border, rest)) / self.first_pivot;
        for (value, response) in rest.iter_mut().zip(&self.response) {
            *value -= *first * response;
        }
    }

    /// Thomas's two sweeps, with the first unknown held at zero.
    #[allow(unsafe_code)]
    fn solve_rest(&self, x: &mut [f64]) {
        let span = |values: &[f64]| Span::at(values.as_ptr().cast_mut(), values.len() as u64);
        let (multipliers, inverse_pivots) = (span(&self.multipliers), span(&self.inverse_pivots));
        assert_eq!(x.len(), self.multipliers.len());
        let x = Span::at(x.as_mut_ptr(), x.len() as u64);
        // SAFETY: all three have the same length, and the op writes only `x`.
        Thomas { multipliers, inverse_pivots, x }.run(unsafe { Host::new(0) }, 0);
    }
}

fn positive(pivot: f64) -> Option<f64> {
    (pivot > 0.0 && pivot.is_finite()).then_some(pivot)
}
