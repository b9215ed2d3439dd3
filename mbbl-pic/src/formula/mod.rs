//! Arithmetic that a deck writes as text. It is parsed once, into code that every back end runs.

mod bounds;
mod limits;
mod nodal;
mod parse;
mod profile;

pub use bounds::{Interval, Pace};
pub use limits::Limits;
pub use profile::{Profile, Variables, place};

pub use mbbl_core::formula::Arguments;

use mbbl_core::formula::{Function, Operator, Token};
use nodal::Nodal;
use std::sync::Arc;

/// A tree whose constant parts have been worked out.
#[derive(Clone, Debug)]
enum Formula {
    Number(f64),
    /// By its place among the arguments.
    Variable(usize),
    Call(Function, Box<Self>),
    Pair(Operator, Box<[Self; 2]>),
    Nodal(Arc<Nodal>),
}

impl Formula {
    fn call(function: Function, argument: Self) -> Self {
        match argument {
            Self::Number(x) => Self::Number(function.apply(x)),
            _ => Self::Call(function, argument.into()),
        }
    }

    fn pair(operator: Operator, pair: [Self; 2]) -> Self {
        match pair {
            [Self::Number(a), Self::Number(b)] => Self::Number(operator.apply(a, b)),
            _ => Self::Pair(operator, pair.into()),
        }
    }

    /// Its code, and the depth of the stack that this needs. Values on nodes have none.
    fn compile(&self) -> (Vec<Token>, usize) {
        match self {
            Self::Number(x) => (vec![Token::Number(*x)], 1),
            Self::Variable(place) => (vec![Token::Variable(*place as u64)], 1),
            Self::Call(function, argument) => {
                let (mut code, depth) = argument.compile();
                code.push(Token::Call(*function));
                (code, depth)
            }
            Self::Pair(operator, pair) => {
                let [left, right] = [pair[0].compile(), pair[1].compile()];
                let ((mut code, deeper), (rest, other), token) = match right.1 > left.1 {
                    true => (right, left, Token::Swapped(*operator)),
                    false => (left, right, Token::Pair(*operator)),
                };
                code.extend(rest.into_iter().chain([token]));
                (code, deeper.max(other + 1))
            }
            Self::Nodal(_) => (Vec::new(), 0),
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
