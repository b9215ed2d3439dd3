//! From text to a [`Formula`], with the precedence of mathematics: `-x^2` is −(x²), and `2^3^2` is 2⁹.

use super::Formula;
use mbbl_core::formula::{Function, Operator};
use mbbl_io::{parse_real, suggest};

/// They bound the depth of the tree, and so of the stack.
const MOST_CHARACTERS: usize = 4000;
const MOST_BRACKETS: usize = 100;

const FUNCTIONS: [(&str, Function); 8] = [
    ("exp", Function::Exp),
    ("ln", Function::Ln),
    ("sqrt", Function::Sqrt),
    ("sin", Function::Sin),
    ("cos", Function::Cos),
    ("tanh", Function::Tanh),
    ("abs", Function::Abs),
    ("step", Function::Step),
];
const EXTREMES: [(&str, Operator); 2] = [("min", Operator::Min), ("max", Operator::Max)];

struct Parser<'a> {
    whole: &'a str,
    rest: &'a str,
    /// Some may be empty.
    variables: &'a [&'a str],
    depth: usize,
}

impl Formula {
    /// The error says what is wrong, and where.
    pub(super) fn parse(text: &str, variables: &[&str]) -> Result<Self, String> {
        if text.chars().count() > MOST_CHARACTERS {
            return Err(format!("is longer than {MOST_CHARACTERS} characters"));
        }
        let text = text.to_lowercase().replace('\u{2212}', "-");
        let mut parser = Parser { whole: &text, rest: &text, variables, depth: 0 };
        let formula = parser.sum()?;
        match parser.rest.trim() {
            "" => Ok(formula),
            _ => Err(parser.needs("one of + - * / ^")),
        }
    }
}

