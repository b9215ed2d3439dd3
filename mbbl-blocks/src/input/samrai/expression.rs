//! The values of a key: numbers, text, boxes, and arithmetic on earlier keys. Whole numbers divide as they do in C.

use super::tokens::{Token, is_name};
use mbbl_io::parse_real;

const DEEPEST: usize = 64;

/// The six numbers of a 3D box.
const MOST_IN_A_GROUP: usize = 6;

/// From the loosest to the tightest. `!` binds between `&&` and the comparisons, and a sign tightest of all.
const OPERATORS: [&[&str]; 6] =
    [&["||"], &["&&"], &["==", "!=", "<=", ">=", "<", ">"], &["+", "-"], &["*", "/"], &["^"]];
const COMPARISONS: usize = 2;

#[derive(Clone, Debug, PartialEq)]
pub enum Value<'a> {
    Whole(i64),
    Real(f64),
    Truth(bool),
    /// Text in quotes, or a name that no key has.
    Word(&'a str),
    /// All that is inside some brackets, such as the corners of a box.
    Group(Vec<Value<'a>>),
    /// The corners of a box that has all its brackets.
    Corners(Vec<Value<'a>>),
}

/// A fault in a value. It becomes an error only if the key is needed.
#[derive(Clone, Copy)]
pub struct Fault<'a> {
    pub token: Token<'a>,
    pub cause: &'static str,
}

pub type Values<'a> = Result<Vec<Value<'a>>, Fault<'a>>;

/// The values of the key `name`, from its `tokens`. `find` gives the values of any earlier key.
pub fn evaluate<'a, 'b>(
    name: Token<'a>,
    tokens: &[Token<'a>],
    find: &dyn Fn(&str) -> Option<&'b Values<'a>>,
) -> Values<'a> {
    let mut rest = Vec::from_iter(tokens.iter().flat_map(|&token| pieces(token)));
    rest.reverse();
    let mut parser = Parser { rest, last: name, find, depth: 0 };
    let values = parser.list()?;
    match parser.rest.pop() {
        Some(token) => Err(Fault { token, cause: "closes nothing" }),
        None => Ok(values),
    }
}

/// The numbers, names and operators in a word. After a space, a minus belongs to its number, so `4 -1` is two values.
fn pieces(mut word: Token) -> impl Iterator<Item = Token> {
    std::iter::from_fn(move || {
        let text = word.text;
        let first = text.chars().next()?;
        let is_digit = |c: char| c.is_ascii_digit() || c == '.';
        let unsigned = text
            .strip_prefix(['-', '\u{2212}'])
            .filter(|_| first == '\u{2212}' || word.follows_space());
        let sign = unsigned
            .filter(|rest| rest.starts_with(is_digit))
            .map_or(0, |rest| text.len() - rest.len());
        let is_number = sign > 0 || is_digit(first);
        let goes_on = |&(at, c): &(usize, char)| {
            let is_of_exponent =
                is_number && "+-\u{2212}".contains(c) && text[..at].ends_with(['e', 'E', 'd', 'D']);
            at < sign || c.is_alphanumeric() || c == '_' || c == '.' || is_of_exponent
        };
        let len = match text.char_indices().find(|letter| !goes_on(letter)) {
            Some(_) if first == '"' => text.len(),
            Some((0, _))
                if ["||", "&&", "==", "!=", "<=", ">="].iter().any(|op| text.starts_with(op)) =>
            {
                2
            }
            Some((0, _)) => first.len_utf8(),
            other => other.map_or(text.len(), |(at, _)| at),
        };
        let piece;
        [piece, word] = word.split_at(len);
        Some(piece)
    })
}

struct Parser<'a, 'b, 'c> {
    /// The unread tokens, in reverse order.
    rest: Vec<Token<'a>>,
    last: Token<'a>,
    find: &'c dyn Fn(&str) -> Option<&'b Values<'a>>,
    depth: usize,
}

type Parsed<'a> = Result<Value<'a>, Fault<'a>>;

