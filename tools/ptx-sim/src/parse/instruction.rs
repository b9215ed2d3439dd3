//! Decoding one instruction. Any modifier that is not understood makes it unknown.

use super::Parsed;
use super::scope::{Scope, literal};
use crate::program::{
    Collective, Initial, Instruction, Kind, Math, Operation, Outcomes, Rounding, Space, Type,
};

const UNKNOWN: &str = "unknown instruction";

pub fn data_type(name: &str) -> Option<Type> {
    let (kind, bits) = match name.split_at_checked(1)? {
        ("p", "red") => (Kind::Unsigned, "1"),
        ("b" | "u", bits @ ("8" | "16" | "32" | "64")) => (Kind::Unsigned, bits),
        ("s", bits @ ("8" | "16" | "32" | "64")) => (Kind::Signed, bits),
        ("f", bits @ "64") => (Kind::Float, bits),
        _ => return None,
    };
    Some(Type { kind, bits: bits.parse().ok()? })
}

/// The instruction, and the label that it jumps to.
pub fn decode<'a>(statement: &'a str, scope: &mut Scope) -> Parsed<(Instruction, Option<&'a str>)> {
    let split = |text: &'a str| {
        text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim()))
    };
    let (mut opcode, mut rest) = split(statement.trim());
    let mut guard = None;
    if let Some(predicate) = opcode.strip_prefix('@') {
        guard =
            Some((scope.operand(predicate.trim_start_matches('!'))?, !predicate.starts_with('!')));
        (opcode, rest) = split(rest);
    }
    let mut words: Vec<&str> = opcode.split('.').collect();
    let typed = words.last().and_then(|last| data_type(last));
    words.truncate(words.len() - usize::from(typed.is_some()));
    let mut texts: Vec<&str> = rest
        .split(',')
        .map(|text| text.trim_matches(|c: char| c.is_whitespace() || "{}".contains(c)))
        .collect();
    texts.retain(|text| !text.is_empty());

    let mut offset = 0;
    if let Some(place) = texts.iter().position(|text| text.starts_with('[')) {
        let address = texts.remove(place).trim_matches(['[', ']']);
        let (base, shift) = address.split_once('+').unwrap_or((address, "0"));
        offset = literal(shift).ok_or("malformed address")? as i64;
        texts.push(base);
    }
    let label = matches!(words[0], "bra" | "brx").then(|| texts.pop()).flatten();
    let mut operands =
        texts.iter().map(|text| scope.operand(text)).collect::<Parsed<Vec<usize>>>()?;
    let mut data = typed.unwrap_or(Type { kind: Kind::Unsigned, bits: 32 });

    let (operation, count) = match (&words[..], typed.is_some()) {
        (["bra"] | ["bra", "uni"], false) => (Operation::Branch(Vec::new()), 0),
        (["brx", "idx"], false) => (Operation::Branch(Vec::new()), 1),
        (["ret" | "exit"], false) => (Operation::Return, 0),
        (["trap"], false) => (Operation::Trap, 0),
        (["bar" | "barrier", "sync"], false) if texts == ["0"] => (Operation::Barrier, 1),
        (_, false) => return Err(UNKNOWN.into()),
        (["mov"], _) if rest.starts_with('{') => (Operation::Unpack, 3),
        (["mov"], _) if rest.ends_with('}') => (Operation::Pack, 3),
        (["cvta", "global"] | ["cvta", "to", "global"], _) => (Operation::Math(Math::Move), 2),
        (["cvta", "local"] | ["cvta", "to", "local"], _) => {
            operands.push(scope.operand(&crate::memory::LOCAL_WINDOW.to_string())?);
            (Operation::Math(if words[1] == "to" { Math::Subtract } else { Math::Add }), 3)
        }
        (["cvt", modifiers @ .., to], _) => {
            let from = std::mem::replace(&mut data, data_type(to).ok_or(UNKNOWN)?);
            (Operation::Convert(from, rounding(modifiers, from, data).ok_or(UNKNOWN)?), 2)
        }
        (["setp", relation], _) => {
            (Operation::Compare(outcomes(relation, data).ok_or(UNKNOWN)?), 3)
        }
        (["ld" | "st", modifiers @ ..], _) => {
            let (space, values) = match modifiers {
                [space @ .., "v2"] => (space, 2),
                [space @ .., "v4"] => (space, 4),
                space => (space, 1),
            };
            let space = self::space(space).ok_or(UNKNOWN)?;
            (
                if words[0] == "ld" {
                    Operation::Load(space, offset)
                } else {
                    Operation::Store(space, offset)
                },
                values + 1,
            )
        }
        (["atom" | "red", space @ .., "add"], _) if data.kind != Kind::Float => {
            if words[0] == "red" {
                operands.insert(0, scope.sink());
            }
            (Operation::AtomicAdd(self::space(space).ok_or(UNKNOWN)?, offset), 3)
        }
        (["shfl", "sync", "idx"], _) => (Operation::Collective(Collective::ShuffleIndex), 5),
        (["shfl", "sync", "up"], _) => (Operation::Collective(Collective::ShuffleUp), 5),
        (["shfl", "sync", "down"], _) => (Operation::Collective(Collective::ShuffleDown), 5),
        (["shfl", "sync", "bfly"], _) => (Operation::Collective(Collective::ShuffleButterfly), 5),
        (["vote", "sync", "ballot"], _) => (Operation::Collective(Collective::Ballot), 3),
        (["match", "any", "sync"], _) => (Operation::Collective(Collective::MatchAny), 3),
        (words, _) => math(words, data)
            .map(|(math, sources)| (Operation::Math(math), sources + 1))
            .ok_or(UNKNOWN)?,
    };
    if operands.len() != count {
        return Err(format!("{} operands, not {count},", operands.len()));
    }
    let writes =
        !matches!(operation, Operation::Store(..) | Operation::Branch(_) | Operation::Barrier);
    if writes
        && operands
            .first()
            .is_some_and(|&first| scope.kernel.registers[first] != Initial::Undefined)
    {
        return Err("the destination is not a register".into());
    }
    Ok((Instruction { guard, operation, data, operands, source: statement.trim().into() }, label))
}

