//! Memory that knows its bounds and which of its bytes have been written.

use std::collections::HashMap;

/// Generic addresses from here on are a thread's local memory.
pub const LOCAL_WINDOW: u64 = 0x0200_0000_0000_0000;

/// Device addresses are not canonical on x86-64, so a host that follows one crashes.
const FIRST: u64 = 0x0100_0000_0000_0000;
/// Each allocation has a range of this many bits to itself, and ranges are never used again.
const RANGE_BITS: u32 = 36;

pub type Access<T> = Result<T, String>;

pub struct Block {
    bytes: Vec<u8>,
    written: Vec<bool>,
}

impl Block {
    pub fn new(len: usize) -> Self {
        Self { bytes: vec![0; len], written: vec![false; len] }
    }

    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    #[inline]
    pub fn read(&self, offset: u64, len: usize) -> Access<&[u8]> {
        let range = self.range(offset, len)?;
        match self.written[range.clone()].iter().position(|written| !written) {
            Some(first) => Err(format!("uninitialised read at offset {}", range.start + first)),
            None => Ok(&self.bytes[range]),
        }
    }

    #[inline]
    pub fn write(&mut self, offset: u64, bytes: &[u8]) -> Access<()> {
        let range = self.range(offset, bytes.len())?;
        self.written[range.clone()].fill(true);
        self.bytes[range].copy_from_slice(bytes);
        Ok(())
    }

    #[inline]
    fn range(&self, offset: u64, len: usize) -> Access<std::ops::Range<usize>> {
        match (offset as usize).checked_add(len) {
            Some(end) if end <= self.len() => Ok(offset as usize..end),
            _ => Err(format!("out of bounds: {len} bytes at offset {offset} of {}", self.len())),
        }
    }
}

/// The device's global memory.
#[derive(Default)]
pub struct Global {
    blocks: Vec<Option<Block>>,
    pub used: usize,
    /// For the running launch: whether each allocation was read through the read-only cache, and
    /// whether it was written. Doing both is undefined.
    uses: HashMap<usize, [bool; 2]>,
}

impl Global {
    pub fn allocate(&mut self, len: usize) -> u64 {
        self.used += len;
        self.blocks.push(Some(Block::new(len)));
        FIRST + ((self.blocks.len() as u64 - 1) << RANGE_BITS)
    }

    pub fn free(&mut self, address: u64) -> Access<()> {
        let (block, 0) = self.find(address)? else {
            return Err(format!("{address:#x} is inside an allocation"));
        };
        self.used -= block.len();
        self.blocks[Self::number(address)] = None;
        Ok(())
    }

    /// The allocation at `address`, and the offset in it.
    #[inline]
    pub fn find(&mut self, address: u64) -> Access<(&mut Block, u64)> {
        let block = self.blocks.get_mut(Self::number(address)).and_then(Option::as_mut);
        Ok((
            block.ok_or_else(|| format!("out of bounds: {address:#x} is in no allocation"))?,
            address % (1 << RANGE_BITS),
        ))
    }

    pub fn begin_launch(&mut self) {
        self.uses.clear();
    }

    /// Notes a write, or a read through the read-only cache.
    pub fn note(&mut self, address: u64, is_write: bool) -> Access<()> {
        let uses = self.uses.entry(Self::number(address)).or_default();
        uses[usize::from(is_write)] = true;
        if *uses == [true; 2] {
            Err("an allocation is both written and read through the read-only cache".into())
        } else {
            Ok(())
        }
    }

    #[inline]
    fn number(address: u64) -> usize {
        (address.wrapping_sub(FIRST) >> RANGE_BITS) as usize
    }
}
