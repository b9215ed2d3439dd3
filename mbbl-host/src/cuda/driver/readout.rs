use super::{Buffer, during_raw};
use crate::Error;
use cust::sys::{self, CUresult};

/// A few words that kernels write and the host reads, through pinned memory.
pub struct Readout {
    device: Buffer,
    /// The address of the pinned words, or 0.
    pinned: usize,
    room: usize,
    /// The words in use.
    len: usize,
}

impl Readout {
    /// No words yet, with the device and the name of an `empty` buffer.
    pub(in crate::cuda) fn new(empty: Buffer) -> Self {
        Self { device: empty, pinned: 0, room: 0, len: 0 }
    }

    /// Makes `len` words of zero, and returns their address on the device. That changes only if they are more
    /// than ever before.
    pub fn zeroed(&mut self, len: usize) -> Result<*mut u64, Error> {
        self.len = 0;
        let address = self.device.zeroed(len as u64)?;
        if len > self.room {
            self.release();
            let mut pinned = std::ptr::null_mut();
            // SAFETY: the pointer is to a local.
            match unsafe { sys::cuMemAllocHost_v2(&mut pinned, 8 * len) } {
                CUresult::CUDA_ERROR_OUT_OF_MEMORY => {
                    let what = "the pinned copy of the counters";
                    return Err(Error::OutOfMemory {
                        what,
                        needed: 8 * len as u64,
                        available: None,
                    });
                }
                code => during_raw("allocating pinned memory", code)?,
            }
            self.pinned = pinned.expose_provenance();
            self.room = len;
        }
        self.len = len;
        Ok(address)
    }

    /// The words, once the kernels that have been launched have ended. It takes one copy and one wait.
    pub fn fetch(&mut self) -> Result<&[u64], Error> {
        if self.len == 0 {
            return Ok(&[]);
        }
        let gpu = self.device.gpu;
        let (from, bytes) = self.device.part::<u64>(0, self.len)?;
        let to = std::ptr::with_exposed_provenance_mut::<u64>(self.pinned);
        // SAFETY: both sides have that many bytes, and the copy has ended before the words are lent.
        unsafe {
            let code = sys::cuMemcpyDtoHAsync_v2(to.cast(), from, bytes, gpu.stream.as_inner());
            during_raw("copying from the GPU", code)?;
            gpu.wait()?;
            Ok(std::slice::from_raw_parts(to, self.len))
        }
    }

    fn release(&mut self) {
        if std::mem::take(&mut self.room) > 0 && self.device.gpu.wait().is_ok() {
            // SAFETY: the memory is this readout's, and no copy to it is under way.
            unsafe { sys::cuMemFreeHost(std::ptr::with_exposed_provenance_mut(self.pinned)) };
        }
    }
}

impl Drop for Readout {
    fn drop(&mut self) {
        self.release();
    }
}
