//! Arithmetic that a deck writes as text. It is parsed once, and `libm` keeps its values the same on every platform.

mod nodal;
mod parse;
mod profile;

pub use profile::{Limits, Profile, Variables, place};

use nodal::Nodal;
use std::sync::Arc;

/// The values of a formula's variables.
pub type Arguments = [f64; 4];

/// A tree whose constant parts have been worked out.
#[derive(Clone, Debug)]
enum Formula {
    Number(f64),
    /// By its place among the arguments.
    Variable(usize),
    Call(fn(f64) -> f64, Box<Self>),
    Pair(Operator, Box<[Self; 2]>),
    Nodal(Arc<Nodal>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
}

impl Operator {
    fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Power if b == 2.0 => a * a,
            Self::Power => libm::pow(a, b),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
        }
    }
}

impl Formula {
    fn call(function: fn(f64) -> f64, argument: Self) -> Self {
        match argument {
            Self::Number(x) => Self::Number(function(x)),
            _ => Self::Call(function, argument.into()),
        }
    }

    fn pair(operator: Operator, pair: [Self; 2]) -> Self {
        match pair {
            [Self::Number(a), Self::Number(b)] => Self::Number(operator.apply(a, b)),
            _ => Self::Pair(operator, pair.into()),
        }
    }

    fn value(&self, arguments: &Arguments) -> f64 {
        match self {
            Self::Number(x) => *x,
            Self::Variable(place) => arguments[*place],
            Self::Call(function, argument) => function(argument.value(arguments)),
            Self::Pair(operator, pair) => {
                operator.apply(pair[0].value(arguments), pair[1].value(arguments))
            }
            Self::Nodal(table) => table.value(arguments),
        }
    }

    /// A bit for each variable that it has.
    fn variables(&self) -> u8 {
        match self {
            Self::Number(_) => 0,
            Self::Variable(place) => 1 << place,
            Self::Call(_, argument) => argument.variables(),
            Self::Pair(_, pair) => pair[0].variables() | pair[1].variables(),
            Self::Nodal(table) => table.variables(),
        }
    }

    /// Two factors, if it has them: one without the variables that have these `bits`, and one with no others.
    fn factors(&self, bits: u8) -> Option<[Self; 2]> {
        match self {
            _ if self.variables() & bits == 0 => Some([self.clone(), Self::Number(1.0)]),
            _ if self.variables() & !bits == 0 => Some([Self::Number(1.0), self.clone()]),
            Self::Pair(operator @ (Operator::Multiply | Operator::Divide), pair) => {
                let [a, b] = pair[0].factors(bits)?;
                let [c, d] = pair[1].factors(bits)?;
                Some([Self::pair(*operator, [a, c]), Self::pair(*operator, [b, d])])
            }
            _ => None,
        }
    }
}
