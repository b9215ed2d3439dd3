//! The preconditioner: one multigrid cycle, or the solve with a chain's factors.

use super::writer::{Vector, Writer, ratio};
use crate::linear::{Chain, Coarsest, Engine, Factors, Level, Matrix, Solver};
use mbbl_core::internal::Line;
use mbbl_host::Error;
use mbbl_host::device::operations::{Combine, Factor, Multiply, Pass, Sparse, Sum, Sweep, Thomas};
use std::ops::Range;
use std::ptr::null;

/// One that the host has built, and that a device can run.
pub enum Preconditioner<'a> {
    Chain(&'a Chain),
    /// With the inverse of the coarsest matrix.
    Multigrid(&'a [Level], &'a Matrix),
}

impl<'a> Preconditioner<'a> {
    pub fn of(solver: &'a Solver) -> Option<Self> {
        match solver.symmetric_engine()? {
            Engine::Direct(factors) => match &**factors {
                Factors::Chain(chain) => Some(Self::Chain(chain)),
                _ => None,
            },
            Engine::Iterative(multigrid, ..) => match &multigrid.coarsest {
                Coarsest::Inverse(inverse) => Some(Self::Multigrid(&multigrid.levels, inverse)),
                Coarsest::Factors(_) => None,
            },
        }
    }
}

/// The same on the device.
pub enum Cycle {
    Chain(DeviceChain),
    Multigrid(Vec<DeviceLevel>, Sparse),
}

pub struct DeviceChain {
    multipliers: Vector,
    inverse_pivots: Vector,
    border: Vector,
    response: Vector,
    first_pivot: Vector,
    /// The product of the border and the other unknowns.
    product: Vector,
}

pub struct DeviceLevel {
    /// In order of colour, as are the rows of `entries`.
    lines: *const Line,
    entries: Sparse,
    /// The lines of each.
    colours: Vec<Range<usize>>,
    restriction: Sparse,
    interpolation: Sparse,
    work: Vector,
    coarse_rhs: Vector,
    coarse_x: Vector,
}

impl Cycle {
    pub fn new(writer: &mut Writer, preconditioner: Preconditioner) -> Result<Self, Error> {
        Ok(match preconditioner {
            Preconditioner::Chain(chain) => Self::Chain(DeviceChain {
                multipliers: writer.values(&chain.multipliers)?,
                inverse_pivots: writer.values(&chain.inverse_pivots)?,
                border: writer.values(&chain.border)?,
                response: writer.values(&chain.response)?,
                first_pivot: writer.values(&[chain.first_pivot])?,
                product: writer.vector(1)?,
            }),
            Preconditioner::Multigrid(levels, inverse) => {
                let levels = levels.iter().map(|level| DeviceLevel::new(writer, level));
                Self::Multigrid(levels.collect::<Result<_, _>>()?, writer.matrix(inverse)?)
            }
        })
    }

    /// Whether it solves exactly.
    pub fn is_direct(&self) -> bool {
        matches!(self, Self::Chain(_))
    }

    /// Finds `x` for a right-hand side.
    pub fn write(&self, writer: &mut Writer, rhs: Vector, x: Vector) -> Result<(), Error> {
        match self {
            Self::Chain(chain) => chain.write(writer, rhs, x)?,
            Self::Multigrid(levels, inverse) => write_cycle(writer, levels, *inverse, rhs, x),
        }
        Ok(())
    }
}

impl DeviceChain {
    fn write(&self, writer: &mut Writer, rhs: Vector, x: Vector) -> Result<(), Error> {
        let first = Vector { len: 1, ..x };
        let rest = x.from(1);
        writer.copy(rhs, x);
        writer.script.then(Thomas {
            multipliers: self.multipliers.start,
            inverse_pivots: self.inverse_pivots.start,
            x: rest.start,
            len: rest.len as u64,
        });
        writer.script.sums(&[(
            Sum { part: rest.len as u64, ..self.border.dot(rest) },
            self.product.start,
        )])?;
        writer.script.then(first.combine(Factor::of(-1.0), self.product, Factor::ONE));
        // The quotient, and a zero of the same sign.
        let quotient = ratio(1.0, first.start, self.first_pivot.start);
        writer.script.then(Combine { b: Factor::of(0.0), ..first.shift(quotient, first.all()) });
        writer.script.then(rest.combine(
            ratio(-1.0, first.start, null()),
            self.response,
            Factor::ONE,
        ));
        Ok(())
    }
}

impl DeviceLevel {
    /// The host has its lines block by block. Here all blocks take each colour together.
    fn new(writer: &mut Writer, level: &Level) -> Result<Self, Error> {
        let smoother = &level.smoother;
        let mut order: Vec<usize> = (0..smoother.lines.len()).collect();
        order.sort_by_key(|&place| smoother.lines[place].colour);
        let lines: Vec<Line> = order.iter().map(|&place| smoother.lines[place]).collect();
        let mut colours: Vec<Range<usize>> = Vec::new();
        for same in lines.chunk_by(|a, b| a.colour == b.colour) {
            let first = colours.last().map_or(0, |last| last.end);
            colours.push(first..first + same.len());
        }
        Ok(Self {
            lines: writer.script.arena.hold(&lines)?,
            entries: writer.matrix(&smoother.entries.rows_in(&order))?,
            colours,
            restriction: writer.matrix(&level.restriction)?,
            interpolation: writer.matrix(&level.interpolation)?,
            work: writer.vector(lines.len())?,
            coarse_rhs: writer.vector(level.restriction.len())?,
            coarse_x: writer.vector(level.restriction.len())?,
        })
    }

    fn sweep(&self, pass: Pass, lines: &Range<usize>, rhs: Vector, x: Vector) -> Sweep {
        let starts = self.entries.starts.wrapping_add(lines.start);
        Sweep {
            pass,
            lines: self.lines.wrapping_add(lines.start),
            entries: Sparse { starts, rows: lines.len() as u64, ..self.entries },
            rhs: rhs.start,
            x: x.start,
            work: self.work.start,
        }
    }
}

fn write_cycle(
    writer: &mut Writer,
    levels: &[DeviceLevel],
    inverse: Sparse,
    rhs: Vector,
    x: Vector,
) {
    let Some((level, below)) = levels.split_first() else {
        return writer.script.then(x.product(inverse, rhs));
    };
    for colour in &level.colours {
        writer.script.then(level.sweep(Pass::Forward, colour, rhs, x));
    }
    writer.script.then(level.sweep(Pass::Residual, &(0..x.len), rhs, x));
    writer.script.then(level.coarse_rhs.product(level.restriction, level.work));
    write_cycle(writer, below, inverse, level.coarse_rhs, level.coarse_x);
    writer.script.then(Multiply {
        base: x.start,
        ..level.work.product(level.interpolation, level.coarse_x)
    });
    for colour in level.colours.iter().rev() {
        writer.script.then(level.sweep(Pass::Backward, colour, rhs, x));
    }
}