impl Parser<'_> {
    fn sum(&mut self) -> Result<Formula, String> {
        self.chain([("+", Operator::Add), ("-", Operator::Subtract)], Self::product)
    }

    fn product(&mut self) -> Result<Formula, String> {
        self.chain([("*", Operator::Multiply), ("/", Operator::Divide)], Self::signed)
    }

    /// Operands with these `signs` between them, taken from the left.
    fn chain(
        &mut self,
        signs: [(&str, Operator); 2],
        operand: fn(&mut Self) -> Result<Formula, String>,
    ) -> Result<Formula, String> {
        let mut formula = operand(self)?;
        while let Some((_, operator)) = signs.into_iter().find(|(sign, _)| self.take(sign)) {
            formula = Formula::pair(operator, [formula, operand(self)?]);
        }
        Ok(formula)
    }

    fn signed(&mut self) -> Result<Formula, String> {
        self.depth += 1;
        if self.depth > MOST_BRACKETS {
            return Err(format!("is nested more than {MOST_BRACKETS} deep"));
        }
        let formula = if self.take("-") {
            Formula::call(Function::Negate, self.signed()?)
        } else if self.take("+") {
            self.signed()?
        } else {
            self.power()?
        };
        self.depth -= 1;
        Ok(formula)
    }

    fn power(&mut self) -> Result<Formula, String> {
        let base = self.operand()?;
        match self.take("^") || self.take("**") {
            true => Ok(Formula::pair(Operator::Power, [base, self.signed()?])),
            false => Ok(base),
        }
    }

    fn operand(&mut self) -> Result<Formula, String> {
        if self.take("(") {
            return self.closed();
        }
        if self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return self.number();
        }
        let len = self.rest.find(|c: char| !c.is_alphanumeric() && c != '_');
        let (name, rest) = self.rest.split_at(len.unwrap_or(self.rest.len()));
        if name.is_empty() {
            return Err(self.needs("a number, a name or ("));
        }
        self.rest = rest;
        self.named(name)
    }

    /// The longest that the rest starts with.
    fn number(&mut self) -> Result<Formula, String> {
        let len = self
            .rest
            .bytes()
            .take(400)
            .take_while(|byte| b"0123456789.ed+-".contains(byte))
            .count();
        let found = (1..=len).rev().find_map(|len| Some((len, parse_real(&self.rest[..len])?)));
        let (len, value) = found.ok_or_else(|| self.needs("a number"))?;
        self.rest = &self.rest[len..];
        Ok(Formula::Number(value))
    }

    fn named(&mut self, name: &str) -> Result<Formula, String> {
        if let Some(place) = self.variables.iter().position(|&entry| entry == name) {
            return Ok(Formula::Variable(place));
        }
        if name == "pi" {
            return Ok(Formula::Number(std::f64::consts::PI));
        }
        if let Some(&(_, function)) = FUNCTIONS.iter().find(|entry| entry.0 == name) {
            self.expect("(")?;
            return Ok(Formula::call(function, self.closed()?));
        }
        if let Some(&(_, operator)) = EXTREMES.iter().find(|entry| entry.0 == name) {
            self.expect("(")?;
            let first = self.sum()?;
            self.expect(",")?;
            return Ok(Formula::pair(operator, [first, self.closed()?]));
        }
        let mut known: Vec<&str> =
            self.variables.iter().copied().filter(|entry| !entry.is_empty()).collect();
        if self.take("(") {
            known = FUNCTIONS
                .iter()
                .map(|entry| entry.0)
                .chain(EXTREMES.map(|entry| entry.0))
                .collect();
            return Err(format!("has the unknown function {name}; {}", suggest(name, &known)));
        }
        known.push("pi");
        Err(format!("has the name {name}, but here a formula may have only {}", known.join(", ")))
    }

    /// What stands up to a closing bracket.
    fn closed(&mut self) -> Result<Formula, String> {
        let inner = self.sum()?;
        self.expect(")")?;
        Ok(inner)
    }

    fn take(&mut self, sign: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, sign: &str) -> Result<(), String> {
        if self.take(sign) { Ok(()) } else { Err(self.needs(sign)) }
    }

    fn needs(&self, what: &str) -> String {
        let rest = self.rest.trim_start();
        let place = self.whole.chars().count() - rest.chars().count() + 1;
        match String::from_iter(rest.chars().take(12)) {
            next if next.is_empty() => format!("needs {what} at its end"),
            next => format!("needs {what} at character {place}, before {next:?}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use mbbl_core::formula::evaluate;
    use mbbl_core::internal::Table;

    impl Formula {
        fn value(&self, arguments: &[f64; 4]) -> f64 {
            evaluate(Table::of(&self.compile().0), *arguments)
        }
    }

    fn parse(text: &str) -> Result<Formula, String> {
        Formula::parse(text, &["x1", "", "", "t"])
    }

    #[test]
    fn formulas_mean_what_they_do_on_paper() {
        for (text, value) in [
            ("-x1^2", -9.0),
            ("2^x1^2", 512.0),
            ("2 ** -t", 0.25),
            (&format!("{}t{}", "x1 - (".repeat(41), ")".repeat(41)), 1.0),
            ("12 / x1 / t - 1 - -1", 2.0),
            ("1e-1+1.5D1*.5-t", 5.6),
            ("SQRT(x1^2 + 16) * abs(1 \u{2212} x1)", 10.0),
            ("min(x1, t) + 10 * max(x1, t)", 32.0),
            ("step(x1 - 3) + 2 * step(t - 3)", 1.0),
            ("sin(pi / 6) + cos(pi) + ln(exp(t)) + tanh(ln(x1))", 2.3),
        ] {
            let found = parse(text).unwrap().value(&[3.0, 0.0, 0.0, 2.0]);
            assert!((found - value).abs() < 1e-14, "{text} is {found}");
        }
        assert!(parse("max(0, step(sqrt(-t))^0)").unwrap().value(&[1.0; 4]).is_nan());
    }

    #[test]
    fn errors_say_what_is_needed_and_where() {
        for (text, cause) in [
            ("2 pi", "needs one of + - * / ^ at character 3, before \"pi\""),
            ("(1 + t", "needs ) at its end"),
            ("", "needs a number, a name or ( at its end"),
            ("x2", "may have only x1, t, pi"),
            ("sqr(2)", "did you mean sqrt?"),
            ("max(1)", "needs , at character 6"),
            (&"(".repeat(200), "nested more than 100 deep"),
            (&"t+".repeat(3000), "longer than 4000"),
        ] {
            assert!(parse(text).unwrap_err().contains(cause), "{:?}", parse(text));
        }
    }

    #[test]
    fn a_product_falls_into_factors_of_place_and_time() {
        let [shape, course] =
            parse("2 * sin(t) * x1 / (t * (1 + x1))").unwrap().factors(8).unwrap();
        assert_eq!(shape.value(&[3.0, 0.0, 0.0, f64::NAN]), 0.75);
        assert_eq!(course.value(&[f64::NAN, 0.0, 0.0, 2.0]), libm::sin(2.0));
        assert!(parse("2 * sin(x1 - t)").unwrap().factors(8).is_none());
    }
}
