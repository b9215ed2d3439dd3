//! Arithmetic on floats.
//!
//! Singles are worked on as doubles. A double has more than twice their digits, so rounding twice
//! does no harm to a sum, product, quotient or root.

use super::Sources;
use super::exact::Exact;
use crate::program::{Class, Math, Mode, Rounding, Type};

/// The one NaN that arithmetic on singles gives.
const SINGLE_NAN: u64 = 0x7fff_ffff;

#[inline(always)]
pub fn apply(math: Math, data: Type, mode: Mode, sources: Sources) -> u64 {
    let (x, y, z) =
        (read(sources[0], data, mode), read(sources[1], data, mode), read(sources[2], data, mode));
    let sign: u64 = 1 << (data.bits - 1);
    let nearest = match math {
        Math::Add => x + y,
        Math::Subtract => x - y,
        Math::Multiply => x * y,
        Math::MultiplyAdd if data == Type::SINGLE => (x as f32).mul_add(y as f32, z as f32).into(),
        Math::MultiplyAdd => x.mul_add(y, z),
        Math::Divide => x / y,
        Math::Reciprocal => 1.0 / x,
        Math::SquareRoot => x.sqrt(),
        Math::ReciprocalRoot => 1.0 / x.sqrt(),
        Math::Exp2 => x.exp2(),
        Math::Log2 => x.log2(),
        Math::Sine => x.sin(),
        Math::Cosine => x.cos(),
        Math::Tanh => x.tanh(),
        // A NaN gives way to the other operand, and -0 is below +0.
        Math::Min if x == y => f64::from_bits(x.to_bits() | y.to_bits()),
        Math::Max if x == y => f64::from_bits(x.to_bits() & y.to_bits()),
        Math::Min => {
            if x < y || y.is_nan() {
                x
            } else {
                y
            }
        }
        Math::Max => {
            if x > y || y.is_nan() {
                x
            } else {
                y
            }
        }
        Math::Absolute => x.abs(),
        Math::Negate => -x,
        Math::CopySign => return sources[0] & sign | sources[1] & (sign - 1),
        Math::Test(class) => return is_in(class, x, data).into(),
        _ => unreachable!("the decoder admits no other"),
    };
    if mode.rounding == Rounding::Nearest {
        return write(nearest, data, mode);
    }
    let exact = exact_result(math, [x, y, z], mode.rounding);
    write(exact.map_or(nearest, |exact| exact.round(data, mode.rounding)), data, mode)
}

#[inline(always)]
pub fn read(bits: u64, data: Type, mode: Mode) -> f64 {
    let value =
        if data.bits == 32 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) };
    if mode.flushes && is_in(Class::Subnormal, value, data) { 0f64.copysign(value) } else { value }
}

/// The bits of the nearest value of the type.
#[inline(always)]
pub fn write(mut value: f64, data: Type, mode: Mode) -> u64 {
    if mode.saturates {
        value = if value > 0.0 { value.min(1.0) } else { 0.0 };
    }
    let bits = match data.bits {
        32 if value.is_nan() => SINGLE_NAN,
        32 => (value as f32).to_bits().into(),
        _ => value.to_bits(),
    };
    let is_flushed =
        mode.flushes && is_in(Class::Subnormal, read(bits, data, Mode::default()), data);
    if is_flushed { bits & 1 << (data.bits - 1) } else { bits }
}

fn is_in(class: Class, value: f64, data: Type) -> bool {
    let is_subnormal =
        if data.bits == 32 { (value as f32).is_subnormal() } else { value.is_subnormal() };
    match class {
        Class::Finite => value.is_finite(),
        Class::Infinite => value.is_infinite(),
        Class::Number => !value.is_nan(),
        Class::NotANumber => value.is_nan(),
        // In PTX the zeros are normal.
        Class::Normal => value.is_finite() && !is_subnormal,
        Class::Subnormal => is_subnormal,
    }
}

/// None where the rounding makes no difference, as with an infinity or a NaN.
fn exact_result(math: Math, sources: [f64; 3], rounding: Rounding) -> Option<Exact> {
    let [x, y, z] = sources.map(Exact::of_float);
    match math {
        Math::Add => Some(x?.plus(y?, rounding)),
        Math::Subtract => Some(x?.plus(Exact::of_float(-sources[1])?, rounding)),
        Math::Multiply => Some(x?.times(y?)),
        Math::MultiplyAdd => Some(x?.times(y?).plus(z?, rounding)),
        Math::Divide => x?.over(y?),
        Math::Reciprocal => Exact::of_integer(1).over(x?),
        Math::SquareRoot => x?.root(),
        _ => None,
    }
}
