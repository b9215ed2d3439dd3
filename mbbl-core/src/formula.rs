//! Formulas as flat code for a stack of fixed depth. `libm` keeps their values the same on every platform and device.
#![allow(missing_docs, reason = "not part of the stable API")]

use crate::device::{Table, sqrt};

/// The values of a formula's variables: three coordinates and the time, or whatever else it is a function of.
pub type Arguments = [f64; 4];

/// The deepest stack. Code that takes the deeper operand first needs it only for 2^15 operands.
pub const DEPTH: usize = 16;

/// A function of one value.
#[repr(u64)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Function {
    Negate,
    Exp,
    Ln,
    Sqrt,
    Sin,
    Cos,
    Tanh,
    Abs,
    /// 1 from zero up, and 0 below.
    Step,
}

/// A function of two.
#[repr(u64)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
}

/// One instruction.
#[repr(u64)]
#[derive(Clone, Copy, Debug)]
pub enum Token {
    Number(f64),
    /// By its place among the arguments.
    Variable(u64),
    Call(Function),
    /// Its second operand is on top of the stack.
    Pair(Operator),
    /// Its first operand is.
    Swapped(Operator),
}

impl Function {
    pub fn apply(self, x: f64) -> f64 {
        match self {
            Self::Negate => -x,
            Self::Exp => libm::exp(x),
            Self::Ln => libm::log(x),
            Self::Sqrt => sqrt(x),
            Self::Sin => libm::sin(x),
            Self::Cos => libm::cos(x),
            Self::Tanh => libm::tanh(x),
            Self::Abs => x.abs(),
            Self::Step if x.is_nan() => x,
            Self::Step => f64::from(x >= 0.0),
        }
    }
}

impl Operator {
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Power if b == 2.0 => a * a,
            Self::Power => libm::pow(a, b),
            Self::Min => core::hint::select_unpredictable(b < a, b, a),
            Self::Max => core::hint::select_unpredictable(b > a, b, a),
        }
    }
}

/// The value of some `code`. A GPU has it once, as a function that all kernels call.
#[inline(never)]
pub fn evaluate(code: Table<Token>, arguments: Arguments) -> f64 {
    let mut below = [0.0; DEPTH];
    let (mut top, mut depth) = (0.0, 0usize);
    for place in 0..code.len() {
        let token = code.at(place);
        let mut push = |value: f64| {
            below[depth % DEPTH] = top;
            depth += 1;
            value
        };
        top = match token {
            Token::Number(x) => push(x),
            Token::Variable(place) => push(arguments[place as usize % 4]),
            Token::Call(function) => function.apply(top),
            Token::Pair(operator) | Token::Swapped(operator) => {
                depth = depth.wrapping_sub(1);
                let other = below[depth % DEPTH];
                let [a, b] = if matches!(token, Token::Pair(_)) { [other, top] } else { [top, other] };
                operator.apply(a, b)
            }
        };
    }
    top
}
