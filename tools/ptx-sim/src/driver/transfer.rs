//! Copying and filling memory.

use super::allocate::POISON;
use super::queue::Delivery;
use super::*;

fn read(state: &mut State, from: u64, len: usize) -> Outcome<&[u8]> {
    checked(state.global.find(from).and_then(|(block, offset)| block.read(offset, len)))
}

fn write(state: &mut State, to: u64, bytes: &[u8]) -> Outcome {
    checked(state.global.find(to).and_then(|(block, offset)| block.write(offset, bytes)))
}

/// The host does not wait for a write that starts on the device, whichever function asks for it.
fn queue_write(state: &mut State, to: u64, bytes: &[u8], stream: usize) -> Outcome {
    state.check_stream(stream)?;
    write(state, to, bytes)?;
    state.enqueue(stream, None);
    Ok(())
}

fn queue_copy(state: &mut State, to: u64, from: u64, len: usize, stream: usize) -> Outcome {
    let bytes = read(state, from, len)?.to_vec();
    queue_write(state, to, &bytes, stream)
}

fn is_pinned(state: &State, start: usize, len: usize) -> Outcome<bool> {
    let Some(pinned) = state.pinned.iter().find(|pinned| pinned.range.contains(&start)) else {
        return Ok(false);
    };
    require(len <= pinned.range.end - start, INVALID_VALUE, "the copy overruns pinned memory")?;
    Ok(true)
}

api! {
    Context fn cuMemsetD8_v2(to: u64, byte: u8, len: usize) |state| queue_write(state, to, &vec![byte; len], 0);
    Context fn cuMemsetD8Async(to: u64, byte: u8, len: usize, stream: usize) |state| queue_write(state, to, &vec![byte; len], stream);
    Context fn cuMemcpyDtoD_v2(to: u64, from: u64, len: usize) |state| queue_copy(state, to, from, len, 0);
    Context fn cuMemcpyDtoDAsync_v2(to: u64, from: u64, len: usize, stream: usize) |state| queue_copy(state, to, from, len, stream);
    Context fn cuMemcpyHtoD_v2(to: u64, from: *const u8, len: usize) |state| {
        log(format_args!("copy to_device bytes={len}"));
        state.wait_for_stream(0);
        is_pinned(state, from as usize, len)?;
        write(state, to, std::slice::from_raw_parts(from, len))
    };
    Context fn cuMemcpyDtoH_v2(to: *mut u8, from: u64, len: usize) |state| {
        log(format_args!("copy to_host bytes={len}"));
        state.wait_for_stream(0);
        is_pinned(state, to as usize, len)?;
        read(state, from, len).map(|bytes| to.copy_from(bytes.as_ptr(), len))
    };
    Context fn cuMemcpyDtoHAsync_v2(to: *mut u8, from: u64, len: usize, stream: usize) |state| {
        state.check_stream(stream)?;
        log(format_args!("copy to_host bytes={len}"));
        let bytes = read(state, from, len)?.to_vec();
        if is_pinned(state, to as usize, len)? {
            to.write_bytes(POISON, len);
            state.enqueue(stream, Some(Delivery { to: to as usize, bytes }));
        } else {
            state.wait_for_stream(stream);
            to.copy_from(bytes.as_ptr(), len);
        }
        Ok(())
    };
}
