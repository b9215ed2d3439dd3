//! Anderson's acceleration (J. ACM 12, 1965), for the correction that the edge scheme leaves out of its matrix.
//!
//! Each step starts from the combination of the last iterates that has the least residual. On a linear problem that is
//! GMRES, which converges on thin skewed cells where the plain iteration does not.

use crate::linear::{norm, serial_dot};

/// It starts anew after so many steps.
const DEPTH: usize = 50;

#[derive(Default)]
pub struct Acceleration {
    last: Option<State>,
    /// Differences between iterates, combined so that their residuals are orthonormal.
    differences: Vec<State>,
}

#[derive(Clone)]
struct State {
    solution: Vec<f64>,
    residual: Vec<f64>,
}

impl State {
    fn add(&mut self, factor: f64, other: &Self) {
        let values = self.solution.iter_mut().chain(&mut self.residual);
        for (value, other) in values.zip(other.solution.iter().chain(&other.residual)) {
            *value += factor * other;
        }
    }

    fn orthogonalise(&mut self, basis: &[Self]) {
        for other in basis {
            self.add(-serial_dot(&self.residual, &other.residual), other);
        }
    }
}

impl Acceleration {
    /// Replaces an iterate and its `residual` with the best combination so far.
    pub fn improve(&mut self, solution: &mut [f64], residual: &mut [f64]) {
        let mut state = State { solution: solution.into(), residual: residual.into() };
        if let Some(mut difference) = self.last.replace(state.clone()) {
            difference.add(-1.0, &state);
            let whole = norm(&difference.residual);
            difference.orthogonalise(&self.differences);
            let new = norm(&difference.residual);
            if new > 1e-10 * whole {
                for value in difference.solution.iter_mut().chain(&mut difference.residual) {
                    *value /= new;
                }
                self.differences.push(difference);
            } else {
                self.differences.clear();
            }
        }
        state.orthogonalise(&self.differences);
        solution.copy_from_slice(&state.solution);
        residual.copy_from_slice(&state.residual);
        if self.differences.len() == DEPTH {
            *self = Self { last: Some(state), differences: Vec::new() };
        }
    }
}
