//! GMRES, for matrices that are not symmetric.

use super::{Matrix, Reach, Split};

type Precondition<'a> = &'a mut dyn FnMut(&[f64], &mut [f64]);

/// A matrix whose rows the ranks share, and how far to solve with it.
#[derive(Clone, Copy)]
pub struct Gmres<'a> {
    pub matrix: &'a Matrix,
    pub reach: &'a Reach,
    pub split: &'a Split,
    /// The norm of the residual at which to stop.
    pub target: f64,
    /// The most iterations.
    pub limit: u32,
}

impl Gmres<'_> {
    /// Restarted, from zero, and preconditioned on the right so that it minimises the true residual. Returns its
    /// iterations, or the norm of the residual that it was left with.
    pub fn solve(self, precondition: Precondition, rhs: &[f64], x: &mut [f64]) -> Result<u32, f64> {
        const RESTART: usize = 30;
        let Self { matrix, reach, split, target, limit } = self;
        let mut iterations = 0;
        let mut work = vec![0.0; x.len()];
        x.fill(0.0);
        loop {
            let mut next = vec![0.0; x.len()];
            split.apply(matrix, reach, x, &mut next, |y, row, value| *y = rhs[row] - value);
            let mut length = split.norm(&next);
            if length <= target || iterations == limit || !length.is_finite() {
                return if length <= target { Ok(iterations) } else { Err(length) };
            }
            // The Hessenberg matrix by columns, made triangular by rotations that also turn `goal`.
            let mut basis = Vec::<Vec<f64>>::new();
            let mut triangle = Vec::new();
            let mut rotations = Vec::new();
            let mut goal = vec![length];
            while basis.len() < RESTART && iterations < limit && goal[basis.len()].abs() > target {
                let k = basis.len();
                basis.push(next.iter().map(|value| value / length).collect());
                precondition(&basis[k], &mut work);
                split.apply(matrix, reach, &mut work, &mut next, |y, _, value| *y = value);
                let mut column = Vec::new();
                for vector in &basis {
                    column.push(split.dot(vector, &next));
                    split.combine(-column[column.len() - 1], vector, 1.0, &mut next);
                }
                length = split.norm(&next);
                for (i, &(cos, sin)) in rotations.iter().enumerate() {
                    (column[i], column[i + 1]) = (
                        cos * column[i] + sin * column[i + 1],
                        cos * column[i + 1] - sin * column[i],
                    );
                }
                let pivot = libm::hypot(column[k], length);
                let (cos, sin): (f64, f64) = (column[k] / pivot, length / pivot);
                column[k] = pivot;
                goal.push(-sin * goal[k]);
                goal[k] *= cos;
                rotations.push((cos, sin));
                triangle.push(column);
                iterations += 1;
            }
            next.fill(0.0);
            for k in (0..basis.len()).rev() {
                let weight = goal[k] / triangle[k][k];
                for i in 0..k {
                    goal[i] -= weight * triangle[k][i];
                }
                split.combine(weight, &basis[k], 1.0, &mut next);
            }
            precondition(&next, &mut work);
            split.combine(1.0, &work, 1.0, x);
        }
    }
}