impl<'a> Parser<'a, '_, '_> {
    fn take(&mut self, wanted: &[&str]) -> Option<Token<'a>> {
        self.last = self.rest.pop_if(|next| wanted.contains(&next.text))?;
        Some(self.last)
    }

    fn fault(&self, cause: &'static str) -> Fault<'a> {
        Fault { token: self.last, cause }
    }

    /// Parses values up to the end or a closing bracket. Commas may be left out.
    fn list(&mut self) -> Values<'a> {
        let mut values = Vec::new();
        loop {
            while self.take(&[","]).is_some() {}
            if self.rest.last().is_none_or(|next| matches!(next.text, ")" | "]")) {
                return Ok(values);
            }
            values.push(self.choice()?);
        }
    }

    fn choice(&mut self) -> Parsed<'a> {
        let first = self.operation(0)?;
        let Some(token) = self.take(&["?"]) else { return Ok(first) };
        let if_true = self.deeper(Self::choice)?;
        self.take(&[":"]).ok_or(Fault { token, cause: "needs a :" })?;
        let if_false = self.deeper(Self::choice)?;
        match first {
            Value::Truth(holds) => Ok(if holds { if_true } else { if_false }),
            _ => Err(Fault { token, cause: "needs TRUE or FALSE before it" }),
        }
    }

    /// Parses the operators of this `level`, and those that bind tighter.
    fn operation(&mut self, level: usize) -> Parsed<'a> {
        let Some(operators) = OPERATORS.get(level) else { return self.deeper(Self::operand) };
        let mut value = self.operation(level + 1)?;
        while let Some(token) = self.take(operators) {
            // Powers group from the right.
            let other =
                self.deeper(|parser| parser.operation(level + usize::from(token.text != "^")))?;
            value = combine(value, token, other)?;
        }
        Ok(value)
    }

    fn deeper(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<'a>) -> Parsed<'a> {
        if self.depth == DEEPEST {
            return Err(self.fault("is nested too deeply"));
        }
        self.depth += 1;
        let value = parse(self);
        self.depth -= 1;
        value
    }

    fn operand(&mut self) -> Parsed<'a> {
        let token = self.rest.pop().ok_or(self.fault("needs a value after it"))?;
        self.last = token;
        match token.text {
            "(" | "[" => self.group(token),
            "-" | "+" => combine(Value::Whole(0), token, self.deeper(Self::operand)?),
            "!" => combine(self.operation(COMPARISONS)?, token, Value::Truth(true)),
            "TRUE" | "FALSE" => Ok(Value::Truth(token.text == "TRUE")),
            text if text.starts_with('"') => Ok(Value::Word(text.trim_matches('"'))),
            text if is_name(text) => self.named(token),
            text => {
                let number = text
                    .parse()
                    .map(Value::Whole)
                    .ok()
                    .or_else(|| parse_real(text).map(Value::Real));
                number.ok_or(self.fault("is no value"))
            }
        }
    }

    /// What follows an `opening` bracket.
    fn group(&mut self, opening: Token<'a>) -> Parsed<'a> {
        let is_box = opening.text == "[" && self.rest.last().is_some_and(|next| next.text == "(");
        let mut values = self.list()?;
        self.take(&[if opening.text == "(" { ")" } else { "]" }])
            .ok_or(Fault { token: opening, cause: "is not closed" })?;
        if values.len() == 1 {
            return Ok(values.remove(0));
        }
        let flat = Vec::from_iter(values.iter().flat_map(Value::members).cloned());
        let is_box = is_box && values.len() == 2;
        match flat.len() {
            len if is_box && len != 2 * values[0].members().len() => {
                Err(Fault { token: opening, cause: "has corners of two dimensions" })
            }
            ..=MOST_IN_A_GROUP if is_box => Ok(Value::Corners(flat)),
            ..=MOST_IN_A_GROUP => Ok(Value::Group(flat)),
            _ => Err(Fault { token: opening, cause: "has more numbers than a box in 3D" }),
        }
    }

    /// A function, or the value of a key.
    fn named(&mut self, token: Token<'a>) -> Parsed<'a> {
        let fault = |cause: &'static str| Fault { token, cause };
        let known = (self.find)(token.text);
        if known.is_none()
            && let Some(opening) = self.take(&["("])
        {
            return call(token.text, self.group(opening)?)
                .ok_or(fault("is no function of that value"));
        }
        let Some(values) = known else { return Ok(Value::Word(token.text)) };
        let values = values.as_ref().map_err(|fault| *fault)?;
        let index = match self.take(&["["]) {
            Some(opening) => self.group(opening)?,
            None if values.len() == 1 => Value::Whole(0),
            None => return Err(fault("has no single value; pick one with [0], [1] and so on")),
        };
        let index =
            if let Value::Whole(index) = index { usize::try_from(index).ok() } else { None };
        index
            .and_then(|index| values.get(index).cloned())
            .ok_or(fault("has no value with that index"))
    }
}

impl Value<'_> {
    /// The members of a group, or else the value itself.
    pub fn members(&self) -> &[Self] {
        if let Self::Group(members) | Self::Corners(members) = self {
            members
        } else {
            std::slice::from_ref(self)
        }
    }

    pub fn real(&self) -> Option<f64> {
        match *self {
            Self::Whole(whole) => Some(whole as f64),
            Self::Real(real) => Some(real),
            _ => None,
        }
    }
}

