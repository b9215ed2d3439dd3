//! The opcodes of arithmetic, logic, comparisons and conversions.

use super::opcode::{Form, data_type};
use crate::program::{Class, Kind, Math, Mode, Operation, Outcomes, Rounding, Type};

/// What the modifiers of an opcode say of its result's precision.
#[derive(Clone, Copy, PartialEq)]
enum Precision {
    Unstated,
    Rounded,
    Whole,
    Approximate,
}

/// `words` are those of the opcode, without its last type.
pub fn form(words: &[&str], data: Type) -> Option<Form> {
    let mut mode = Mode::default();
    let mut precision = Precision::Unstated;
    let mut stem: Vec<&str> = Vec::new();
    for &word in words {
        match (word, rounding(word.trim_end_matches('i'))) {
            (_, Some(rounding)) => {
                mode.rounding = rounding;
                precision = if word.ends_with('i') { Precision::Whole } else { Precision::Rounded };
            }
            ("approx" | "full", _) => precision = Precision::Approximate,
            ("ftz", _) => mode.flushes = true,
            ("sat", _) => mode.saturates = true,
            _ => stem.push(word),
        }
    }
    let is_plain = precision == Precision::Unstated && mode == Mode::default();
    let math = |(math, sources): (Math, usize)| Form::new(Operation::Math(math), data, 1, sources);
    let form = match stem[..] {
        ["mov"] if is_plain => math((Math::Move, 1)),
        ["selp"] if is_plain => math((Math::Select, 3)),
        ["cvt", to] => conversion(data, data_type(to)?, precision)?,
        ["setp", relation] => {
            Form::new(Operation::Compare(outcomes(relation, data)?, None), data, 1, 2)
        }
        ["setp", relation, name] => {
            Form::new(Operation::Compare(outcomes(relation, data)?, Some(logic(name)?)), data, 1, 3)
        }
        _ if data.kind == Kind::Float => math(float(&stem, precision)?),
        ["add" | "sub"] | ["mad", "hi"] if mode.saturates => math(integer(&stem, data)?),
        _ if !is_plain => return None,
        _ => carry(&stem, data).or_else(|| integer(&stem, data).map(math))?,
    };
    Some(Form { mode, ..form })
}

pub fn logic(name: &str) -> Option<Math> {
    Some(match name {
        "and" => Math::And,
        "or" => Math::Or,
        "xor" => Math::Xor,
        _ => return None,
    })
}

fn rounding(word: &str) -> Option<Rounding> {
    Some(match word {
        "rn" => Rounding::Nearest,
        "rz" => Rounding::Zero,
        "rm" => Rounding::Down,
        "rp" => Rounding::Up,
        _ => return None,
    })
}

/// The operation and its number of sources. A sum or product with no rounding goes to the nearest.
fn float(words: &[&str], precision: Precision) -> Option<(Math, usize)> {
    use Precision::{Approximate, Rounded, Unstated};
    Some(match (words, precision) {
        (["add"], Unstated | Rounded) => (Math::Add, 2),
        (["sub"], Unstated | Rounded) => (Math::Subtract, 2),
        (["mul"], Unstated | Rounded) => (Math::Multiply, 2),
        (["fma" | "mad"], Rounded) => (Math::MultiplyAdd, 3),
        (["div"], Rounded | Approximate) => (Math::Divide, 2),
        (["rcp"], Rounded | Approximate) => (Math::Reciprocal, 1),
        (["sqrt"], Rounded | Approximate) => (Math::SquareRoot, 1),
        (["rsqrt"], Approximate) => (Math::ReciprocalRoot, 1),
        (["ex2"], Approximate) => (Math::Exp2, 1),
        (["lg2"], Approximate) => (Math::Log2, 1),
        (["sin"], Approximate) => (Math::Sine, 1),
        (["cos"], Approximate) => (Math::Cosine, 1),
        (["tanh"], Approximate) => (Math::Tanh, 1),
        (["min"], Unstated) => (Math::Min, 2),
        (["max"], Unstated) => (Math::Max, 2),
        (["abs"], Unstated) => (Math::Absolute, 1),
        (["neg"], Unstated) => (Math::Negate, 1),
        (["copysign"], Unstated) => (Math::CopySign, 2),
        (["testp", "finite"], Unstated) => (Math::Test(Class::Finite), 1),
        (["testp", "infinite"], Unstated) => (Math::Test(Class::Infinite), 1),
        (["testp", "number"], Unstated) => (Math::Test(Class::Number), 1),
        (["testp", "notanumber"], Unstated) => (Math::Test(Class::NotANumber), 1),
        (["testp", "normal"], Unstated) => (Math::Test(Class::Normal), 1),
        (["testp", "subnormal"], Unstated) => (Math::Test(Class::Subnormal), 1),
        _ => return None,
    })
}

