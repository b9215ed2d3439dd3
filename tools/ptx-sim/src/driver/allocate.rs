//! Allocating and freeing device memory and pinned host memory.

use super::*;

/// What pinned memory holds before it is written, and while a copy to it is queued.
pub const POISON: u8 = 0xa5;

#[derive(Clone)]
#[repr(C, align(256))]
struct Line([u8; 256]);

/// An allocation of pinned host memory.
pub struct Pinned {
    _lines: Vec<Line>,
    pub range: Range<usize>,
}

fn capacity() -> usize {
    setting("PTX_SIM_MEMORY").unwrap_or(4 << 30) as usize
}

fn pin(len: usize) -> Outcome<Pinned> {
    let count = len.div_ceil(size_of::<Line>());
    let mut lines: Vec<Line> = Vec::new();
    require(lines.try_reserve_exact(count).is_ok(), OUT_OF_MEMORY, "out of host memory")?;
    lines.resize(count, Line([POISON; 256]));
    let start = lines.as_mut_ptr() as usize;
    Ok(Pinned { _lines: lines, range: start..start + len })
}

api! {
    Context fn cuMemGetInfo_v2(free: *mut usize, total: *mut usize) |state| put(free, capacity().saturating_sub(state.global.used)).and_then(|()| put(total, capacity()));
    Context fn cuMemAlloc_v2(address: *mut u64, len: usize) |state| {
        state.log_wait();
        require(len > 0, INVALID_VALUE, "cannot allocate no bytes")?;
        require(len <= capacity().saturating_sub(state.global.used), OUT_OF_MEMORY, "out of memory")?;
        inject::count_allocation()?;
        put(address, state.global.allocate(len))
    };
    Context fn cuMemFree_v2(address: u64) |state| {
        let last_use = checked(state.global.last_use(address))?;
        state.before_free(Some(last_use), 0..0)?;
        checked(state.global.free(address))
    };
    Context fn cuMemAllocHost_v2(address: *mut *mut u8, len: usize) |state| {
        state.log_wait();
        require(len > 0, INVALID_VALUE, "cannot allocate no bytes")?;
        let pinned = pin(len)?;
        inject::count_allocation()?;
        put(address, pinned.range.start as *mut u8)?;
        state.pinned.push(pinned);
        Ok(())
    };
    Context fn cuMemFreeHost(address: *mut u8) |state| {
        let index = state.pinned.iter().position(|pinned| pinned.range.start == address as usize);
        let index = index.ok_or_else(|| (INVALID_VALUE, format!("{address:p} is not the start of pinned memory")))?;
        state.before_free(None, state.pinned[index].range.clone())?;
        state.pinned.swap_remove(index);
        Ok(())
    };
}
