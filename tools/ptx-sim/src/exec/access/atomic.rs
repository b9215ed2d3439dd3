//! The value that an atomic instruction leaves.

use crate::exec::math::{float, integer};
use crate::program::{Kind, Mode, Space, Type, Update};

/// `first` and `second` are its operands.
pub fn updated(update: Update, data: Type, space: Space, old: u64, first: u64, second: u64) -> u64 {
    let first = first & data.mask();
    match update {
        Update::Math(math) if data.kind == Kind::Float => {
            let flushes = data == Type::SINGLE && space == Space::Global;
            float::apply(math, data, Mode { flushes, ..Mode::default() }, [old, first, 0, 0])
        }
        Update::Math(math) => integer::apply(math, data, [old, first, 0, 0]),
        Update::Exchange => first,
        Update::CompareAndSwap if old == first => second,
        Update::CompareAndSwap => old,
        Update::Increment if old >= first => 0,
        Update::Increment => old + 1,
        Update::Decrement if old == 0 || old > first => first,
        Update::Decrement => old - 1,
    }
}
