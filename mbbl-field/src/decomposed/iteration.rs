//! Conjugate gradients on the points of all ranks. With Boltzmann electrons they are nonlinear, and keep their
//! preconditioner by the rules of [`crate::screened`].

use super::operator::Operator;
use super::preconditioner::Preconditioner;
use crate::FieldError;
use crate::problem::{PROGRESS, ROUND, TOLERANCE};
use crate::screened::{Evaluation, Exponential, Reference, line};

const MOST_ITERATIONS: u32 = 2000;

/// After so many iterations, a sheath's edge is far from where it began. The rounds are then short, which comes close to
/// Newton's method.
const PATIENCE: u32 = 100;
const SHORT_ROUND: u32 = 2;

/// A φ + c exp((φ − φ₀) / T) = load, by point.
#[derive(Clone, Copy)]
pub struct Equation<'a, const D: usize> {
    pub operator: Operator<'a, D>,
    pub electrons: Option<&'a Exponential>,
    pub load: &'a [f64],
}

/// What one solve leaves for the next.
#[derive(Default)]
pub struct Iteration {
    /// With electrons: that of the preconditioner, if the next solve is to keep it.
    pub reference: Option<Reference>,
    /// It is there if it has been built for that reference.
    pub preconditioner: Option<Preconditioner>,
    vectors: Vectors,
}

#[derive(Default)]
struct Vectors {
    /// A φ − load.
    linear: Vec<f64>,
    /// With the electrons, and by unknown.
    residual: Vec<f64>,
    /// The derivatives of the electrons' term.
    slopes: Vec<f64>,
    preconditioned: Vec<f64>,
    /// The last step went against it.
    direction: Vec<f64>,
    /// Its products with A and with the Jacobian.
    image: Vec<f64>,
    turn: Vec<f64>,
    /// Its product with `turn`. It is infinite if the next direction is to start afresh.
    curvature: f64,
}

impl Iteration {
    /// Goes on from a `potential` that has the given values, and returns the iterations. It also fills the halo of that.
    pub fn solve<const D: usize>(
        &mut self,
        equation: Equation<D>,
        potential: &mut [f64],
    ) -> Result<u32, FieldError> {
        let operator = equation.operator;
        let mut scale = operator.dots([[equation.load; 2]])[0].sqrt();
        let mut iterations = 0;
        let mut served = 0;
        let mut before = f64::INFINITY;
        loop {
            let [residual, rounding] = self.vectors.measure(equation, potential)?;
            scale = if iterations == 0 { scale.max(residual) } else { scale };
            let allowed = (TOLERANCE * scale).max(rounding);
            if residual <= allowed {
                self.reference.take_if(|reference| !reference.serve(served, D));
                return Ok(iterations);
            }
            if iterations >= MOST_ITERATIONS {
                return Err(FieldError::NotConverged {
                    iterations,
                    residual: residual / scale,
                    tolerance: TOLERANCE,
                });
            }
            if equation.electrons.is_some() && self.renew(operator, residual > PROGRESS * before) {
                served = 0;
            }
            let slopes = self.reference.as_ref().map(|reference| &reference.slopes[..]);
            let preconditioner = match &mut self.preconditioner {
                Some(own) => own,
                none => none.insert(Preconditioner::new(operator, slopes)?),
            };

            // The steps go on while they are fast. They stop short of `allowed`, since their residual drifts.
            before = residual;
            let round = if iterations < PATIENCE { ROUND } else { SHORT_ROUND };
            for step in 1..=MOST_ITERATIONS - iterations {
                iterations += 1;
                served += 1;
                let Some(left) = self.vectors.step(equation, preconditioner, potential) else {
                    break;
                };
                if left <= 0.9 * allowed {
                    before = f64::INFINITY;
                    break;
                }
                if step % round == 0 && equation.electrons.is_some() {
                    if left > PROGRESS * before {
                        break;
                    }
                    before = left;
                }
            }
        }
    }

