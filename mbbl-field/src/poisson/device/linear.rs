//! The solve without Boltzmann electrons: outright with a chain's factors, or by conjugate gradients.

use super::cycle::Cycle;
use super::engine::Method;
use super::start::Start;
use super::writer::{List, Vector, Writer, ratio, state};
use crate::problem::Prepared;
use mbbl_host::device::operations::*;
use mbbl_host::{Error, sums};

pub struct Linear<'a> {
    start: &'a Start,
    cycle: Cycle,
    /// The matrix that conjugate gradients solve with; or for a direct solve, minus the columns that it lacks.
    matrix: Sparse,
    held: List,
    null_space: Vec<NullPart>,
    /// The first unknown of each of those.
    pinned: List,
    volumes: Vector,
    whole: Vector,
    sizes: Vector,
    /// The right-hand side of a step, and then the residual that conjugate gradients have left of it.
    rhs: Vector,
    change: Vector,
    direction: Vector,
    work: Vector,
}

/// A connected part in which adding a constant changes no equation.
struct NullPart {
    unknowns: List,
    /// Theirs, in their order, and the sum of those.
    volumes: Vector,
    volume: Vector,
    /// Room for a sum.
    sum: Vector,
}

impl<'a> Linear<'a> {
    pub fn new(
        writer: &mut Writer,
        prepared: &Prepared,
        start: &'a Start,
        cycle: Cycle,
    ) -> Result<Self, Error> {
        let Prepared { system, unknowns, .. } = prepared;
        let count = unknowns.volumes.len();
        let mut null_space = Vec::new();
        for part in &system.null_space {
            let volumes =
                Vec::from_iter(part.iter().map(|&unknown| unknowns.volumes[unknown as usize]));
            null_space.push(NullPart {
                unknowns: writer.places(part)?,
                volumes: writer.values(&volumes)?,
                volume: writer.values(&[sums::sum(volumes.len(), |place| volumes[place])])?,
                sum: writer.vector(1)?,
            });
        }
        let matrix = if cycle.is_direct() {
            let mut rows = vec![Vec::new(); count];
            for &(row, column, value) in &system.couplings {
                rows[row].push((column as u32, -value));
            }
            writer.rows(&rows)?
        } else {
            writer.matrix(system.solver.matrix())?
        };
        Ok(Self {
            start,
            cycle,
            matrix,
            held: writer.places(&system.held)?,
            null_space,
            pinned: writer.list(system.null_space.iter().map(|part| part[0] as usize))?,
            volumes: writer.values(&unknowns.volumes)?,
            whole: writer.vector(count)?,
            sizes: writer.vector(count)?,
            rhs: writer.vector(count)?,
            change: writer.vector(count)?,
            direction: writer.vector(count)?,
            work: writer.vector(count)?,
        })
    }

    /// Makes the right-hand side a copy of `source` that has a solution, and is zero on the held unknowns.
    fn balance(&self, writer: &mut Writer, source: Vector) -> Result<(), Error> {
        writer.copy(source, self.rhs);
        for part in &self.null_space {
            writer.script.sums(&[(self.rhs.sum(Term::Plain, part.unknowns), part.sum.start)])?;
            let excess = ratio(-1.0, part.sum.start, part.volume.start);
            writer
                .script
                .then(Combine { x: self.volumes.start, ..self.rhs.shift(excess, part.unknowns) });
        }
        writer.script.then(self.rhs.clear(self.held));
        Ok(())
    }

    fn solve_outright(&self, writer: &mut Writer) -> Result<(), Error> {
        let Self { rhs, held, .. } = *self;
        let solution = self.start.solution;
        writer.script.then(solution.clear(self.pinned));
        self.balance(writer, self.start.load)?;
        writer
            .script
            .then(Accumulate(Multiply { base: rhs.start, ..rhs.product(self.matrix, solution) }));
        writer.script.sums(&[(rhs.dot(rhs), state!(writer, rhs))])?;
        writer.script.then(Move { from: solution.start, sources: held.start, ..rhs.clear(held) });
        self.cycle.write(writer, rhs, solution)?;
        writer.script.sums(&[(solution.dot(solution), state!(writer, solution))])
    }
}

impl Method for Linear<'_> {
    fn begin(&self, writer: &mut Writer) -> Result<(), Error> {
        if !self.cycle.is_direct() {
            writer.decide(Decision::Measure);
            return Ok(());
        }
        self.solve_outright(writer)?;
        writer.decide(Decision::MeasureOutright);
        Ok(())
    }

    /// It first takes the step that the iterations have found, if any.
    fn measure(&self, writer: &mut Writer) -> Result<(), Error> {
        let Self { whole, sizes, rhs, change, direction, .. } = *self;
        writer.script.then(self.start.solution.combine(Factor::of(-1.0), change, Factor::ONE));
        writer.script.then(self.start.residual(whole, sizes));
        writer.script.beside(change.clear(change.all()));
        writer.script.beside(direction.clear(direction.all()));
        self.balance(writer, whole)?;
        writer.script.sums(&[
            (whole.dot(whole), state!(writer, whole)),
            (sizes.dot(sizes), state!(writer, sizes)),
            (rhs.dot(rhs), state!(writer, residual)),
        ])?;
        writer.decide(Decision::Linear);
        Ok(())
    }

    fn iterate(&self, writer: &mut Writer) -> Result<(), Error> {
        let Self { rhs, change, direction, work, .. } = *self;
        if self.cycle.is_direct() {
            self.cycle.write(writer, rhs, change)?;
            writer.decide(Decision::Measure);
            return Ok(());
        }
        let product = state!(writer, product);
        let curvature = state!(writer, curvature);
        let kept = ratio(1.0, product, state!(writer, last));
        self.cycle.write(writer, rhs, work)?;
        writer.script.sums(&[(rhs.dot(work), product)])?;
        writer.script.then(direction.combine(Factor::ONE, work, kept));
        writer.script.then(work.product(self.matrix, direction));
        writer.script.sums(&[(direction.dot(work), curvature)])?;
        writer.script.then(change.combine(ratio(1.0, product, curvature), direction, Factor::ONE));
        writer.script.beside(rhs.combine(ratio(-1.0, product, curvature), work, Factor::ONE));
        writer.script.sums(&[(rhs.dot(rhs), state!(writer, residual))])?;
        writer.decide(Decision::LinearStep);
        Ok(())
    }

    /// Gives each part of the null space a mean of zero.
    fn accept(&self, writer: &mut Writer) -> Result<(), Error> {
        let solution = self.start.solution;
        for part in &self.null_space {
            let integral =
                Sum { y: part.volumes.start, ..solution.sum(Term::Product, part.unknowns) };
            writer.script.sums(&[(integral, part.sum.start)])?;
            writer.script.then(
                solution.shift(ratio(-1.0, part.sum.start, part.volume.start), part.unknowns),
            );
        }
        Ok(())
    }
}
