//! The registers of a warp.

use super::undefined::Undefined;
use super::{Lanes, Launch, lanes};
use crate::program::Initial;

pub struct Registers {
    pub values: Vec<Lanes>,
    pub undefined: Undefined,
}

/// What an unwritten register holds at first.
const POISON: u64 = 0xdead_beef_dead_beef;

impl Registers {
    pub fn new(launch: &Launch, warp: u32) -> Self {
        let value = |initial: Initial, lane: u32| match initial {
            Initial::Undefined | Initial::Block(_) => POISON,
            Initial::Constant(value) => value,
            Initial::Thread(axis) => coordinate(32 * warp + lane, launch.block, axis),
            Initial::BlockSize(axis) => launch.block[axis].into(),
            Initial::GridSize(axis) => launch.grid[axis].into(),
            Initial::Lane => lane.into(),
            Initial::LaneMask([below, equal, above]) => {
                let parts = [(below, !(u32::MAX << lane)), (equal, 1 << lane), (above, !1 << lane)];
                parts.iter().map(|&(is_chosen, mask)| u64::from(is_chosen) * u64::from(mask)).sum()
            }
            Initial::DynamicSharedBytes => launch.dynamic_shared_bytes as u64,
        };
        let fill = |&initial: &Initial| std::array::from_fn(|lane| value(initial, lane as u32));
        Self {
            values: launch.kernel.registers.iter().map(fill).collect(),
            undefined: Undefined::new(launch.kernel.registers.len()),
        }
    }

    /// Makes them ready for another block.
    pub fn start(&mut self, launch: &Launch, block: u32) {
        self.undefined.reset(&launch.kernel.registers);
        for (register, &initial) in launch.kernel.registers.iter().enumerate() {
            if let Initial::Block(axis) = initial {
                self.values[register] = [coordinate(block, launch.grid, axis); 32];
            }
        }
    }

    /// Gives the lanes of `mask` one value.
    pub fn set(&mut self, register: usize, mask: u32, value: u64) {
        self.undefined.define(&[register], mask);
        let values = &mut self.values[register];
        if mask == u32::MAX {
            values.fill(value);
        } else {
            lanes(mask).for_each(|lane| values[lane] = value);
        }
    }

    /// The lanes in which a predicate is true.
    #[inline(always)]
    pub fn truths(&self, predicate: usize) -> u32 {
        let values = self.values[predicate].iter().enumerate();
        values.fold(0, |set, (lane, &value)| set | (value as u32 & 1) << lane)
    }
}

/// One coordinate of the thread or block with that number; x runs fastest.
fn coordinate(number: u32, sizes: [u32; 3], axis: usize) -> u64 {
    (number / sizes[..axis].iter().product::<u32>() % sizes[axis]).into()
}
