//! Interval arithmetic: what a formula can do within a box of its arguments, however narrow the feature is.

use super::Formula;
use mbbl_core::formula::{Function, Operator};
use std::f64::consts::{FRAC_PI_2, TAU};

/// The least and the greatest of some values.
pub type Interval = [f64; 2];

const ANYTHING: Interval = [f64::NEG_INFINITY, f64::INFINITY];
/// Below this exponent an exponential is nothing, and beyond this argument tanh is flat.
const VANISHED: f64 = -12.0;
const SATURATED: f64 = 4.0;

/// How far the arguments of a formula's functions go within a box. A formula is nearly straight where both are well below 1.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pace {
    /// That of sines and cosines, in radians.
    pub of_waves: f64,
    /// That of all else, in e-foldings. It is infinite at a jump or a kink.
    pub of_pulses: f64,
}

impl Pace {
    fn note_pulse(&mut self, width: f64) {
        self.of_pulses = self.of_pulses.max(width);
    }

    fn note_kink(&mut self, [low, high]: Interval) {
        self.note_pulse(if low < 0.0 && high >= 0.0 { f64::INFINITY } else { 0.0 });
    }

    fn note_divisor(&mut self, divisor: Interval) {
        self.note_pulse((divisor[1] - divisor[0]) / magnitude(divisor)[0]);
    }
}

impl Formula {
    /// Bounds on its values for some `arguments`. Values on nodes have no feature within a cell, and count as constant.
    pub(super) fn bounds(&self, arguments: &[Interval; 4], pace: &mut Pace) -> Interval {
        match self {
            Self::Number(x) => [*x; 2],
            Self::Variable(place) => arguments[*place],
            Self::Nodal(_) => [0.0; 2],
            Self::Call(function, argument) => {
                call(*function, argument.bounds(arguments, pace), pace)
            }
            Self::Pair(operator, pair) => {
                let [a, b] = pair.each_ref().map(|operand| operand.bounds(arguments, pace));
                combine(*operator, a, b, pace)
            }
        }
    }
}

fn call(function: Function, x @ [low, high]: Interval, pace: &mut Pace) -> Interval {
    let at_ends = |x: Interval| hull(x.map(|end| function.apply(end)));
    match function {
        Function::Negate => {}
        Function::Exp => pace.note_pulse(high - low.max(VANISHED)),
        Function::Tanh => pace.note_pulse(high.min(SATURATED) - low.max(-SATURATED)),
        Function::Step => pace.note_kink(x),
        Function::Abs => {
            pace.note_kink(x);
            return magnitude(x);
        }
        Function::Ln | Function::Sqrt => return at_ends(x.map(|end| end.max(0.0))),
        Function::Sin | Function::Cos => {
            pace.of_waves = pace.of_waves.max(high - low);
            let crest = if function == Function::Sin { FRAC_PI_2 } else { 0.0 };
            let has = |phase: f64| ((low - phase) / TAU).ceil() <= (high - phase) / TAU;
            let [least, most] = at_ends(x);
            return [
                if has(crest + 0.5 * TAU) { -1.0 } else { least },
                if has(crest) { 1.0 } else { most },
            ];
        }
    }
    at_ends(x)
}

fn combine(operator: Operator, mut a: Interval, b: Interval, pace: &mut Pace) -> Interval {
    let has_zero = |x: Interval| x[0] <= 0.0 && x[1] >= 0.0;
    match operator {
        Operator::Add | Operator::Subtract | Operator::Multiply => {}
        Operator::Min | Operator::Max => pace.note_kink([a[0] - b[1], a[1] - b[0]]),
        Operator::Divide => {
            pace.note_divisor(b);
            if has_zero(b) {
                return ANYTHING;
            }
        }
        Operator::Power => {
            if b[0] < 0.0 {
                pace.note_divisor(a);
            }
            match b[0] % 2.0 {
                _ if b[0] != b[1] => pace.note_pulse((b[1] - b[0]) * libm::log(a[1]).abs()),
                0.0 => a = magnitude(a),
                -1.0 if has_zero(a) => return ANYTHING,
                1.0 | -1.0 => {}
                _ => a = a.map(|end| end.max(0.0)),
            }
        }
    }
    hull([0, 1, 2, 3].map(|corner| operator.apply(a[corner / 2], b[corner % 2])))
}

fn magnitude([low, high]: Interval) -> Interval {
    [low.max(-high).max(0.0), high.max(-low)]
}

/// It leaves out NaN.
fn hull<const N: usize>(values: [f64; N]) -> Interval {
    [values.into_iter().fold(f64::NAN, f64::min), values.into_iter().fold(f64::NAN, f64::max)]
}

#[cfg(test)]
mod tests {
    use super::*;
    use mbbl_core::formula::evaluate;
    use mbbl_core::internal::Table;

    #[test]
    fn every_value_in_a_box_is_within_its_bounds() {
        for text in [
            "exp(-(t - 0.3)^2) * cos(9 * t) - sin(4 * t)^3",
            "1 / (1 + t^2) + abs(t)^0.5 + 2^t - (t + 9)^-1",
            "max(0, 1 - abs(t)) * step(0.2 - t) - min(t, tanh(t)) + ln(sqrt(t + 5))",
        ] {
            let formula = Formula::parse(text, &["", "", "", "t"]).unwrap();
            for (start, width) in (-20..20).zip([0.01, 0.3, 1.1].into_iter().cycle()) {
                let ends = [0.0, width].map(|offset| 0.1 * f64::from(start) + offset);
                let [low, high] = formula.bounds(&[ends; 4], &mut Pace::default());
                for part in 0..=50 {
                    let time = ends[0] + 0.02 * f64::from(part) * width;
                    let value = evaluate(Table::of(&formula.compile().0), [time; 4]);
                    assert!(low - 1e-12 <= value && value <= high + 1e-12, "{text} at {time}");
                }
                assert!(high - low < 25.0 * width + 1.0, "{text} from {start}");
            }
        }
    }
}
