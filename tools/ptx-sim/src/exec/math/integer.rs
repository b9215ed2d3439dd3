//! Arithmetic on integers and bits.

use super::Sources;
use crate::program::{Kind, Math, Type};

/// A divisor must not be zero.
#[inline(always)]
pub fn apply(math: Math, data: Type, [x, y, z, w]: Sources) -> u64 {
    let bits = data.bits;
    let number = |value: u64| data.number(value);
    let wide_product = || data.extend(x).wrapping_mul(data.extend(y));
    let high_product = || (number(x).wrapping_mul(number(y)) >> bits) as u64;
    let shift = (y as u32).min(bits);
    let value = match math {
        Math::Add => x.wrapping_add(y),
        Math::Subtract => x.wrapping_sub(y),
        Math::Multiply => x.wrapping_mul(y),
        Math::MultiplyAdd => x.wrapping_mul(y).wrapping_add(z),
        Math::MultiplyHigh => high_product(),
        Math::MultiplyAddHigh => high_product().wrapping_add(z),
        Math::MultiplyWide => return wide_product() & low_bits(2 * bits),
        Math::MultiplyAddWide => return wide_product().wrapping_add(z) & low_bits(2 * bits),
        Math::Divide => (number(x) / number(y)) as u64,
        Math::Remainder => (number(x) % number(y)) as u64,
        Math::Min => number(x).min(number(y)) as u64,
        Math::Max => number(x).max(number(y)) as u64,
        Math::Absolute => number(x).unsigned_abs() as u64,
        Math::Negate => x.wrapping_neg(),
        Math::And => x & y,
        Math::Or => x | y,
        Math::Xor => x ^ y,
        Math::Not => !x,
        Math::ShiftLeft => x.unbounded_shl(shift),
        Math::ShiftRight => (number(x) >> shift) as u64,
        Math::Funnel { is_left, clamps } => {
            let by = if clamps { (z as u32).min(32) } else { z as u32 % 32 };
            (y << 32 | x & data.mask()) >> if is_left { 32 - by } else { by }
        }
        Math::ExtractField => match u32::from(z as u8).min(64) {
            0 => 0,
            len => Type { bits: len, ..data }
                .extend((number(x) >> u32::from(y as u8).min(bits)) as u64),
        },
        Math::InsertField => {
            let start = u32::from(z as u8);
            let field = low_bits((w as u8).into()).unbounded_shl(start);
            y & !field | x.unbounded_shl(start) & field
        }
        Math::Permute(modes) => permute(
            y << 32 | x & data.mask(),
            modes.map_or(z as u16, |modes| modes[z as usize % 4]),
        ),
        Math::Ones => (x & data.mask()).count_ones().into(),
        Math::LeadingZeros => ((x & data.mask()).leading_zeros() - (64 - bits)).into(),
        Math::Reverse => x.reverse_bits() >> (64 - bits),
        Math::FindBit { gives_shift } => {
            let is_negative = data.kind == Kind::Signed && number(x) < 0;
            let top = (if is_negative { !x } else { x } & data.mask()).checked_ilog2();
            top.map_or(u32::MAX, |top| if gives_shift { bits - 1 - top } else { top }).into()
        }
        _ => unreachable!("the decoder admits no other"),
    };
    value & data.mask()
}

pub fn saturated(math: Math, data: Type, sources: Sources) -> u64 {
    let [x, y, z, _] = sources.map(|source| data.number(source));
    data.clamp(match math {
        Math::Add => x + y,
        Math::Subtract => x - y,
        _ => (x.wrapping_mul(y) >> data.bits) + z,
    })
}

/// The result and the carry out. That of a subtraction is a borrow.
pub fn with_carry(math: Math, data: Type, sources: Sources, carry: u64) -> (u64, u64) {
    let [x, y, z, _] = sources.map(|source| i128::from(source & data.mask()));
    let carry = i128::from(carry & 1);
    let product = |half: Math| i128::from(apply(half, data, sources));
    let total = match math {
        Math::Add => x + y + carry,
        Math::Subtract => x - y - carry,
        Math::MultiplyAdd => product(Math::Multiply) + z + carry,
        _ => product(Math::MultiplyHigh) + z + carry,
    };
    (total as u64 & data.mask(), (total >> data.bits != 0).into())
}

#[inline(always)]
fn low_bits(count: u32) -> u64 {
    !u64::MAX.unbounded_shl(count)
}

/// Each hexadecimal digit of `selector` chooses a byte, or with its top bit the sign of that byte.
fn permute(bytes: u64, selector: u16) -> u64 {
    let chosen = [0, 4, 8, 12].map(|shift| {
        let digit = usize::from(selector >> shift & 15);
        let byte = bytes.to_le_bytes()[digit % 8];
        if digit < 8 { byte } else { (byte as i8 >> 7) as u8 }
    });
    u32::from_le_bytes(chosen).into()
}