fn combine<'a>(one: Value<'a>, operator: Token<'a>, other: Value<'a>) -> Parsed<'a> {
    use Value::{Real, Truth, Whole, Word};
    let whole = |result: Option<i64>| result.map(Whole).ok_or("overflows, or divides by zero");
    let result = match (&one, operator.text, &other, one.real().zip(other.real())) {
        (Truth(a), "&&", Truth(b), _) => Ok(Truth(*a && *b)),
        (Truth(a), "||", Truth(b), _) => Ok(Truth(*a || *b)),
        (Truth(a), "!", ..) => Ok(Truth(!a)),
        (Truth(_), "==" | "!=", Truth(_), _) | (Word(_), "==" | "!=", Word(_), _) => {
            Ok(Truth((one == other) == (operator.text == "==")))
        }
        (Whole(a), "+", Whole(b), _) => whole(a.checked_add(*b)),
        (Whole(a), "-", Whole(b), _) => whole(a.checked_sub(*b)),
        (Whole(a), "*", Whole(b), _) => whole(a.checked_mul(*b)),
        (Whole(a), "/", Whole(b), _) => whole(a.checked_div(*b)),
        (Whole(a), "^", Whole(b @ 0..), _) => {
            whole(u32::try_from(*b).ok().and_then(|b| a.checked_pow(b)))
        }
        (_, operator, _, Some((a, b))) => match operator {
            "+" => Ok(Real(a + b)),
            "-" => Ok(Real(a - b)),
            "*" => Ok(Real(a * b)),
            "/" => Ok(Real(a / b)),
            "^" => Ok(Real(a.powf(b))),
            "==" | "!=" => Ok(Truth((a == b) == (operator == "=="))),
            "<" | ">=" => Ok(Truth((a < b) == (operator == "<"))),
            ">" | "<=" => Ok(Truth((a > b) == (operator == ">"))),
            _ => Err("needs TRUE or FALSE"),
        },
        _ => Err(
            "cannot work on these values; a name needs a key before it, in this database or one around it",
        ),
    };
    result.map_err(|cause| Fault { token: operator, cause })
}

fn call<'a>(function: &str, argument: Value) -> Option<Value<'a>> {
    let x = argument.real()?;
    Some(Value::Real(match function {
        "abs" if matches!(argument, Value::Whole(_)) => return Some(Value::Whole(x.abs() as i64)),
        "int" => return Some(Value::Whole(x as i64)),
        "abs" | "fabs" => x.abs(),
        "acos" => x.acos(),
        "asin" => x.asin(),
        "atan" => x.atan(),
        "ceil" => x.ceil(),
        "cos" => x.cos(),
        "cosh" => x.cosh(),
        "exp" => x.exp(),
        "floor" => x.floor(),
        "log" => x.ln(),
        "log10" => x.log10(),
        "sin" => x.sin(),
        "sinh" => x.sinh(),
        "sqrt" => x.sqrt(),
        "tan" => x.tan(),
        _ => return None,
    }))
}
