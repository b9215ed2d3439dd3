//! The device's global memory.

use super::{Access, Block};

/// Device addresses are not canonical on x86-64, so a host that follows one crashes.
const FIRST: u64 = 0x0100_0000_0000_0000;
/// Each allocation has a range of this many bits to itself, and ranges are never used again.
const RANGE_BITS: u32 = 36;

struct Allocation {
    block: Block,
    last_use: u64,
}

#[derive(Default)]
pub struct Global {
    allocations: Vec<Option<Box<Allocation>>>,
    pub used: usize,
    /// Counts the calls of the driver.
    pub clock: u64,
}

impl Global {
    pub fn allocate(&mut self, len: usize) -> u64 {
        self.used += len;
        self.allocations.push(Some(Box::new(Allocation { block: Block::new(len), last_use: 0 })));
        FIRST + ((self.allocations.len() as u64 - 1) << RANGE_BITS)
    }

    pub fn free(&mut self, address: u64) -> Access<()> {
        let (block, 0) = self.find(address)? else {
            return Err(format!("{address:#x} is inside an allocation"));
        };
        self.used -= block.len();
        self.allocations[number(address)] = None;
        Ok(())
    }

    /// The allocation at `address`, and the offset in it.
    #[inline(always)]
    pub fn find(&mut self, address: u64) -> Access<(&mut Block, u64)> {
        let Some(Some(allocation)) = self.allocations.get_mut(number(address)) else {
            return Err(unallocated(address));
        };
        allocation.last_use = self.clock;
        Ok((&mut allocation.block, address % (1 << RANGE_BITS)))
    }

    /// The clock when the allocation at `address` was last used.
    pub fn last_use(&self, address: u64) -> Access<u64> {
        match self.allocations.get(number(address)) {
            Some(Some(allocation)) => Ok(allocation.last_use),
            _ => Err(unallocated(address)),
        }
    }
}

#[inline(always)]
fn number(address: u64) -> usize {
    (address.wrapping_sub(FIRST) >> RANGE_BITS) as usize
}

#[cold]
fn unallocated(address: u64) -> String {
    format!("out of bounds: {address:#x} is in no allocation")
}
