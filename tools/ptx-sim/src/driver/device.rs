//! The device, its context, and streams and events.

use super::*;

const NAME: &str = "PTX interpreter (not a GPU)";

fn check_device(device: i32) -> Outcome {
    require(device == 0, INVALID_DEVICE, "there is only device 0")
}

fn attribute(number: u32) -> Outcome<i32> {
    Ok(match number {
        1 => 1024,  // threads in a block
        10 => 32,   // lanes in a warp
        16 => 1,    // multiprocessors
        39 => 1024, // threads on each
        75 => 7,    // compute capability
        76 => 0,
        _ => return Err((INVALID_VALUE, format!("attribute {number} is not implemented"))),
    })
}

fn event(state: &mut State, handle: usize) -> Outcome<&mut Option<(usize, u64)>> {
    match state.objects.get_mut(&handle) {
        Some(Object::Event { record }) => Ok(record),
        _ => Err((INVALID_HANDLE, "no such event".into())),
    }
}

api! {
    Nothing fn cuInit(flags: u32) |state| require(flags == 0, INVALID_VALUE, "flags must be 0").map(|()| state.is_initialised = true);
    Nothing fn cuDriverGetVersion(version: *mut i32) |_| put(version, setting("PTX_SIM_VERSION").map_or(12_090, |own| own as i32));
    Nothing fn cuGetErrorString(_code: u32, text: *mut *const std::ffi::c_char) |_| put(text, c"see what ptx-sim printed".as_ptr());
    Init fn cuDeviceGetCount(count: *mut i32) |_| put(count, 1);
    Init fn cuDeviceGet(device: *mut i32, ordinal: i32) |_| check_device(ordinal).and_then(|()| put(device, ordinal));
    Init fn cuDeviceGetName(name: *mut u8, room: i32, device: i32) |_| check_device(device).and_then(|()| put_text(name, room as usize, NAME));
    Init fn cuDeviceGetAttribute(value: *mut i32, number: u32, device: i32) |_| check_device(device).and_then(|()| put(value, attribute(number)?));
    Init fn cuDevicePrimaryCtxRetain(context: *mut usize, device: i32) |state| {
        check_device(device)?;
        state.retained += 1;
        put(context, CONTEXT)
    };
    Init fn cuDevicePrimaryCtxRelease_v2(device: i32) |state| {
        check_device(device)?;
        state.retained = state.retained.checked_sub(1).ok_or((INVALID_CONTEXT, "it was not retained".into()))?;
        if state.retained == 0 {
            state.queue.clear();
            state.pinned.clear();
            state.objects.clear();
            state.global = Global::default();
            state.is_broken = false;
        }
        Ok(())
    };
    Init fn cuCtxSetCurrent(context: usize) |_| require(matches!(context, 0 | CONTEXT), INVALID_CONTEXT, "no such context").map(|()| HAS_CONTEXT.set(context != 0));
    Context fn cuCtxSynchronize() |state| {
        state.wait_for_all();
        Ok(())
    };
    Context fn cuStreamCreateWithPriority(stream: *mut usize, flags: u32, _priority: i32) |state| put(stream, state.add(Object::Stream { flags }));
    Context fn cuStreamSynchronize(stream: usize) |state| state.check_stream(stream).map(|()| state.wait_for_stream(stream));
    Context fn cuStreamDestroy_v2(stream: usize) |state| state.destroy(stream);
    Context fn cuEventCreate(handle: *mut usize, _flags: u32) |state| put(handle, state.add(Object::Event { record: None }));
    Context fn cuEventRecord(handle: usize, stream: usize) |state| {
        state.check_stream(stream)?;
        *event(state, handle)? = Some((stream, state.global.clock));
        Ok(())
    };
    Context fn cuEventSynchronize(handle: usize) |state| {
        let (stream, time) = event(state, handle)?.unwrap_or_default();
        state.wait_until(stream, time);
        Ok(())
    };
    Context fn cuEventDestroy_v2(handle: usize) |state| state.destroy(handle);
    Context fn cuEventElapsedTime(milliseconds: *mut f32, start: usize, end: usize) |state| {
        require(event(state, start)?.is_some() && event(state, end)?.is_some(), INVALID_HANDLE, "an event was not recorded")?;
        // Nothing here is a time.
        put(milliseconds, f32::NAN)
    };
}
