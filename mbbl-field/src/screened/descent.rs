//! Nonlinear conjugate gradients on A φ + Σ c exp((φ − φ₀) / T) = load.
//!
//! The residual is the gradient of a convex energy. Each iteration takes one Newton step along a line, so it
//! costs what an iteration on a linear problem does, and one exponential for each unknown.

use super::exponential::{Evaluation, Exponential};
use super::line;
use crate::linear::{Matrix, Solver, Split, serial_dot};
use mbbl_host::threads;
use rayon::prelude::*;
use std::ops::Range;

/// Work is shared out in this many rows, whatever the number of threads.
pub const PART: usize = 1024;

/// The equation. All of it is by unknown.
#[derive(Clone, Copy)]
pub struct Equation<'a> {
    pub matrix: &'a Matrix,
    pub terms: &'a [Exponential],
    pub load: &'a [f64],
    /// The unknowns that have given values, ascending.
    pub given: &'a [usize],
}

/// A solver for A plus a diagonal.
pub struct Preconditioner<'a> {
    pub solver: &'a mut Solver,
    pub split: Split,
    /// That diagonal.
    pub shift: &'a [f64],
}

/// The vectors of the iteration.
#[derive(Default)]
pub struct Descent {
    /// A φ − load.
    linear: Vec<f64>,
    /// It is zero on the given unknowns.
    residual: Vec<f64>,
    /// The derivatives of the exponentials.
    pub slopes: Vec<f64>,
    preconditioned: Vec<f64>,
    /// The last step went against it.
    direction: Vec<f64>,
    /// Its products with A and with the Jacobian.
    image: Vec<f64>,
    turn: Vec<f64>,
    /// Its product with `turn`. It is infinite if the next direction is to start afresh.
    curvature: f64,
}

/// The norms of a residual, and of what rounding alone would leave.
pub struct Norms {
    pub residual: f64,
    pub rounding: f64,
}

impl Equation<'_> {
    /// Clears the given unknowns among the `values` from `first` on.
    fn hold(&self, first: usize, values: &mut [f64]) {
        let from = self.given.partition_point(|&unknown| unknown < first);
        for &unknown in &self.given[from..] {
            let Some(value) = values.get_mut(unknown - first) else { break };
            *value = 0.0;
        }
    }
}

/// The parts of some `rows` of a `vector`.
fn parts<'a>(vector: &'a mut [f64], rows: &Range<usize>) -> rayon::slice::ChunksMut<'a, f64> {
    vector[rows.clone()].par_chunks_mut(PART)
}

fn firsts(rows: &Range<usize>) -> impl IndexedParallelIterator<Item = usize> {
    rows.clone().into_par_iter().step_by(PART)
}

/// Fills `turn` with the Jacobian times a `direction`. Returns that direction's products with the `residual` and with it.
fn products(
    direction: &[f64],
    image: &[f64],
    slopes: &[f64],
    residual: &[f64],
    turn: &mut [f64],
) -> [f64; 2] {
    for (((turn, image), slope), along) in turn.iter_mut().zip(image).zip(slopes).zip(direction) {
        *turn = image + slope * along;
    }
    [serial_dot(direction, residual), serial_dot(direction, turn)]
}

impl Descent {
    /// Starts afresh at `solution`. The `whole` residual includes that of the given unknowns.
    pub fn measure(&mut self, equation: Equation, solution: &[f64], whole: &mut [f64]) -> Norms {
        let Self { linear, residual, slopes, preconditioned, direction, image, turn, .. } = self;
        for vector in [linear, residual, slopes, preconditioned, direction, image, turn] {
            vector.resize(solution.len(), 0.0);
        }
        self.direction.fill(0.0);
        self.curvature = f64::INFINITY;
        let rows = 0..solution.len();
        let vectors = (
            firsts(&rows),
            parts(&mut self.linear, &rows),
            parts(whole, &rows),
            parts(&mut self.residual, &rows),
            parts(&mut self.slopes, &rows),
            parts(&mut self.image, &rows),
        );
        let [squares, size_squares] = threads::sum(
            vectors.into_par_iter(),
            |(first, linear, whole, residual, slopes, sizes)| {
                for (i, (linear, size)) in linear.iter_mut().zip(&mut *sizes).enumerate() {
                    [*linear, *size] =
                        equation.matrix.row_residual(first + i, solution, equation.load);
                }
                whole.copy_from_slice(linear);
                let solution = &solution[first..][..whole.len()];
                Evaluation { terms: equation.terms, first, solution, values: whole, slopes }.run();
                residual.copy_from_slice(whole);
                for ((size, slope), value) in sizes.iter_mut().zip(&*slopes).zip(solution) {
                    *size += (slope * value).abs();
                }
                equation.hold(first, residual);
                equation.hold(first, sizes);
                [serial_dot(residual, residual), serial_dot(sizes, sizes)]
            },
        );
        Norms { residual: squares.sqrt(), rounding: 2.0 * f64::EPSILON * size_squares.sqrt() }
    }

