//! Classical algebraic multigrid (Ruge and Stüben), as a preconditioner.
//!
//! It coarsens only along strong couplings, so it holds up on stretched cells, and on holes.

mod coarsen;
mod smooth;

use super::Matrix;
use super::direct::Factors;
use crate::FieldError;
use smooth::Smoother;

/// A level this small is solved directly.
const COARSEST: usize = 500;

/// The hierarchy below a matrix.
pub struct Multigrid {
    levels: Vec<Level>,
    coarsest: Factors,
}

struct Level {
    smoother: Smoother,
    interpolation: Matrix,
    restriction: Matrix,
    coarse: Matrix,
    work: Vec<f64>,
    coarse_rhs: Vec<f64>,
    coarse_x: Vec<f64>,
}

impl Multigrid {
    /// Builds the hierarchy.
    pub fn new(matrix: &Matrix) -> Result<Self, FieldError> {
        mbbl_host::memory::check("the multigrid hierarchy", 60 * matrix.values.len() as u64)?;
        let mut levels = Vec::<Level>::new();
        loop {
            let fine = levels.last().map_or(matrix, |level| &level.coarse);
            let coarsened = (fine.len() > COARSEST).then(|| coarsen::interpolation(fine));
            let Some((interpolation, count)) =
                coarsened.filter(|&(_, count)| count > 0 && count < fine.len() / 10 * 9)
            else {
                return Ok(Self {
                    coarsest: Factors::new(fine, fine.is_symmetric(), None)?,
                    levels,
                });
            };
            let restriction = interpolation.transposed(count);
            levels.push(Level {
                smoother: Smoother::new(fine)?,
                coarse: restriction.times(&fine.times(&interpolation, count), count),
                work: vec![0.0; fine.len()],
                interpolation,
                restriction,
                coarse_rhs: vec![0.0; count],
                coarse_x: vec![0.0; count],
            });
        }
    }

    /// One V-cycle from zero on the `matrix` that it was built for. It is symmetric if that is.
    pub fn cycle(&mut self, matrix: &Matrix, rhs: &[f64], x: &mut [f64]) {
        cycle(&mut self.levels, &mut self.coarsest, matrix, rhs, x);
    }
}

fn cycle(
    levels: &mut [Level],
    coarsest: &mut Factors,
    matrix: &Matrix,
    rhs: &[f64],
    x: &mut [f64],
) {
    let Some((level, below)) = levels.split_first_mut() else { return coarsest.solve(rhs, x) };
    level.smoother.forward_from_zero(matrix, rhs, x);
    matrix.apply(x, &mut level.work, |residual, row, value| *residual = rhs[row] - value);
    level.restriction.apply(&level.work, &mut level.coarse_rhs, |coarse, _, value| *coarse = value);
    cycle(below, coarsest, &level.coarse, &level.coarse_rhs, &mut level.coarse_x);
    level.interpolation.apply(&level.coarse_x, &mut level.work, |corrected, row, value| {
        *corrected = x[row] + value
    });
    level.smoother.backward(matrix, rhs, &level.work, x);
}
