//! The driver functions that cust calls for us, forwarded to a `libcuda` that is opened on first use.
//!
//! cust links the driver directly, and a program linked so does not even start on a machine without
//! one. With these definitions the linker drops that dependency, and the lack becomes an error.

use std::cell::Cell;
use std::ffi::{CStr, c_void};
use std::sync::OnceLock;

/// What NVIDIA's own stub library returns.
const STUB_LIBRARY: u32 = 34;
const UNKNOWN: u32 = 999;

thread_local! {
    /// What the last call that failed on this thread returned, if cust has no name for it.
    pub static UNNAMED_CODE: Cell<Option<u32>> = const { Cell::new(None) };
}

/// cust's type for results is an enum of the codes of CUDA 11.2, so others must not reach it.
fn known(code: u32) -> u32 {
    match code {
        0 => return code,
        1..=8 | 34 | 100..=102 | 200..=202 | 205..=223 | 300..=304 | 400 | 401 | 500 | 600 => {}
        700..=705 | 708..=720 | 800..=804 | 900..=910 => {}
        _ => {
            UNNAMED_CODE.set(Some(code));
            return UNKNOWN;
        }
    }
    UNNAMED_CODE.set(None);
    code
}

fn find(name: &CStr) -> usize {
    static LIBRARY: OnceLock<usize> = OnceLock::new();
    // SAFETY: the names are C strings, and the handle is never closed.
    unsafe {
        match *LIBRARY
            .get_or_init(|| libc::dlopen(c"libcuda.so.1".as_ptr(), libc::RTLD_NOW) as usize)
        {
            0 => 0,
            library => libc::dlsym(library as *mut c_void, name.as_ptr()) as usize,
        }
    }
}

macro_rules! forward {
    ($($name:ident($($argument:ident: $type:ty),*);)+) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($argument: $type),*) -> u32 {
            static ADDRESS: OnceLock<usize> = OnceLock::new();
            let name = CStr::from_bytes_with_nul(concat!(stringify!($name), "\0").as_bytes()).unwrap_or_default();
            // SAFETY: the driver's function has this signature, and the caller keeps its contract.
            unsafe {
                let function = std::mem::transmute::<usize, Option<unsafe extern "C" fn($($type),*) -> u32>>(*ADDRESS.get_or_init(|| find(name)));
                function.map_or(STUB_LIBRARY, |function| known(function($($argument),*)))
            }
        }
    )+};
}

type Pointer = *mut c_void;

forward! {
    cuInit(flags: u32);
    cuGetErrorString(code: u32, text: Pointer);
    cuDriverGetVersion(version: Pointer);
    cuDeviceGetCount(count: Pointer);
    cuDeviceGet(device: Pointer, ordinal: i32);
    cuDeviceGetName(name: Pointer, room: i32, device: i32);
    cuDeviceGetAttribute(value: Pointer, attribute: u32, device: i32);
    cuDevicePrimaryCtxRetain(context: Pointer, device: i32);
    cuDevicePrimaryCtxRelease_v2(device: i32);
    cuCtxSetCurrent(context: Pointer);
    cuStreamCreateWithPriority(stream: Pointer, flags: u32, priority: i32);
    cuStreamSynchronize(stream: Pointer);
    cuStreamDestroy_v2(stream: Pointer);
    cuEventCreate(event: Pointer, flags: u32);
    cuEventRecord(event: Pointer, stream: Pointer);
    cuEventSynchronize(event: Pointer);
    cuEventElapsedTime(milliseconds: Pointer, start: Pointer, end: Pointer);
    cuEventDestroy_v2(event: Pointer);
    cuMemGetInfo_v2(free: Pointer, total: Pointer);
    cuMemAlloc_v2(address: Pointer, bytes: usize);
    cuMemFree_v2(address: u64);
    cuMemAllocHost_v2(address: Pointer, bytes: usize);
    cuMemsetD8Async(to: u64, byte: u8, bytes: usize, stream: Pointer);
    cuMemcpyHtoD_v2(to: u64, from: Pointer, bytes: usize);
    cuMemcpyDtoH_v2(to: Pointer, from: u64, bytes: usize);
    cuMemcpyDtoHAsync_v2(to: Pointer, from: u64, bytes: usize, stream: Pointer);
    cuMemcpyDtoDAsync_v2(to: u64, from: u64, bytes: usize, stream: Pointer);
    cuModuleLoadDataEx(module: Pointer, image: Pointer, count: u32, options: Pointer, values: Pointer);
    cuModuleGetFunction(function: Pointer, module: Pointer, name: Pointer);
    cuGraphCreate(graph: Pointer, flags: u32);
    cuGraphAddKernelNode(node: Pointer, graph: Pointer, dependencies: Pointer, count: usize, parameters: Pointer);
    cuGraphInstantiate_v2(instance: Pointer, graph: Pointer, culprit: Pointer, log: Pointer, room: usize);
    cuGraphLaunch(instance: Pointer, stream: Pointer);
    cuGraphExecDestroy(instance: Pointer);
    cuGraphDestroy(graph: Pointer);
    cuModuleUnload(module: Pointer);
    cuLaunchKernel(
        function: Pointer, grid_x: u32, grid_y: u32, grid_z: u32, block_x: u32, block_y: u32, block_z: u32,
        shared: u32, stream: Pointer, arguments: Pointer, extra: Pointer
    );
}
