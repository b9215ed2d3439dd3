//! Reading several arrays with one wait, through pinned memory.

use super::{Gpu, during_raw};
use crate::error::Error;
use crate::system::memory;
use cust::sys::{self, CUresult};
use mbbl_core::ops::Span;
use std::ptr::with_exposed_provenance_mut;
use std::sync::PoisonError;

const WHAT: &str = "a copy from the GPU";
/// The pinned words. A longer read waits once for each so many.
const ROOM: usize = 1 << 19;

impl Gpu {
    /// Copies of some `parts`, once the kernels that have been launched have ended.
    ///
    /// # Safety
    /// They are inside allocations of this device.
    pub unsafe fn fetch(
        &self,
        parts: impl Iterator<Item = Span<u64>>,
    ) -> Result<Vec<Vec<u64>>, Error> {
        self.enter()?;
        let mut address = self.pinned.lock().unwrap_or_else(PoisonError::into_inner);
        if *address == 0 {
            *address = pin()?;
        }
        let pinned = with_exposed_provenance_mut::<u64>(*address);
        let mut copies: Vec<Vec<u64>> = Vec::new();
        // The copies that the pinned words are for, in order, each with its number of them.
        let mut pending: Vec<(usize, usize)> = Vec::new();
        let drain = |pending: &mut Vec<(usize, usize)>, copies: &mut [Vec<u64>]| {
            self.wait()?;
            let mut from = pinned;
            for (copy, len) in pending.drain(..) {
                // SAFETY: the copy to those words has ended.
                copies[copy].extend(unsafe { std::slice::from_raw_parts(from, len) });
                from = from.wrapping_add(len);
            }
            Ok::<(), Error>(())
        };
        let mut taken = 0;
        for mut part in parts {
            let mut copy = Vec::new();
            memory::reserve(WHAT, &mut copy, part.len())?;
            copies.push(copy);
            while !part.is_empty() {
                if taken == ROOM {
                    drain(&mut pending, &mut copies)?;
                    taken = 0;
                }
                let len = (part.len() as usize).min(ROOM - taken);
                let (to, from) = (pinned.wrapping_add(taken).cast(), part.start().addr() as u64);
                // SAFETY: the caller's promise, and the pinned words have room.
                let code =
                    unsafe { sys::cuMemcpyDtoHAsync_v2(to, from, 8 * len, self.stream.as_inner()) };
                during_raw("copying from the GPU", code)?;
                pending.push((copies.len() - 1, len));
                taken += len;
                part = part.part(len as u64..part.len());
            }
        }
        drain(&mut pending, &mut copies).map(|()| copies)
    }
}

/// The address of new pinned words.
fn pin() -> Result<usize, Error> {
    let mut pinned = std::ptr::null_mut();
    // SAFETY: the pointer is to a local.
    match unsafe { sys::cuMemAllocHost_v2(&mut pinned, 8 * ROOM) } {
        CUresult::CUDA_ERROR_OUT_OF_MEMORY => {
            Err(Error::OutOfMemory { what: WHAT, needed: 8 * ROOM as u64, available: None })
        }
        code => during_raw("allocating pinned memory", code).map(|()| pinned.expose_provenance()),
    }
}