/// The operation and its number of sources. Floating-point arithmetic must name its rounding, since
/// ptxas may otherwise fuse it and no one result is right.
fn math(words: &[&str], data: Type) -> Option<(Math, usize)> {
    Some(match (words, data.kind == Kind::Float) {
        (["mov"], _) => (Math::Move, 1),
        (["selp"], _) => (Math::Select, 3),
        (["min"], _) => (Math::Min, 2),
        (["max"], _) => (Math::Max, 2),
        (["abs"], _) => (Math::Absolute, 1),
        (["neg"], _) => (Math::Negate, 1),
        (["add", "rn"], true) | (["add"], false) => (Math::Add, 2),
        (["sub", "rn"], true) | (["sub"], false) => (Math::Subtract, 2),
        (["mul", "rn"], true) | (["mul", "lo"], false) => (Math::Multiply, 2),
        (["fma", "rn"], true) | (["mad", "lo"], false) => (Math::MultiplyAdd, 3),
        (["div", "rn"], true) | (["div"], false) => (Math::Divide, 2),
        (["rcp", "rn"], true) => (Math::Reciprocal, 1),
        (["sqrt", "rn"], true) => (Math::SquareRoot, 1),
        (["copysign"], true) => (Math::CopySign, 2),
        (_, true) => return None,
        (["mul", "hi"], _) => (Math::MultiplyHigh, 2),
        (["mul", "wide"], _) if data.bits < 64 => (Math::MultiplyWide, 2),
        (["mad", "wide"], _) if data.bits < 64 => (Math::MultiplyAddWide, 3),
        (["rem"], _) => (Math::Remainder, 2),
        (["and"], _) => (Math::And, 2),
        (["or"], _) => (Math::Or, 2),
        (["xor"], _) => (Math::Xor, 2),
        (["not"], _) => (Math::Not, 1),
        (["shl"], _) => (Math::ShiftLeft, 2),
        (["shr"], _) => (Math::ShiftRight, 2),
        (["shf", "l", "wrap"], _) => (Math::FunnelLeft, 3),
        (["bfe"], _) => (Math::BitField, 3),
        (["popc"], _) => (Math::Ones, 1),
        (["clz"], _) => (Math::LeadingZeros, 1),
        (["brev"], _) => (Math::Reverse, 1),
        _ => return None,
    })
}

fn rounding(modifiers: &[&str], from: Type, to: Type) -> Option<Option<Rounding>> {
    Some(match (modifiers, from.kind == Kind::Float, to.kind == Kind::Float) {
        ([], false, false) | (["rn"], false, true) => None,
        (["rni"], true, _) => Some(Rounding::Nearest),
        (["rzi"], true, _) => Some(Rounding::Zero),
        (["rmi"], true, _) => Some(Rounding::Down),
        (["rpi"], true, _) => Some(Rounding::Up),
        _ => return None,
    })
}

fn outcomes(relation: &str, data: Type) -> Option<Outcomes> {
    let is_float = data.kind == Kind::Float;
    let (ordered, unordered) = match relation {
        "nan" => ("", true),
        _ => relation.strip_suffix('u').map_or((relation, false), |ordered| (ordered, true)),
    };
    let [less, equal, greater] = match ordered {
        "eq" => [false, true, false],
        "ne" => [true, false, true],
        "lt" => [true, false, false],
        "le" => [true, true, false],
        "gt" => [false, false, true],
        "ge" => [false, true, true],
        "num" if is_float => [true; 3],
        "" => [false; 3],
        _ => return None,
    };
    (is_float || !unordered).then_some(Outcomes { less, equal, greater, unordered })
}

fn space(modifiers: &[&str]) -> Option<Space> {
    Some(match modifiers {
        [] => Space::Generic,
        ["param"] => Space::Param,
        ["global"] => Space::Global,
        ["global", "nc"] => Space::Constant,
        ["shared"] => Space::Shared,
        ["local"] => Space::Local,
        _ => return None,
    })
}
