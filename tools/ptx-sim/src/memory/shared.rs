//! A block's shared memory. Each variable has addresses to itself, so that overrunning one shows.

use super::{Access, Block};

const RANGE_BITS: u32 = 18;

pub struct Shared {
    /// The dynamic part, and then the static variables.
    variables: Vec<Block>,
}

impl Shared {
    /// The address of every `.extern` array.
    pub const DYNAMIC: u64 = 1 << RANGE_BITS;

    pub fn address_of_static(number: usize) -> u64 {
        (number as u64 + 2) << RANGE_BITS
    }

    pub fn new(dynamic: usize, statics: &[usize]) -> Self {
        Self { variables: [dynamic].iter().chain(statics).map(|&len| Block::new(len)).collect() }
    }

    /// Makes it ready for the next block.
    pub fn forget(&mut self) {
        self.variables.iter_mut().for_each(Block::forget);
    }

    /// The variable at `address`, of which 32 bits count, and the offset in it.
    #[inline(always)]
    pub fn find(&mut self, address: u64) -> Access<(&mut Block, u64)> {
        let number = (address as u32 >> RANGE_BITS).wrapping_sub(1);
        match self.variables.get_mut(number as usize) {
            Some(variable) => Ok((variable, address % (1 << RANGE_BITS))),
            None => Err(format!("out of bounds: {address:#x} is in no shared variable")),
        }
    }
}
