//! The linear system of an iteration, with its given and its undetermined values taken care of.

use super::boundary::Unknowns;
use crate::FieldError;
use crate::linear::{Matrix, Method, Solver};
use mbbl_host::sums;
use mbbl_ranks::Ranks;

pub struct System {
    /// As assembled, to tell when it has changed.
    values: Vec<f64>,
    pub solver: Solver,
    /// The unknowns whose change is zero: the given ones, and one of each part of the null space.
    pub held: Vec<u32>,
    /// The entries in the columns of the held unknowns: row, column and value.
    pub couplings: Vec<(usize, usize, f64)>,
    /// The null space, as the connected parts in which adding a constant to the solution changes no equation.
    pub null_space: Vec<Vec<u32>>,
}

impl System {
    /// Brings `system` up to date with `matrix`. Returns whether that took a new factorisation.
    pub fn prepare(
        system: &mut Option<Self>,
        matrix: &Matrix,
        unknowns: &Unknowns,
        method: Method,
        ranks: Ranks,
    ) -> Result<bool, FieldError> {
        if system.as_ref().is_some_and(|system| system.is_of(matrix)) {
            return Ok(false);
        }
        let null_space: Vec<Vec<u32>> = unknowns
            .free_parts
            .iter()
            .filter(|part| is_in_null_space(matrix, part, unknowns.is_coupled()))
            .cloned()
            .collect();
        let mut is_held = unknowns.is_given.clone();
        for part in null_space.iter() {
            is_held[part[0] as usize] = true;
        }
        let held = (0..)
            .zip(&is_held)
            .filter_map(|(unknown, &is_held)| is_held.then_some(unknown))
            .collect();
        let entries = (0..matrix.len())
            .flat_map(|row| matrix.row(row).map(move |(column, value)| (row, column, value)));
        let couplings =
            entries.filter(|&(row, column, _)| is_held[column] && !is_held[row]).collect();
        let solver = Solver::of_variables(
            matrix.holding(&is_held),
            unknowns.by_variable().map(|(_, range)| range.end).collect(),
            method,
            ranks,
            system.take().map(|system| system.solver),
        )?;
        *system = Some(Self { values: matrix.values.clone(), solver, held, couplings, null_space });
        Ok(true)
    }

    /// A part of the null space has a solution only if its sources add up to zero, so their mean is taken out
    /// of `residual`, evenly by volume. Returns the sum of the magnitudes taken out.
    pub fn balance(&self, residual: &mut [f64], unknowns: &Unknowns) -> f64 {
        let mut imbalance = 0.0;
        for part in &self.null_space {
            let excess = sum(part, |i| residual[i]);
            let volume = sum(part, |i| unknowns.volumes[i]);
            for &i in part.iter() {
                residual[i as usize] -= excess / volume * unknowns.volumes[i as usize];
            }
            imbalance += excess.abs();
        }
        for &unknown in self.held.iter() {
            residual[unknown as usize] = 0.0;
        }
        imbalance
    }

    pub fn is_of(&self, matrix: &Matrix) -> bool {
        self.values == matrix.values
    }

    pub fn is_singular(&self) -> bool {
        !self.null_space.is_empty()
    }

    /// Gives each part of the null space a mean of zero.
    pub fn centre(&self, solution: &mut [f64], unknowns: &Unknowns) {
        for part in &self.null_space {
            let mean = sum(part, |i| solution[i] * unknowns.volumes[i])
                / sum(part, |i| unknowns.volumes[i]);
            for &i in part.iter() {
                solution[i as usize] -= mean;
            }
        }
    }
}

fn sum(part: &[u32], term: impl Fn(usize) -> f64 + Sync) -> f64 {
    sums::sum(part.len(), |place| term(part[place] as usize))
}

/// Whether adding a constant to the unknowns of `part` changes no equation, to rounding. Unless they are `coupled`, only
/// its own equations have them.
fn is_in_null_space(matrix: &Matrix, part: &[u32], is_coupled: bool) -> bool {
    let cancel = |[sum, size]: [f64; 2]| sum.abs() < 64.0 * f64::EPSILON * size;
    let add = |[sum, size]: [f64; 2], value: f64| [sum + value, size + value.abs()];
    if !is_coupled {
        let sums = |row: u32| matrix.row(row as usize).map(|(_, value)| value).fold([0.0; 2], add);
        return part.iter().all(|&row| cancel(sums(row)));
    }
    let mut is_in_part = vec![false; matrix.len()];
    for &unknown in part {
        is_in_part[unknown as usize] = true;
    }
    let sums = |row: usize| {
        let entries = matrix.row(row).filter(|&(column, _)| is_in_part[column]);
        entries.map(|(_, value)| value).fold([0.0; 2], add)
    };
    let mut rows = (0..matrix.len()).map(sums).filter(|&[_, size]| size > 0.0).peekable();
    rows.peek().is_some() && rows.all(cancel)
}