    /// Takes one step on this rank's rows, and returns the norm of the residual that it leaves. `None` if
    /// no step lowers the energy.
    pub fn step(
        &mut self,
        equation: Equation,
        preconditioner: &mut Preconditioner,
        solution: &mut [f64],
    ) -> Option<f64> {
        let Preconditioner { solver, split, shift } = preconditioner;
        solver.precondition(&self.residual, &mut self.preconditioned);
        let is_fresh = self.curvature == f64::INFINITY;
        let kept = if is_fresh {
            0.0
        } else {
            -split.dot(&self.preconditioned, &self.turn) / self.curvature
        };
        let [fall, mut curvature] = if solver.is_direct() {
            self.turn_exactly(kept, shift)
        } else {
            split.combine(1.0, &self.preconditioned, kept, &mut self.direction);
            solver.fetch(&mut self.direction);
            self.multiply(equation, &split.own()).map(|own| split.total(own))
        };
        let left = line::search(fall, &mut curvature, |length| {
            self.advance(equation, &split.own(), length, solution).map(|own| split.total(own))
        });
        self.curvature = curvature;
        left
    }

    /// Multiplies the direction by A and by the Jacobian. Returns its products with the residual and the latter.
    fn multiply(&mut self, equation: Equation, rows: &Range<usize>) -> [f64; 2] {
        let vectors = (firsts(rows), parts(&mut self.image, rows), parts(&mut self.turn, rows));
        threads::sum(vectors.into_par_iter(), |(first, image, turn)| {
            equation.matrix.times_into(first, &self.direction, image);
            let own = first..first + image.len();
            products(
                &self.direction[own.clone()],
                image,
                &self.slopes[own.clone()],
                &self.residual[own],
                turn,
            )
        })
    }

    /// Adds the preconditioned residual z to the share of the direction that is `kept`, and goes on as `multiply`
    /// does. Factors solve (A + `shift`) z = r exactly, which gives A z without reading the matrix.
    fn turn_exactly(&mut self, kept: f64, shift: &[f64]) -> [f64; 2] {
        let rows = &(0..shift.len());
        let vectors = (
            firsts(rows),
            parts(&mut self.direction, rows),
            parts(&mut self.image, rows),
            parts(&mut self.turn, rows),
        );
        threads::sum(vectors.into_par_iter(), |(first, direction, image, turn)| {
            let own = first..first + direction.len();
            let residual = &self.residual[own.clone()];
            let preconditioned = &self.preconditioned[own.clone()];
            let shift = &shift[own.clone()];
            let image = &mut image[..direction.len()];
            for i in 0..direction.len() {
                direction[i] = preconditioned[i] + kept * direction[i];
                image[i] = (residual[i] - shift[i] * preconditioned[i]) + kept * image[i];
            }
            products(direction, image, &self.slopes[own], residual, turn)
        })
    }

    /// Moves a `length` against the direction. Returns the new residual's products with itself and with that.
    fn advance(
        &mut self,
        equation: Equation,
        rows: &Range<usize>,
        length: f64,
        solution: &mut [f64],
    ) -> [f64; 2] {
        let vectors = (
            firsts(rows),
            parts(solution, rows),
            parts(&mut self.linear, rows),
            parts(&mut self.residual, rows),
            parts(&mut self.slopes, rows),
        );
        threads::sum(vectors.into_par_iter(), |(first, solution, linear, residual, slopes)| {
            let own = first..first + solution.len();
            let direction = &self.direction[own.clone()];
            for (value, along) in solution.iter_mut().zip(direction) {
                *value -= length * along;
            }
            for (value, image) in linear.iter_mut().zip(&self.image[own]) {
                *value -= length * image;
            }
            residual.copy_from_slice(linear);
            Evaluation { terms: equation.terms, first, solution, values: residual, slopes }.run();
            equation.hold(first, residual);
            [serial_dot(residual, residual), serial_dot(residual, direction)]
        })
    }
}
