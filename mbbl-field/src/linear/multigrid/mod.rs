//! Classical algebraic multigrid (Ruge and Stüben), as a preconditioner.
//!
//! It coarsens only along strong couplings, so it holds up on stretched cells, and on holes.

mod coarsen;
mod smooth;

use super::direct::Factors;
use super::{Matrix, Reach, Split};
use crate::FieldError;
use smooth::Smoother;

/// A level this small is solved directly.
const COARSEST: usize = 500;

/// The hierarchy below a matrix.
pub struct Multigrid {
    levels: Vec<Level>,
    coarsest: (Factors, Split),
}

struct Level {
    /// Those of this level and the next.
    splits: [Split; 2],
    /// Those of the matrix, the restriction and the interpolation.
    reaches: [Reach; 3],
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
    pub fn new(matrix: &Matrix, split: &Split) -> Result<Self, FieldError> {
        mbbl_host::memory::check("the multigrid hierarchy", 60 * matrix.values.len() as u64)?;
        let mut levels = Vec::<Level>::new();
        loop {
            let (fine, split) =
                levels.last().map_or((matrix, split), |level| (&level.coarse, &level.splits[1]));
            let coarsened = (fine.len() > COARSEST).then(|| coarsen::interpolation(fine));
            let Some((interpolation, count)) =
                coarsened.filter(|&(_, count)| count > 0 && count < fine.len() / 10 * 9)
            else {
                return Ok(Self {
                    coarsest: (Factors::new(fine, fine.is_symmetric(), None)?, split.clone()),
                    levels,
                });
            };
            let restriction = interpolation.transposed(count);
            let coarser = split.coarser(count);
            levels.push(Level {
                reaches: [
                    split.reach(fine, split),
                    split.reach(&restriction, &coarser),
                    coarser.reach(&interpolation, split),
                ],
                smoother: Smoother::new(fine, split.own())?,
                splits: [split.clone(), coarser],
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
    coarsest: &mut (Factors, Split),
    matrix: &Matrix,
    rhs: &[f64],
    x: &mut [f64],
) {
    let Some((level, below)) = levels.split_first_mut() else {
        let mut whole = rhs.to_vec();
        coarsest.1.complete(&mut whole);
        return coarsest.0.solve(&whole, x);
    };
    let Level {
        splits: [own, coarser],
        reaches,
        smoother,
        interpolation,
        restriction,
        coarse,
        work,
        coarse_rhs,
        coarse_x,
    } = level;
    smoother.forward_from_zero(matrix, rhs, x);
    reaches[0].fetch(x);
    smoother.residual(matrix, x, work);
    coarser.apply(restriction, &reaches[1], work, coarse_rhs, |coarse, _, value| *coarse = value);
    cycle(below, coarsest, coarse, coarse_rhs, coarse_x);
    own.apply(interpolation, &reaches[2], coarse_x, work, |corrected, row, value| {
        *corrected = x[row] + value
    });
    reaches[0].fetch(work);
    smoother.backward(matrix, rhs, work, x);
}
