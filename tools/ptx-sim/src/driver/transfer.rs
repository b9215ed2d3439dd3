//! Allocating and copying device memory.

use super::*;
use crate::memory::Access;

fn capacity() -> usize {
    setting("PTX_SIM_MEMORY").unwrap_or(4 << 30) as usize
}

fn checked<T>(access: Access<T>) -> Outcome<T> {
    access.map_err(|cause| (INVALID_VALUE, cause))
}

fn read(state: &mut State, from: u64, len: usize) -> Outcome<&[u8]> {
    checked(state.global.find(from).and_then(|(block, offset)| block.read(offset, len)))
}

fn write(state: &mut State, to: u64, bytes: &[u8]) -> Outcome {
    checked(state.global.find(to).and_then(|(block, offset)| block.write(offset, bytes)))
}

api! {
    Context fn cuMemGetInfo_v2(free: *mut usize, total: *mut usize) |state| put(free, capacity() - state.global.used).and_then(|()| put(total, capacity()));
    Context fn cuMemAlloc_v2(address: *mut u64, len: usize) |state| {
        require(len > 0, INVALID_VALUE, "cannot allocate no bytes")?;
        require(len <= capacity() - state.global.used, OUT_OF_MEMORY, "out of memory")?;
        put(address, state.global.allocate(len))
    };
    Context fn cuMemFree_v2(address: u64) |state| checked(state.global.free(address));
    Context fn cuMemsetD8_v2(to: u64, byte: u8, len: usize) |state| write(state, to, &vec![byte; len]);
    Context fn cuMemcpyHtoD_v2(to: u64, from: *const u8, len: usize) |state| {
        log(format_args!("copy to_device bytes={len}"));
        write(state, to, std::slice::from_raw_parts(from, len))
    };
    Context fn cuMemcpyDtoH_v2(to: *mut u8, from: u64, len: usize) |state| {
        log(format_args!("copy to_host bytes={len}"));
        read(state, from, len).map(|bytes| to.copy_from(bytes.as_ptr(), len))
    };
    Context fn cuMemcpyDtoD_v2(to: u64, from: u64, len: usize) |state| {
        let bytes = read(state, from, len)?.to_vec();
        write(state, to, &bytes)
    };
}
