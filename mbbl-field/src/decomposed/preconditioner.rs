//! One cycle of BoomerAMG on the free points, plus an exact solve for the conductors.
//!
//! A conductor as a row of hypre's matrix would tie one rank to all that touch it. Instead each has a mode: the potential
//! when it is at 1 V and the others at 0. Modes are orthogonal to all that the free points can do, so the two solves add.

use super::operator::Operator;
use crate::FieldError;
use crate::linear::{Factors, Matrix};
use mbbl_ranks::{BoomerAmg, Row};

/// A mode is smoothed until a cycle lowers its energy by less than this share.
const SETTLED: f64 = 1e-3;
const MOST_CYCLES: u32 = 50;

const HELD: u64 = u64::MAX;

pub struct Preconditioner {
    /// It is there if any rank has a free point.
    multigrid: Option<BoomerAmg>,
    /// The places of the free points, and room for their values.
    free: Vec<u32>,
    values: Vec<f64>,
    modes: Vec<Vec<f64>>,
    /// The factors of the modes' matrix of capacitances.
    factors: Option<Factors>,
}

impl Preconditioner {
    /// For the operator plus some `slopes` on its diagonal. They are there if the equation has electrons.
    pub fn new<const D: usize>(
        operator: Operator<D>,
        slopes: Option<&[f64]>,
    ) -> Result<Self, FieldError> {
        let Operator { ranks, points, unknowns, .. } = operator;
        let mut rows = vec![0; operator.len_with_halo];
        for point in unknowns.held() {
            rows[point] = HELD;
        }
        let free =
            Vec::from_iter((0..points.len() as u32).filter(|&point| rows[point as usize] != HELD));
        let counts = ranks.gather(&[free.len() as u64]).concat();
        let first: u64 = counts[..ranks.rank()].iter().sum();
        for (&point, row) in free.iter().zip(first..) {
            rows[point as usize] = row;
        }
        operator.fetch(&mut rows);
        let fill = |place: usize, row: &mut Row| {
            let point = free[place] as usize;
            row.push((rows[point], slopes.map_or(0.0, |slopes| slopes[point])));
            for (other, capacitance) in
                points.stencils[point].edges().filter(|edge| edge.0 != point)
            {
                row[0].1 += capacitance;
                // A periodic axis of two cells has one neighbour on both sides.
                match row.iter_mut().find(|entry| entry.0 == rows[other]) {
                    Some(entry) => entry.1 -= capacitance,
                    None if rows[other] == HELD => {}
                    None => row.push((rows[other], -capacitance)),
                }
            }
        };
        let multigrid = match counts.iter().any(|&count| count > 0) {
            true => Some(BoomerAmg::new(ranks, D, first..first + free.len() as u64, fill)),
            false => None,
        };
        let multigrid = multigrid.transpose().map_err(|cause| FieldError::Hypre { cause })?;
        let mut preconditioner = Self {
            multigrid,
            values: vec![0.0; free.len()],
            free,
            modes: Vec::new(),
            factors: None,
        };
        preconditioner.add_modes(operator, slopes)?;
        Ok(preconditioner)
    }

    /// Replaces `potential` with nearly that which some `charges` by unknown make.
    pub fn apply<const D: usize>(
        &mut self,
        operator: Operator<D>,
        charges: &[f64],
        potential: &mut [f64],
    ) {
        potential.fill(0.0);
        self.add_cycle(charges, 1.0, potential);
        let Some(factors) = &mut self.factors else { return };
        let mut on_modes =
            Vec::from_iter(self.modes.iter().map(|mode| operator.own_dot([mode, charges])));
        operator.ranks.sum_reals(&mut on_modes);
        let mut heights = vec![0.0; on_modes.len()];
        factors.solve(&on_modes, &mut heights);
        for (mode, height) in self.modes.iter().zip(heights) {
            for (value, shape) in potential.iter_mut().zip(mode) {
                *value += height * shape;
            }
        }
    }

    /// Adds a `multiple` of what a cycle makes of the `charges` to the free points of `potential`.
    fn add_cycle(&mut self, charges: &[f64], multiple: f64, potential: &mut [f64]) {
        let Some(multigrid) = &mut self.multigrid else { return };
        for (value, &point) in self.values.iter_mut().zip(&self.free) {
            *value = charges[point as usize];
        }
        multigrid.cycle(&mut self.values);
        for (value, &point) in self.values.iter().zip(&self.free) {
            potential[point as usize] += multiple * value;
        }
    }

    fn add_modes<const D: usize>(
        &mut self,
        operator: Operator<D>,
        slopes: Option<&[f64]>,
    ) -> Result<(), FieldError> {
        let unknowns = operator.unknowns;
        let mut charges = vec![0.0; operator.points.len()];
        // The matrix is symmetric, and these are the rows of its lower half.
        let mut lower: Vec<Vec<f64>> = Vec::new();
        for (place, conductor) in unknowns.conductors.iter().enumerate() {
            // One mode of an isolated part starts as its level, whose charges no rounding swamps if electrons are few.
            // Without electrons, the level is arbitrary.
            let part = unknowns.isolated.iter().find(|part| part.conductor == place);
            if part.is_some() && slopes.is_none() {
                continue;
            }
            let mut mode = vec![0.0; operator.len_with_halo];
            for &point in part.map_or(&conductor.points, |part| &part.points) {
                mode[point] = 1.0;
            }
            let mut before = f64::INFINITY;
            for cycle in 0.. {
                operator.apply(&mut mode, &mut charges);
                for ((charge, slope), value) in
                    charges.iter_mut().zip(slopes.unwrap_or(&[])).zip(&mode)
                {
                    *charge += slope * value;
                }
                let [energy] = operator.dots([[&mode, &charges]]);
                if cycle == MOST_CYCLES || before - energy <= SETTLED * energy {
                    break;
                }
                before = energy;
                self.add_cycle(&charges, -1.0, &mut mode);
            }
            self.modes.push(mode);
            let mut row =
                Vec::from_iter(self.modes.iter().map(|mode| operator.own_dot([mode, &charges])));
            operator.ranks.sum_reals(&mut row);
            lower.push(row);
        }
        let mut matrix = Matrix::with_room(lower.len().pow(2));
        for row in 0..lower.len() {
            let entry = |column: usize| (column as u32, lower[row.max(column)][row.min(column)]);
            matrix.extend_row(&Vec::from_iter((0..lower.len()).map(entry)));
            matrix.end_row();
        }
        self.factors =
            (!lower.is_empty()).then(|| Factors::new(&matrix, true, None)).transpose()?;
        Ok(())
    }
}
