use super::Buffer;
use crate::Error;
use mbbl_core::internal::Table;
use std::mem::MaybeUninit;

/// Small arrays share a chunk of this many bytes.
const CHUNK: u64 = 1 << 16;

/// Device memory for many arrays that come and go together. What it hands out lasts until it is cleared or dropped.
pub struct Arena {
    chunks: Vec<Buffer>,
    /// The chunk that is being filled, and the bytes of it that are taken.
    current: usize,
    taken: u64,
}

impl Arena {
    /// With the device and the name of an `empty` buffer.
    pub(in crate::cuda) fn new(empty: Buffer) -> Self {
        Self { chunks: vec![empty], current: 0, taken: 0 }
    }

    /// Gives all arrays up, and keeps their memory for the next.
    pub fn clear(&mut self) {
        self.current = 0;
        self.taken = 0;
    }

    /// A copy of `values`.
    pub fn hold<T: Copy>(&mut self, values: &[T]) -> Result<*mut T, Error> {
        let (chunk, offset) = self.take(size_of_val(values) as u64)?;
        // SAFETY: any memory may be read as such bytes.
        let bytes: &[MaybeUninit<u8>] =
            unsafe { std::slice::from_raw_parts(values.as_ptr().cast(), size_of_val(values)) };
        chunk.write(offset, bytes)?;
        Ok(chunk.pointer::<T>().wrapping_byte_add(offset as usize))
    }

    /// The same, for kernels to read.
    pub(in crate::cuda) fn table<T: Copy>(
        &mut self,
        values: &[T],
    ) -> Result<Table<'static, T>, Error> {
        // SAFETY: the host never reads it, and launches answer for the device.
        self.hold(values).map(|start| unsafe { Table::from_raw(start, values.len().max(1)) })
    }

    /// `len` values whose bytes are zero.
    pub fn zeros<T>(&mut self, len: usize) -> Result<*mut T, Error> {
        let bytes = len * size_of::<T>();
        let (chunk, offset) = self.take(bytes as u64)?;
        chunk.clear::<u8>(offset, bytes)?;
        Ok(chunk.pointer::<T>().wrapping_byte_add(offset as usize))
    }

    /// A chunk, and the offset of so many free `bytes` in it.
    fn take(&mut self, bytes: u64) -> Result<(&mut Buffer, u64), Error> {
        // Each array starts a cache line.
        let bytes = bytes.max(1).next_multiple_of(128);
        if self.taken > 0 && self.taken + bytes > self.chunks[self.current].bytes() {
            if self.current + 1 == self.chunks.len() {
                self.chunks.push(self.chunks[0].empty_like());
            }
            self.current += 1;
            self.taken = 0;
        }
        let chunk = &mut self.chunks[self.current];
        let offset = self.taken;
        if offset == 0 {
            chunk.fit::<u8>(bytes.max(CHUNK))?;
        }
        self.taken += bytes;
        Ok((chunk, offset))
    }
}
