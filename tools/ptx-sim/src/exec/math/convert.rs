//! Conversions between types.

use super::exact::Exact;
use super::float;
use crate::program::{Kind, Mode, Rounding, Type};

#[inline(always)]
pub fn apply(value: u64, from: Type, to: Type, mode: Mode, is_whole: bool) -> u64 {
    match (from.kind, to.kind) {
        (Kind::Float, _) => from_float(value, from, to, mode, is_whole),
        (_, Kind::Float) => to_float(from.number(value), to, mode),
        _ if mode.saturates => to.clamp(from.number(value)),
        _ => to.extend(from.extend(value)),
    }
}

fn to_float(number: i128, to: Type, mode: Mode) -> u64 {
    let value = match i32::try_from(number) {
        Ok(small) if to == Type::DOUBLE => small.into(),
        _ => Exact::of_integer(number).round(to, mode.rounding),
    };
    float::write(value, to, mode)
}

fn from_float(bits: u64, from: Type, to: Type, mode: Mode, is_whole: bool) -> u64 {
    // Only singles are flushed.
    let mode_of = |data: Type| Mode { flushes: mode.flushes && data == Type::SINGLE, ..mode };
    let value = float::read(bits, from, mode_of(from));
    let rounded = match mode.rounding {
        _ if !is_whole => {
            Exact::of_float(value).map_or(value, |exact| exact.round(to, mode.rounding))
        }
        Rounding::Nearest => value.round_ties_even(),
        Rounding::Zero => value.trunc(),
        Rounding::Down => value.floor(),
        Rounding::Up => value.ceil(),
    };
    match to.kind {
        Kind::Float => float::write(rounded, to, mode_of(to)),
        // With 64 bits on either side, NaN gives the top bit alone. Otherwise it gives zero.
        _ if value.is_nan() && from.bits.max(to.bits) == 64 => to.extend(1 << (to.bits - 1)),
        _ => to.clamp(rounded as i128),
    }
}
