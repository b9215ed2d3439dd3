//! The memory spaces, and where each lies among the generic addresses.

mod block;
mod global;
mod shared;

use crate::program::Space;
pub use block::{Block, Partial};
pub use global::Global;
pub use shared::Shared;

pub type Access<T> = Result<T, String>;

/// The generic address of address 0 of a space. Its low half is not zero, so that a missing
/// conversion shows even after a cut to 32 bits.
pub fn window(space: Space) -> u64 {
    match space {
        Space::Local => 0x0200_0000_8000_0000,
        Space::Shared => 0x0300_0000_8000_0000,
        Space::Param => 0x0400_0000_8000_0000,
        Space::Global | Space::Constant | Space::Generic => 0,
    }
}

/// The space of a generic address.
#[inline(always)]
pub fn space_of(address: u64) -> Space {
    match address >> 32 {
        0x0200_0000 => Space::Local,
        0x0300_0000 => Space::Shared,
        0x0400_0000 => Space::Param,
        _ => Space::Global,
    }
}
