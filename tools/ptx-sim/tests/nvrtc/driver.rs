//! The interpreter, called through the driver API.
#![allow(unsafe_code)]

use ptx_sim as _;
use std::ffi::{CStr, CString, c_char};
use std::ptr::null;
use std::sync::{Mutex, PoisonError};

unsafe extern "C" {
    fn cuInit(flags: u32) -> u32;
    fn cuDevicePrimaryCtxRetain(context: *mut usize, device: i32) -> u32;
    fn cuDevicePrimaryCtxRelease_v2(device: i32) -> u32;
    fn cuCtxSetCurrent(context: usize) -> u32;
    fn cuModuleLoadDataEx(
        module: *mut usize,
        image: *const c_char,
        count: u32,
        options: *const u32,
        values: *const usize,
    ) -> u32;
    fn cuModuleGetFunction(function: *mut usize, module: usize, name: *const c_char) -> u32;
    fn cuMemAlloc_v2(address: *mut u64, len: usize) -> u32;
    fn cuMemcpyHtoD_v2(to: u64, from: *const u8, len: usize) -> u32;
    fn cuMemcpyDtoH_v2(to: *mut u8, from: u64, len: usize) -> u32;
    fn cuLaunchKernel(
        function: usize,
        grid_x: u32,
        grid_y: u32,
        grid_z: u32,
        block_x: u32,
        block_y: u32,
        block_z: u32,
        shared: u32,
        stream: usize,
        arguments: *const *const u8,
        extra: usize,
    ) -> u32;
    fn ptx_sim_last_cause(text: *mut u8, room: usize);
}

/// A type with no padding, for which any bits are a value.
pub trait Plain: Copy + Default {}
impl Plain for u8 {}
impl Plain for i32 {}
impl Plain for u32 {}
impl Plain for u64 {}
impl Plain for f32 {}
impl Plain for f64 {}

/// A launch of a kernel whose two parameters point to its input and its output.
#[derive(Clone, Copy)]
pub struct Launch<'a> {
    pub ptx: &'a CStr,
    pub kernel: &'a str,
    pub grid: [u32; 2],
    pub block: [u32; 2],
    pub shared_bytes: u32,
}

impl<'a> Launch<'a> {
    pub fn new(ptx: &'a CStr, kernel: &'a str, blocks: u32, threads: u32) -> Self {
        Self { ptx, kernel, grid: [blocks, 1], block: [threads, 1], shared_bytes: 0 }
    }

    /// The `len` values of the output, which start as zeros, or the cause of a fault.
    pub fn run<In: Plain, Out: Plain>(self, input: &[In], len: usize) -> Result<Vec<Out>, String> {
        // A fault breaks the one context until it is released.
        static TURN: Mutex<()> = Mutex::new(());
        let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        let mut context: usize = 0;
        // SAFETY: the pointer is to a local.
        let code = unsafe {
            cuInit(0) + cuDevicePrimaryCtxRetain(&mut context, 0) + cuCtxSetCurrent(context)
        };
        assert_eq!(code, 0);
        let mut output = vec![Out::default(); len];
        let outcome = self.run_in_context(input, &mut output);
        // SAFETY: it takes no pointer.
        assert_eq!(unsafe { cuDevicePrimaryCtxRelease_v2(0) }, 0);
        outcome.map(|()| output)
    }

    fn run_in_context<In: Plain, Out: Plain>(
        self,
        input: &[In],
        output: &mut [Out],
    ) -> Result<(), String> {
        let Self { ptx, grid: [grid_x, grid_y], block: [block_x, block_y], shared_bytes, .. } =
            self;
        let name = CString::new(self.kernel).unwrap();
        let addresses: [u64; 2] = [upload(input)?, upload(output)?];
        let arguments =
            addresses.each_ref().map(|address| std::ptr::from_ref(address).cast::<u8>());
        let mut module: usize = 0;
        let mut function: usize = 0;
        // SAFETY: the pointers are to locals and C strings, every kernel takes two addresses, and
        // `output` has room for the bytes, any of which are values of a plain type.
        unsafe {
            check(cuModuleLoadDataEx(&mut module, ptx.as_ptr(), 0, null(), null()))?;
            check(cuModuleGetFunction(&mut function, module, name.as_ptr()))?;
            check(cuLaunchKernel(
                function,
                grid_x,
                grid_y,
                1,
                block_x,
                block_y,
                1,
                shared_bytes,
                0,
                arguments.as_ptr(),
                0,
            ))?;
            check(cuMemcpyDtoH_v2(output.as_mut_ptr().cast(), addresses[1], size_of_val(output)))
        }
    }
}

fn upload<T: Plain>(values: &[T]) -> Result<u64, String> {
    let mut address: u64 = 0;
    // SAFETY: the first pointer is to a local, and the second to that many bytes with no padding.
    unsafe {
        check(cuMemAlloc_v2(&mut address, size_of_val(values)))?;
        check(cuMemcpyHtoD_v2(address, values.as_ptr().cast(), size_of_val(values)))?;
    }
    Ok(address)
}

fn check(code: u32) -> Result<(), String> {
    if code == 0 {
        return Ok(());
    }
    let mut text = [0u8; 1024];
    // SAFETY: the buffer has that room.
    unsafe { ptx_sim_last_cause(text.as_mut_ptr(), text.len()) };
    Err(CStr::from_bytes_until_nul(&text).unwrap().to_string_lossy().into())
}
