use super::{Arena, Device};
use crate::Error;
use mbbl_core::internal::Table;
use mbbl_kernels::Store;

/// A few numbers that the host sets in each step. Those that change go as arguments of a kernel, with no wait.
pub struct Mirror {
    /// The bits that the device has.
    sent: Vec<u64>,
    address: usize,
}

impl Mirror {
    /// `len` zeros, and at least one, which must not outlast their `arena`.
    pub fn new(arena: &mut Arena, len: usize) -> Result<Self, Error> {
        Ok(Self { sent: vec![0; len], address: arena.zeros::<f64>(len.max(1))?.addr() })
    }

    pub fn pointer(&self) -> *const f64 {
        std::ptr::without_provenance(self.address)
    }

    pub(super) fn table(&self) -> Table<'static, f64> {
        // SAFETY: the host never reads it, and launches answer for the device.
        unsafe { Table::from_raw(self.pointer(), self.sent.len().max(1)) }
    }

    /// # Safety
    /// Its arena is of this `device`, and has not been cleared.
    pub unsafe fn set<const D: usize>(
        &mut self,
        device: &Device<D>,
        values: &[f64],
    ) -> Result<(), Error> {
        let first = self.pointer().cast::<u64>().cast_mut();
        for (index, (sent, values)) in self.sent.chunks_mut(8).zip(values.chunks(8)).enumerate() {
            let words = std::array::from_fn(|i| values.get(i).map_or(0, |value| value.to_bits()));
            let store = Store { words, len: sent.len() as u64, to: first.wrapping_add(8 * index) };
            if *sent != words[..sent.len()] {
                // SAFETY: the caller's promise.
                unsafe { device.module.run(&store, 1)? };
                sent.copy_from_slice(&words[..sent.len()]);
            }
        }
        Ok(())
    }
}
