use super::{Gpu, during_raw};
use crate::error::CudaError;
use crate::error::Error;
use crate::system::memory;
use cust::sys::{self, CUresult};
use mbbl_core::internal::Table;

/// Device memory that can grow. Offsets count values of the type in use.
pub struct Buffer {
    pub(super) gpu: &'static Gpu,
    what: &'static str,
    address: u64,
    bytes: usize,
}

impl Buffer {
    /// No memory yet. Errors call it `what`.
    pub fn new(gpu: &'static Gpu, what: &'static str) -> Self {
        Self { gpu, what, address: 0, bytes: 0 }
    }

    /// A buffer on the same device, with room for `len` values.
    pub fn another<T>(&self, what: &'static str, len: u64) -> Result<Self, Error> {
        let mut buffer = Self::new(self.gpu, what);
        buffer.fit::<T>(len)?;
        Ok(buffer)
    }

    /// No memory yet, with the same device and name.
    pub fn empty_like(&self) -> Self {
        Self::new(self.gpu, self.what)
    }

    /// Whether `other` is on the same device.
    pub fn is_beside(&self, other: &Self) -> bool {
        std::ptr::eq(self.gpu, other.gpu)
    }

    /// Makes room for `len` values, and at least one. If that takes new memory, the contents are lost.
    pub fn fit<T>(&mut self, len: u64) -> Result<*mut T, Error> {
        let needed = len.max(1).saturating_mul(size_of::<T>() as u64);
        if needed > self.bytes as u64 {
            // Lists that creep up are not reallocated each step.
            let bytes = needed.max(self.bytes as u64 / 8 * 9);
            *self = self.empty_like();
            self.gpu.enter()?;
            // SAFETY: the pointer is to a field.
            match unsafe { sys::cuMemAlloc_v2(&mut self.address, bytes as usize) } {
                CUresult::CUDA_ERROR_OUT_OF_MEMORY => {
                    let free = cust::memory::mem_get_info().map_or(0, |(free, _)| free as u64);
                    return Err(CudaError::OutOfMemory { what: self.what, needed, free }.into());
                }
                code => during_raw("allocating memory", code)?,
            }
            self.bytes = bytes as usize;
        }
        Ok(self.pointer())
    }

    /// Makes room for `len` values, and sets their bytes to zero.
    pub fn zeroed<T>(&mut self, len: u64) -> Result<*mut T, Error> {
        self.fit::<T>(len)?;
        self.clear::<T>(0, len.max(1) as usize)?;
        Ok(self.pointer())
    }

    /// Sets the bytes of some values to zero.
    pub fn clear<T>(&mut self, offset: u64, len: usize) -> Result<(), Error> {
        match self.part::<T>(offset, len)? {
            (_, 0) => Ok(()),
            // SAFETY: the part is inside the allocation.
            (to, bytes) => during_raw("clearing memory", unsafe {
                sys::cuMemsetD8Async(to, 0, bytes, self.gpu.stream.as_inner())
            }),
        }
    }

    /// Replaces the contents with `values`, for kernels to read.
    pub fn holding<T: Copy>(&mut self, values: &[T]) -> Result<Table<'static, T>, Error> {
        self.fit::<T>(values.len() as u64)?;
        self.write(0, values).map(|()| self.table(values.len() as u64))
    }

    pub fn pointer<T>(&self) -> *mut T {
        std::ptr::without_provenance_mut(self.address as usize)
    }

    /// The first `len` values, for kernels to read until the buffer next grows.
    pub fn table<T: Copy>(&self, len: u64) -> Table<'static, T> {
        // SAFETY: the host never reads it, and launches answer for the device.
        unsafe { Table::from_raw(self.pointer(), len.max(1) as usize) }
    }

    pub fn write<T: Copy>(&mut self, offset: u64, values: &[T]) -> Result<(), Error> {
        match self.part::<T>(offset, values.len())? {
            (_, 0) => Ok(()),
            // SAFETY: both sides have that many bytes.
            (to, bytes) => during_raw("copying to the GPU", unsafe {
                sys::cuMemcpyHtoD_v2(to, values.as_ptr().cast(), bytes)
            }),
        }
    }

    /// Overwrites `values`, once the kernels launched so far have ended.
    ///
    /// # Safety
    /// That part of the buffer holds valid values of `T`.
    pub unsafe fn read_into<T>(&self, offset: u64, values: *mut [T]) -> Result<(), Error> {
        match self.part::<T>(offset, values.len())? {
            (_, 0) => Ok(()),
            // SAFETY: both sides have that many bytes.
            (from, bytes) => during_raw("copying from the GPU", unsafe {
                sys::cuMemcpyDtoH_v2(values.cast(), from, bytes)
            }),
        }
    }

    /// Like `read_into`, to a new vector.
    pub unsafe fn read<T: Copy>(&self, offset: u64, len: u64) -> Result<Vec<T>, Error> {
        let mut values = Vec::new();
        memory::reserve(self.what, &mut values, len)?;
        // SAFETY: there is room for `len` values, and the caller's promise makes them valid.
        unsafe {
            self.read_into(
                offset,
                std::ptr::slice_from_raw_parts_mut(values.as_mut_ptr(), len as usize),
            )?;
            values.set_len(len as usize);
        }
        Ok(values)
    }

    /// Its first `len` values.
    pub fn read_reals(&self, len: u64) -> Result<Vec<f64>, Error> {
        // SAFETY: any bits are a valid `f64`.
        unsafe { self.read(0, len) }
    }

    /// Copies `len` values from `source`.
    pub fn copy<T>(
        &mut self,
        offset: u64,
        source: &Self,
        source_offset: u64,
        len: u64,
    ) -> Result<(), Error> {
        match (
            self.part::<T>(offset, len as usize)?,
            source.part::<T>(source_offset, len as usize)?,
        ) {
            ((_, 0), _) => Ok(()),
            ((to, bytes), (from, _)) => {
                // SAFETY: both parts are inside their allocations.
                during_raw("copying on the GPU", unsafe {
                    sys::cuMemcpyDtoDAsync_v2(to, from, bytes, self.gpu.stream.as_inner())
                })
            }
        }
    }

    /// The address and size of some values, ready for a call on this thread.
    pub(super) fn part<T>(&self, offset: u64, len: usize) -> Result<(u64, usize), Error> {
        assert!((offset as usize + len) * size_of::<T>() <= self.bytes || len == 0);
        self.gpu
            .enter()
            .map(|()| (self.address + offset * size_of::<T>() as u64, len * size_of::<T>()))
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // Freeing need not wait for the kernels. If the wait fails, the device is lost with all its memory.
        if self.bytes > 0 && self.gpu.wait().is_ok() {
            // SAFETY: the allocation is this buffer's, and nothing uses it any more.
            unsafe { sys::cuMemFree_v2(self.address) };
        }
    }
}
