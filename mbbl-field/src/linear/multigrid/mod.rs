//! Classical algebraic multigrid (Ruge and Stüben), as a preconditioner.
//!
//! It coarsens only along strong couplings, so it holds up on stretched cells, and on holes.

mod coarsen;
mod smooth;

use super::direct::Factors;
use super::{Matrix, Reach, Split};
use crate::FieldError;
use coarsen::{Coarsening, coarsen};
use smooth::Smoother;
use std::borrow::Cow;

/// A level this small is multiplied by its inverse.
const COARSEST: usize = 100;

/// The hierarchy below a matrix.
pub struct Multigrid {
    pub levels: Vec<Level>,
    pub coarsest: Coarsest,
    /// The split of the coarsest level.
    split: Split,
}

pub struct Level {
    /// The splits of this level and the next.
    splits: [Split; 2],
    /// The reaches of the matrix, the restriction and the interpolation.
    reaches: [Reach; 3],
    pub smoother: Smoother,
    pub interpolation: Matrix,
    pub restriction: Matrix,
    work: Vec<f64>,
    coarse_rhs: Vec<f64>,
    coarse_x: Vec<f64>,
}

pub enum Coarsest {
    Inverse(Matrix),
    /// The factors of a larger level that cannot be coarsened.
    Factors(Box<Factors>),
}

impl Multigrid {
    /// Builds the hierarchy, for variables whose unknowns have these `ends`. Each is interpolated from itself alone.
    pub fn new(matrix: &Matrix, ends: &[usize], split: &Split) -> Result<Self, FieldError> {
        mbbl_host::memory::check("the multigrid hierarchy", 80 * matrix.values.len() as u64)?;
        let mut levels = Vec::<Level>::new();
        let mut fine = Cow::Borrowed(matrix);
        let mut split = split.clone();
        let mut ends = ends.to_vec();
        while fine.len() > COARSEST {
            let Coarsening { count, is_coarse, interpolation } =
                if ends.len() > 1 { coarsen(&fine.uncoupled(&ends)) } else { coarsen(&fine) };
            if count == 0 || count >= fine.len() / 10 * 9 {
                break;
            }
            let restriction = interpolation.transposed(count);
            let coarse = restriction.times(&fine.times(&interpolation, count), count);
            let coarser = split.coarser(count);
            levels.push(Level {
                reaches: [
                    split.reach(&fine, &split),
                    split.reach(&restriction, &coarser),
                    coarser.reach(&interpolation, &split),
                ],
                smoother: Smoother::new(&fine, split.stretch(), &is_coarse)?,
                splits: [split, coarser.clone()],
                work: vec![0.0; fine.len()],
                interpolation,
                restriction,
                coarse_rhs: vec![0.0; count],
                coarse_x: vec![0.0; count],
            });
            for end in &mut ends {
                *end = is_coarse[..*end].iter().filter(|&&is_coarse| is_coarse).count();
            }
            fine = Cow::Owned(coarse);
            split = coarser;
        }
        Ok(Self { levels, coarsest: Coarsest::new(&fine)?, split })
    }

    /// One V-cycle from zero. It is symmetric if the matrix is.
    pub fn cycle(&mut self, rhs: &[f64], x: &mut [f64]) {
        let Self { levels, coarsest, split } = self;
        cycle(levels, rhs, x, &mut |rhs, x| {
            let mut whole = rhs.to_vec();
            split.complete(&mut whole);
            match coarsest {
                Coarsest::Inverse(inverse) => inverse.times_into(0, &whole, x),
                Coarsest::Factors(factors) => factors.solve(&whole, x),
            }
        });
    }
}

impl Coarsest {
    fn new(matrix: &Matrix) -> Result<Self, FieldError> {
        let len = matrix.len();
        let mut factors = Factors::new(matrix, matrix.is_symmetric(), None)?;
        if len > COARSEST {
            return Ok(Self::Factors(factors.into()));
        }
        let mut transpose = Matrix::with_room(len * len);
        let mut column = vec![0.0; len];
        for index in 0..len {
            let unit: Vec<f64> = (0..len).map(|row| f64::from(row == index)).collect();
            factors.solve(&unit, &mut column);
            transpose.extend_row(&Vec::from_iter((0..).zip(column.iter().copied())));
            transpose.end_row();
        }
        Ok(Self::Inverse(transpose.transposed(len)))
    }
}

fn cycle(
    levels: &mut [Level],
    rhs: &[f64],
    x: &mut [f64],
    solve_coarsest: &mut impl FnMut(&[f64], &mut [f64]),
) {
    let Some((level, below)) = levels.split_first_mut() else { return solve_coarsest(rhs, x) };
    let Level {
        splits: [finer, coarser],
        reaches,
        smoother,
        interpolation,
        restriction,
        work,
        coarse_rhs,
        coarse_x,
    } = level;
    smoother.forward_from_zero(rhs, x);
    reaches[0].fetch(x);
    smoother.residual(x, work);
    coarser.apply(restriction, &reaches[1], work, coarse_rhs, |coarse, _, value| *coarse = value);
    cycle(below, coarse_rhs, coarse_x, solve_coarsest);
    finer.apply(interpolation, &reaches[2], coarse_x, work, |corrected, row, value| {
        *corrected = x[row] + value
    });
    reaches[0].fetch(work);
    smoother.backward(rhs, work, x);
}
