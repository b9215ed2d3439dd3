//! The solve with Boltzmann electrons: the operations of a [`Descent`](crate::screened::Descent), whose vectors
//! these are.

use super::cycle::Cycle;
use super::engine::Method;
use super::start::Start;
use super::writer::{Vector, Writer, ratio, state};
use crate::problem::Prepared;
use crate::screened::{Exponential, PART};
use mbbl_host::Error;
use mbbl_host::device::operations::{AddProduct, Decision, Factor, Screen, Sum};

pub struct Screened<'a> {
    start: &'a Start,
    cycle: Cycle,
    /// It adds the electrons to `linear`.
    screen: Screen,
    shift: Vector,
    linear: Vector,
    whole: Vector,
    residual: Vector,
    slopes: Vector,
    preconditioned: Vector,
    direction: Vector,
    image: Vector,
    turn: Vector,
}

fn dot_in_parts(x: Vector, y: Vector) -> Sum {
    Sum { part: PART as u64, ..x.dot(y) }
}

fn add_product(base: Vector, sign: f64, x: Vector, y: Vector, to: Vector) -> AddProduct {
    AddProduct { base: base.start, sign, x: x.start, y: y.start, to: to.start, len: to.len as u64 }
}

impl<'a> Screened<'a> {
    pub fn new(
        writer: &mut Writer,
        prepared: &Prepared,
        start: &'a Start,
        cycle: Cycle,
        term: &Exponential,
    ) -> Result<Self, Error> {
        let count = start.solution.len;
        let linear = writer.vector(count)?;
        let whole = writer.vector(count)?;
        let residual = writer.vector(count)?;
        let slopes = writer.vector(count)?;
        let screen = Screen {
            linear: linear.start,
            factors: writer.values(&term.factors)?.start,
            solution: start.solution.start,
            origin: term.origin,
            rate: 1.0 / term.scale,
            is_given: start.is_given,
            whole: whole.start,
            residual: residual.start,
            slopes: slopes.start,
            sizes: std::ptr::null_mut(),
            len: count as u64,
        };
        let shift = prepared.slopes.filter(|_| cycle.is_direct());
        Ok(Self {
            start,
            cycle,
            screen,
            shift: writer.values(shift.unwrap_or_default())?,
            linear,
            whole,
            residual,
            slopes,
            preconditioned: writer.vector(count)?,
            direction: writer.vector(count)?,
            image: writer.vector(count)?,
            turn: writer.vector(count)?,
        })
    }
}

impl Method for Screened<'_> {
    fn begin(&self, writer: &mut Writer) -> Result<(), Error> {
        writer.decide(Decision::Measure);
        Ok(())
    }

    fn measure(&self, writer: &mut Writer) -> Result<(), Error> {
        let Self { linear, whole, residual, direction, image: sizes, turn, .. } = *self;
        writer.script.then(self.start.residual(linear, sizes));
        writer.script.beside(direction.clear(direction.all()));
        writer.script.beside(turn.clear(turn.all()));
        writer.script.then(Screen { sizes: sizes.start, ..self.screen });
        writer.script.sums(&[
            (dot_in_parts(residual, residual), state!(writer, residual)),
            (dot_in_parts(sizes, sizes), state!(writer, sizes)),
            (whole.dot(whole), state!(writer, whole)),
        ])?;
        writer.decide(Decision::Screened);
        Ok(())
    }

    fn iterate(&self, writer: &mut Writer) -> Result<(), Error> {
        let Self { linear, residual, slopes, preconditioned, direction, image, turn, .. } = *self;
        let product = state!(writer, product);
        let fall = state!(writer, fall);
        let curvature = state!(writer, curvature);
        self.cycle.write(writer, residual, preconditioned)?;
        writer.script.sums(&[(preconditioned.dot(turn), product)])?;
        let kept = ratio(-1.0, product, curvature);
        writer.script.then(direction.combine(Factor::ONE, preconditioned, kept));
        if self.cycle.is_direct() {
            // The image of the preconditioned residual, in a vector that is free until the next screening.
            writer.script.beside(add_product(
                residual,
                -1.0,
                self.shift,
                preconditioned,
                self.whole,
            ));
            writer.script.then(image.combine(Factor::ONE, self.whole, kept));
        } else {
            writer.script.then(image.product(self.start.steady, direction));
        }
        writer.script.then(add_product(image, 1.0, slopes, direction, turn));
        writer.script.sums(&[
            (dot_in_parts(direction, residual), fall),
            (dot_in_parts(direction, turn), curvature),
        ])?;

        let back = ratio(-1.0, fall, curvature);
        writer.script.then(self.start.solution.combine(back, direction, Factor::ONE));
        writer.script.beside(linear.combine(back, image, Factor::ONE));
        writer.script.then(self.screen);
        writer.script.sums(&[
            (dot_in_parts(residual, residual), state!(writer, residual)),
            (dot_in_parts(residual, direction), state!(writer, fall_left)),
        ])?;
        writer.decide(Decision::ScreenedStep);
        Ok(())
    }
}
