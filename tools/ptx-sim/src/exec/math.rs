//! Instructions that work on each lane's registers alone. Sources are cut to their type when read.

use super::{Lanes, lanes};
use crate::program::{Instruction, Kind, Math, Operation, Outcomes, Rounding, Type};
use std::cmp::Ordering;

pub fn execute(
    instruction: &Instruction,
    active: u32,
    registers: &mut [Lanes],
) -> Result<(), String> {
    let (data, operands) = (instruction.data, &instruction.operands[..]);
    let source = |i: usize| operands[i.min(operands.len() - 1)];
    let (target, [a, b, c]) = (operands[0], [1, 2, 3].map(source));
    // A macro, so that each operation gets a loop of its own.
    macro_rules! each {
        (|$x:pat_param, $y:pat_param, $z:pat_param| $value:expr) => {
            for lane in lanes(active) {
                let ($x, $y, $z) = (registers[a][lane], registers[b][lane], registers[c][lane]);
                registers[target][lane] = $value;
            }
        };
    }
    let (half, real) = (data.bits / 2, f64::from_bits);
    match instruction.operation {
        Operation::Math(Math::Move) => each!(|x, _, _| x & data.mask()),
        Operation::Math(Math::Select) => {
            each!(|x, y, z| if z & 1 == 1 { x } else { y } & data.mask())
        }
        Operation::Math(math) if data.kind == Kind::Float => {
            each!(|x, y, z| float(math, real(x), real(y), real(z)).to_bits())
        }
        Operation::Math(math) => {
            each!(|x, y, z| integer(math, data, x, y, z).ok_or("division by zero")?)
        }
        Operation::Compare(outcomes) => each!(|x, y, _| compare(outcomes, data, x, y).into()),
        Operation::Convert(from, rounding) => each!(|x, _, _| convert(x, from, data, rounding)),
        Operation::Pack => each!(|x, y, _| (x & data.mask() >> half | y << half) & data.mask()),
        Operation::Unpack => {
            for lane in lanes(active) {
                let whole = registers[b][lane] & data.mask();
                (registers[target][lane], registers[a][lane]) =
                    (whole & data.mask() >> half, whole >> half);
            }
        }
        _ => unreachable!("the warp runs the other operations"),
    }
    Ok(())
}

#[inline(always)]
fn float(math: Math, x: f64, y: f64, z: f64) -> f64 {
    match math {
        Math::Add => x + y,
        Math::Subtract => x - y,
        Math::Multiply => x * y,
        Math::MultiplyAdd => x.mul_add(y, z),
        Math::Divide => x / y,
        Math::Reciprocal => 1.0 / x,
        Math::SquareRoot => x.sqrt(),
        // A NaN gives way to the other operand, and -0 is below +0.
        Math::Min if x == y => f64::from_bits(x.to_bits() | y.to_bits()),
        Math::Max if x == y => f64::from_bits(x.to_bits() & y.to_bits()),
        Math::Min => x.min(y),
        Math::Max => x.max(y),
        Math::Absolute => x.abs(),
        Math::Negate => -x,
        Math::CopySign => y.copysign(x),
        _ => unreachable!("the decoder admits no other"),
    }
}

#[inline(always)]
fn integer(math: Math, data: Type, x: u64, raw_y: u64, z: u64) -> Option<u64> {
    let (x, y, bits) = (data.extend(x), data.extend(raw_y), data.bits);
    let wide = |value: u64| {
        if data.kind == Kind::Signed { i128::from(value as i64) } else { i128::from(value) }
    };
    let shift = (raw_y as u32).min(bits);
    let value = match math {
        Math::Add => x.wrapping_add(y),
        Math::Subtract => x.wrapping_sub(y),
        Math::Multiply => x.wrapping_mul(y),
        Math::MultiplyAdd => x.wrapping_mul(y).wrapping_add(z),
        Math::MultiplyHigh => (wide(x).wrapping_mul(wide(y)) >> bits) as u64,
        Math::MultiplyWide => return Some(x.wrapping_mul(y) & u64::MAX >> (64 - 2 * bits)),
        Math::MultiplyAddWide => {
            return Some(x.wrapping_mul(y).wrapping_add(z) & u64::MAX >> (64 - 2 * bits));
        }
        Math::Divide => wide(x).checked_div(wide(y))? as u64,
        Math::Remainder => wide(x).checked_rem(wide(y))? as u64,
        Math::Min => wide(x).min(wide(y)) as u64,
        Math::Max => wide(x).max(wide(y)) as u64,
        Math::Absolute => wide(x).unsigned_abs() as u64,
        Math::Negate => x.wrapping_neg(),
        Math::And => x & y,
        Math::Or => x | y,
        Math::Xor => x ^ y,
        Math::Not => !x,
        Math::ShiftLeft => x.unbounded_shl(shift),
        Math::ShiftRight => (wide(x) >> shift) as u64,
        Math::FunnelLeft => (y << 32 | x) << (z & 31) >> 32,
        Math::BitField => match (z as u32 & 0xff).min(64) {
            0 => 0,
            len => Type { kind: data.kind, bits: len }
                .extend((wide(x) >> (raw_y as u32 & 0xff).min(bits)) as u64),
        },
        Math::Ones => x.count_ones().into(),
        Math::LeadingZeros => (x.leading_zeros() - (64 - bits)).into(),
        Math::Reverse => x.reverse_bits() >> (64 - bits),
        _ => unreachable!("the decoder admits no other"),
    };
    Some(value & data.mask())
}

#[inline(always)]
fn compare(outcomes: Outcomes, data: Type, x: u64, y: u64) -> bool {
    let order = match data.kind {
        Kind::Float => f64::from_bits(x).partial_cmp(&f64::from_bits(y)),
        Kind::Signed => Some((data.extend(x) as i64).cmp(&(data.extend(y) as i64))),
        Kind::Unsigned => Some(data.extend(x).cmp(&data.extend(y))),
    };
    match order {
        Some(Ordering::Less) => outcomes.less,
        Some(Ordering::Equal) => outcomes.equal,
        Some(Ordering::Greater) => outcomes.greater,
        None => outcomes.unordered,
    }
}

#[inline(always)]
fn convert(value: u64, from: Type, to: Type, rounding: Option<Rounding>) -> u64 {
    let real = f64::from_bits(value);
    let whole = match (rounding, from.kind, to.kind) {
        (None, Kind::Signed, Kind::Float) => return (from.extend(value) as i64 as f64).to_bits(),
        (None, _, Kind::Float) => return (from.extend(value) as f64).to_bits(),
        (None, ..) => return to.extend(from.extend(value)),
        (Some(Rounding::Nearest), ..) => real.round_ties_even(),
        (Some(Rounding::Zero), ..) => real.trunc(),
        (Some(Rounding::Down), ..) => real.floor(),
        (Some(Rounding::Up), ..) => real.ceil(),
    };
    // Out of range saturates. From a double, NaN gives the top bit alone.
    let top = 1i128 << (to.bits - 1);
    match to.kind {
        Kind::Float => whole.to_bits(),
        _ if whole.is_nan() => top as u64,
        Kind::Signed => (whole as i128).clamp(-top, top - 1) as u64,
        Kind::Unsigned => (whole as i128).clamp(0, 2 * top - 1) as u64,
    }
}