    /// Takes the present slopes as the reference, and returns true, if there is none or it `is_slow` and stale.
    fn renew<const D: usize>(&mut self, operator: Operator<D>, is_slow: bool) -> bool {
        let slopes = &self.vectors.slopes;
        let is_stale =
            |reference: &Reference| is_slow && operator.ranks.any(!reference.is_near(slopes));
        let renews = self.reference.as_ref().is_none_or(is_stale);
        if renews {
            self.preconditioner = None;
            self.reference = Some(Reference { slopes: slopes.clone(), ..Reference::default() });
        }
        renews
    }
}

impl Vectors {
    /// Starts afresh at a `potential`. Returns the norms of its residual, and of what rounding alone would leave.
    fn measure<const D: usize>(
        &mut self,
        equation: Equation<D>,
        potential: &mut [f64],
    ) -> Result<[f64; 2], FieldError> {
        let Equation { operator, load, .. } = equation;
        let Self { linear, residual, slopes, preconditioned, image, turn, .. } = self;
        for vector in [linear, residual, slopes, preconditioned, image, turn] {
            vector.resize(load.len(), 0.0);
        }
        self.direction.clear();
        self.direction.resize(potential.len(), 0.0);
        self.curvature = f64::INFINITY;
        operator.apply(potential, &mut self.linear);
        for (charge, load) in self.linear.iter_mut().zip(load) {
            *charge -= load;
        }
        self.add_electrons(equation, potential);
        let fault = self.residual.iter().position(|charge| !(charge * charge).is_finite());
        let fault =
            operator.ranks.greatest(fault.map_or(-1.0, |point| operator.points.ids[point] as f64));
        if fault >= 0.0 {
            return Err(FieldError::NotFinite { node: fault as usize });
        }
        operator.condense(&mut self.residual);

        let sizes = &mut self.image;
        for (point, stencil) in operator.points.stencils.iter().enumerate() {
            let own = potential[point].abs();
            let terms = stencil
                .edges()
                .map(|(other, capacitance)| capacitance * (own + potential[other].abs()));
            sizes[point] = terms.sum::<f64>() + load[point].abs() + self.slopes[point] * own;
        }
        operator.condense(sizes);
        let [squares, size_squares] = operator.dots([[&self.residual; 2], [sizes; 2]]);
        Ok([squares.sqrt(), 2.0 * f64::EPSILON * size_squares.sqrt()])
    }

    /// Makes the residual the linear part plus the electrons' term, by point.
    fn add_electrons<const D: usize>(&mut self, equation: Equation<D>, potential: &[f64]) {
        self.residual.copy_from_slice(&self.linear);
        if let Some(term) = equation.electrons {
            let terms = std::slice::from_ref(term);
            let solution = &potential[..self.linear.len()];
            Evaluation {
                terms,
                first: 0,
                solution,
                values: &mut self.residual,
                slopes: &mut self.slopes,
            }
            .run();
        }
    }

    /// Takes one step, and returns the norm of the residual that it leaves. `None` if no step lowers the energy.
    fn step<const D: usize>(
        &mut self,
        equation: Equation<D>,
        preconditioner: &mut Preconditioner,
        potential: &mut [f64],
    ) -> Option<f64> {
        let operator = equation.operator;
        preconditioner.apply(operator, &self.residual, &mut self.preconditioned);
        let kept = match self.curvature {
            f64::INFINITY => 0.0,
            curvature => -operator.dots([[&self.preconditioned, &self.turn]])[0] / curvature,
        };
        for (along, new) in self.direction.iter_mut().zip(&self.preconditioned) {
            *along = new + kept * *along;
        }
        operator.apply(&mut self.direction, &mut self.image);
        for (point, turn) in self.turn.iter_mut().enumerate() {
            *turn = self.image[point] + self.slopes[point] * self.direction[point];
        }
        let [fall, mut curvature] =
            operator.dots([[&self.direction, &self.residual], [&self.direction, &self.turn]]);
        if !(fall / curvature).is_finite() {
            return None;
        }
        let left = line::search(fall, &mut curvature, |length| {
            for (point, charge) in self.linear.iter_mut().enumerate() {
                potential[point] -= length * self.direction[point];
                *charge -= length * self.image[point];
            }
            self.add_electrons(equation, potential);
            operator.condense(&mut self.residual);
            operator.dots([[&self.residual; 2], [&self.residual, &self.direction]])
        });
        self.curvature = curvature;
        left
    }
}
