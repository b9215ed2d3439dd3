//! A preconditioner as ops, for a GPU: the solve with a chain's factors, or one multigrid cycle. Both have the bits of
//! the host's tuned loops.

use super::sparse;
use crate::linear::{Chain, Coarsest, Engine, Factors, Level, Solver};
use crate::recording::{Pause, Task};
use mbbl_core::internal::Line;
use mbbl_core::ops::vector::{Combine, Factor, Multiply, Sparse, Sum, Sweep, SweepKind, Thomas};
use mbbl_core::ops::{CopyWords, Span};
use mbbl_host::Error;
use mbbl_host::plan::{Arena, Array, Plan, Processor};
use std::ops::Range;

const WHAT: &str = "the preconditioner";

pub enum Cycle {
    /// The four vectors of a [`Chain`], its first pivot, 1, and room for a sum.
    Chain(Array<f64>),
    /// With the inverse of the coarsest matrix.
    Multigrid { levels: Vec<RecordedLevel>, inverse: Sparse, _memory: Arena },
}

pub struct RecordedLevel {
    /// In order of colour, as are the rows of the `matrix`.
    lines: Span<Line>,
    matrix: Sparse,
    /// The lines of each colour.
    colours: Vec<Range<u64>>,
    restriction: Sparse,
    interpolation: Sparse,
    work: Span<f64>,
    coarse_rhs: Span<f64>,
    coarse_x: Span<f64>,
}

impl Cycle {
    /// Makes a `cycle` on a `gpu` that of a `solver`, or none if only the host can run that. Returns whether it has
    /// kept its addresses.
    pub fn renew(
        cycle: &mut Option<Self>,
        gpu: &Processor,
        solver: &Solver,
    ) -> Result<bool, Error> {
        match (cycle.take(), solver.symmetric_engine()) {
            (old, Some(Engine::Direct(factors))) => {
                let Factors::Chain(chain) = &**factors else { return Ok(old.is_none()) };
                let Chain { multipliers, inverse_pivots, border, response, first_pivot } = chain;
                let last = &[*first_pivot, 1.0, 0.0][..];
                let values = [multipliers, inverse_pivots, border, response, last].concat();
                if let Some(Self::Chain(mut array)) = old {
                    array.write(0, &values)?;
                    *cycle = Some(Self::Chain(array));
                    return Ok(true);
                }
                *cycle = Some(Self::Chain(gpu.array(WHAT, &values)?));
            }
            (old, Some(Engine::Iterative(multigrid, ..))) => {
                let Coarsest::Inverse(inverse) = &multigrid.coarsest else {
                    return Ok(old.is_none());
                };
                drop(old);
                let mut arena = Arena::new(gpu, WHAT);
                let levels =
                    multigrid.levels.iter().map(|fine| RecordedLevel::new(&mut arena, fine));
                let levels = levels.collect::<Result<_, _>>()?;
                let inverse = sparse(&mut arena, inverse)?;
                *cycle = Some(Self::Multigrid { levels, inverse, _memory: arena });
            }
            (old, None) => return Ok(old.is_none()),
        }
        Ok(false)
    }

    /// Adds x = M⁻¹ `rhs`, by a `cycle` or else by a call to the host.
    pub fn apply<P: Pause>(cycle: Option<&Self>, plan: &mut Plan<P>, rhs: Span<f64>, x: Span<f64>) {
        match cycle {
            Some(cycle) => cycle.record(plan, rhs, x),
            None => Task::Precondition.call(plan, rhs, x),
        }
    }

    /// Adds x = M⁻¹ `rhs`.
    pub fn record<P: Pause>(&self, plan: &mut Plan<P>, rhs: Span<f64>, x: Span<f64>) {
        match self {
            Self::Chain(values) => record_chain(plan, values.span(), rhs, x),
            Self::Multigrid { levels, inverse, .. } => record_cycle(plan, levels, *inverse, rhs, x),
        }
    }
}

fn record_chain<P: Pause>(plan: &mut Plan<P>, values: Span<f64>, rhs: Span<f64>, x: Span<f64>) {
    let len = x.len() - 1;
    let (first, rest) = (x.slot(0), x.part(1..x.len()));
    let [multipliers, inverse_pivots, border, response] =
        [0, 1, 2, 3].map(|i| values.chunk(i, len));
    let [pivot, one, product] = [0, 1, 2].map(|i| values.slot(4 * len + i));
    plan.then(CopyWords::new(rhs, x));
    plan.then(Thomas { multipliers, inverse_pivots, x: rest });
    plan.sums([(Sum { part: len.max(1), ..Sum::dot(border, rest) }, product)]);
    plan.then(Combine::add(Factor::of(-1.0), product.span(), first.span()));
    // first = (first / pivot) 1 + 0 first, and the zero has the sign of the quotient.
    let a = Factor::ratio(1.0, first, pivot);
    plan.then(Combine { a, x: one.span(), b: Factor::of(0.0), y: first.span() });
    plan.then(Combine::add(Factor::times(-1.0, first), response, rest));
}

fn record_cycle<P: Pause>(
    plan: &mut Plan<P>,
    levels: &[RecordedLevel],
    inverse: Sparse,
    rhs: Span<f64>,
    x: Span<f64>,
) {
    let Some((level, below)) = levels.split_first() else {
        return plan.then(Multiply::new(inverse, rhs, x));
    };
    let RecordedLevel { matrix, restriction, interpolation, work, coarse_rhs, coarse_x, .. } =
        *level;
    let sweep = |kind: SweepKind, lines: &Range<u64>| {
        let (lines, matrix) = (level.lines.part(lines.clone()), matrix.part(lines.clone()));
        Sweep { kind, lines, matrix, rhs, x, work }
    };
    for colour in &level.colours {
        plan.then(sweep(SweepKind::Forward, colour));
    }
    plan.then(sweep(SweepKind::Residual, &(0..x.len())));
    plan.then(Multiply::new(restriction, work, coarse_rhs));
    record_cycle(plan, below, inverse, coarse_rhs, coarse_x);
    plan.then(Multiply { base: x, ..Multiply::new(interpolation, coarse_x, work) });
    for colour in level.colours.iter().rev() {
        plan.then(sweep(SweepKind::Backward, colour));
    }
}

impl RecordedLevel {
    /// The host has its lines block by block. Here all blocks take each colour together.
    fn new(arena: &mut Arena, level: &Level) -> Result<Self, Error> {
        let smoother = &level.smoother;
        let mut order = Vec::from_iter(0..smoother.lines.len());
        order.sort_by_key(|&place| smoother.lines[place].colour);
        let lines = Vec::from_iter(order.iter().map(|&place| smoother.lines[place]));
        let mut colours: Vec<Range<u64>> = Vec::new();
        for same in lines.chunk_by(|a, b| a.colour == b.colour) {
            let first = colours.last().map_or(0, |last| last.end);
            colours.push(first..first + same.len() as u64);
        }
        let coarse = level.restriction.len() as u64;
        Ok(Self {
            lines: arena.hold(&lines)?,
            matrix: sparse(arena, &smoother.entries.rows_in(&order))?,
            colours,
            restriction: sparse(arena, &level.restriction)?,
            interpolation: sparse(arena, &level.interpolation)?,
            work: arena.zeros(lines.len() as u64)?,
            coarse_rhs: arena.zeros(coarse)?,
            coarse_x: arena.zeros(coarse)?,
        })
    }
}