fn integer(words: &[&str], data: Type) -> Option<(Math, usize)> {
    Some(match words {
        ["add"] => (Math::Add, 2),
        ["sub"] => (Math::Subtract, 2),
        ["mul", "lo"] => (Math::Multiply, 2),
        ["mul", "hi"] => (Math::MultiplyHigh, 2),
        ["mul", "wide"] if data.bits < 64 => (Math::MultiplyWide, 2),
        ["mad", "lo"] => (Math::MultiplyAdd, 3),
        ["mad", "hi"] => (Math::MultiplyAddHigh, 3),
        ["mad", "wide"] if data.bits < 64 => (Math::MultiplyAddWide, 3),
        ["div"] => (Math::Divide, 2),
        ["rem"] => (Math::Remainder, 2),
        ["min"] => (Math::Min, 2),
        ["max"] => (Math::Max, 2),
        ["abs"] => (Math::Absolute, 1),
        ["neg"] => (Math::Negate, 1),
        ["not"] => (Math::Not, 1),
        ["shl"] => (Math::ShiftLeft, 2),
        ["shr"] => (Math::ShiftRight, 2),
        ["shf", side @ ("l" | "r"), limit @ ("wrap" | "clamp")] if data.bits == 32 => {
            (Math::Funnel { is_left: *side == "l", clamps: *limit == "clamp" }, 3)
        }
        ["bfe"] => (Math::ExtractField, 3),
        ["bfi"] => (Math::InsertField, 4),
        ["prmt"] => (Math::Permute(None), 3),
        ["popc"] => (Math::Ones, 1),
        ["clz"] => (Math::LeadingZeros, 1),
        ["brev"] => (Math::Reverse, 1),
        ["bfind"] => (Math::FindBit { gives_shift: false }, 1),
        ["bfind", "shiftamt"] => (Math::FindBit { gives_shift: true }, 1),
        [name] => (logic(name)?, 2),
        _ => return None,
    })
}

/// The modes of `prmt`, which stand after its type.
pub fn permutation(mode: &str) -> Option<Form> {
    let selectors: [u16; 4] = match mode {
        "f4e" => [0x3210, 0x4321, 0x5432, 0x6543],
        "b4e" => [0x5670, 0x6701, 0x7012, 0x0123],
        "rc8" => [0x0000, 0x1111, 0x2222, 0x3333],
        "ecl" => [0x3210, 0x3211, 0x3222, 0x3333],
        "ecr" => [0x0000, 0x1110, 0x2210, 0x3210],
        "rc16" => [0x1010, 0x3232, 0x1010, 0x3232],
        _ => return None,
    };
    Some(Form::new(Operation::Math(Math::Permute(Some(selectors))), Type::WORD, 1, 3))
}

fn carry(words: &[&str], data: Type) -> Option<Form> {
    let (math, sources) = match words {
        ["add" | "addc", "cc"] | ["addc"] => (Math::Add, 2),
        ["sub" | "subc", "cc"] | ["subc"] => (Math::Subtract, 2),
        ["mad" | "madc", "lo", "cc"] | ["madc", "lo"] => (Math::MultiplyAdd, 3),
        ["mad" | "madc", "hi", "cc"] | ["madc", "hi"] => (Math::MultiplyAddHigh, 3),
        _ => return None,
    };
    Some(Form::new(Operation::Carry(math), data, 1, sources))
}

fn conversion(from: Type, to: Type, precision: Precision) -> Option<Form> {
    let is_valid = match (from.kind, to.kind) {
        (Kind::Float, Kind::Float) if to.bits < from.bits => precision == Precision::Rounded,
        (Kind::Float, Kind::Float) if from == to && precision == Precision::Whole => true,
        (Kind::Float, Kind::Float) => precision == Precision::Unstated,
        (Kind::Float, _) => precision == Precision::Whole,
        (_, Kind::Float) => precision == Precision::Rounded,
        _ => precision == Precision::Unstated,
    };
    let operation = Operation::Convert { from, is_whole: precision == Precision::Whole };
    is_valid.then(|| Form::new(operation, to, 1, 1))
}

fn outcomes(relation: &str, data: Type) -> Option<Outcomes> {
    let is_float = data.kind == Kind::Float;
    let is_unsigned = data.kind == Kind::Unsigned;
    let (ordered, unordered) = match relation {
        "nan" => ("", true),
        _ => relation.strip_suffix('u').map_or((relation, false), |ordered| (ordered, true)),
    };
    let [less, equal, greater] = match (ordered, is_unsigned) {
        ("eq", _) => [false, true, false],
        ("ne", _) => [true, false, true],
        ("lt", _) | ("lo", true) => [true, false, false],
        ("le", _) | ("ls", true) => [true, true, false],
        ("gt", _) | ("hi", true) => [false, false, true],
        ("ge", _) | ("hs", true) => [false, true, true],
        ("num", _) if is_float => [true; 3],
        ("", _) => [false; 3],
        _ => return None,
    };
    (is_float || !unordered).then_some(Outcomes { less, equal, greater, unordered })
}
