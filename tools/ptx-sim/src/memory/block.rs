//! One piece of memory, which knows its bounds and which of its bytes have been written.

use super::Access;
use crate::race::History;
use std::ops::Range;

pub struct Block {
    bytes: Vec<u8>,
    /// 0xff for each byte that has been written, and 0 for the others.
    written: Vec<u8>,
    /// Whether kernels may only read it.
    pub is_constant: bool,
    pub history: History,
}

/// A value in which some bits may be undefined.
#[derive(Clone, Copy)]
pub struct Partial {
    pub value: u64,
    /// The undefined bits.
    pub holes: u64,
}

impl Block {
    pub fn new(len: usize) -> Self {
        Self {
            bytes: vec![0; len],
            written: vec![0; len],
            is_constant: false,
            history: History::new(len),
        }
    }

    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    /// Makes every byte unwritten.
    pub fn forget(&mut self) {
        self.written.fill(0);
    }

    pub fn read(&self, offset: u64, len: usize) -> Access<&[u8]> {
        let range = self.range(offset, len)?;
        match self.written[range.clone()].iter().position(|&written| written == 0) {
            Some(first) => Err(format!("uninitialised read at offset {}", range.start + first)),
            None => Ok(&self.bytes[range]),
        }
    }

    pub fn write(&mut self, offset: u64, bytes: &[u8]) -> Access<()> {
        let range = self.range(offset, bytes.len())?;
        self.written[range.clone()].fill(0xff);
        self.bytes[range].copy_from_slice(bytes);
        Ok(())
    }

    /// The value of `WIDTH` bytes, which must all have been written.
    #[inline(always)]
    pub fn load<const WIDTH: usize>(&self, offset: u64) -> Access<u64> {
        let Partial { value, holes } = self.load_partial::<WIDTH>(offset)?;
        if holes != 0 {
            self.read(offset, WIDTH)?;
        }
        Ok(value)
    }

    #[inline(always)]
    pub fn load_partial<const WIDTH: usize>(&self, offset: u64) -> Access<Partial> {
        let range = self.range(offset, WIDTH)?;
        let mut value = [0u8; 8];
        let mut written = [0xffu8; 8];
        value[..WIDTH].copy_from_slice(&self.bytes[range.clone()]);
        written[..WIDTH].copy_from_slice(&self.written[range]);
        Ok(Partial { value: u64::from_le_bytes(value), holes: !u64::from_le_bytes(written) })
    }

    #[inline(always)]
    pub fn store<const WIDTH: usize>(&mut self, offset: u64, value: u64) -> Access<()> {
        self.store_partial::<WIDTH>(offset, Partial { value, holes: 0 })
    }

    /// A byte with a hole in it becomes unwritten.
    #[inline(always)]
    pub fn store_partial<const WIDTH: usize>(
        &mut self,
        offset: u64,
        partial: Partial,
    ) -> Access<()> {
        let range = self.range(offset, WIDTH)?;
        let written = partial.holes.to_le_bytes().map(|holes| if holes == 0 { 0xff } else { 0 });
        self.bytes[range.clone()].copy_from_slice(&partial.value.to_le_bytes()[..WIDTH]);
        self.written[range].copy_from_slice(&written[..WIDTH]);
        Ok(())
    }

    #[inline(always)]
    fn range(&self, offset: u64, len: usize) -> Access<Range<usize>> {
        match (offset as usize).checked_add(len) {
            Some(end) if end <= self.len() => Ok(offset as usize..end),
            _ => Err(out_of_bounds(offset, len, self.len())),
        }
    }
}

#[cold]
fn out_of_bounds(offset: u64, len: usize, size: usize) -> String {
    format!("out of bounds: {len} bytes at offset {offset} of {size}")
}
