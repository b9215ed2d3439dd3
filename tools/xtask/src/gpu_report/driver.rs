//! Asks the CUDA driver for its first device, which takes no build of mbbl.
#![allow(unsafe_code)]

use anyhow::{Context, Result, ensure};
use libloading::Library;
use std::ffi::{CStr, c_int};

const NO_DEVICE: u32 = 100;

type Init = unsafe extern "C" fn(flags: u32) -> u32;
type GetVersion = unsafe extern "C" fn(version: *mut c_int) -> u32;
type GetDevice = unsafe extern "C" fn(device: *mut c_int, ordinal: c_int) -> u32;
type GetName = unsafe extern "C" fn(name: *mut u8, room: c_int, device: c_int) -> u32;

pub struct Device {
    pub name: String,
    /// The newest CUDA that the driver supports.
    pub cuda_version: String,
}

impl Device {
    pub fn is_interpreter(&self) -> bool {
        self.name.contains("interpreter")
    }

    /// It makes no context, so a device in exclusive mode stays free for the tests.
    pub fn first() -> Result<Self> {
        ensure!(cfg!(target_os = "linux"), "this command can find a CUDA driver only on Linux");
        // SAFETY: a driver is made to be loaded.
        let library: Library = unsafe { Library::new("libcuda.so.1") }.context(
            "no NVIDIA driver was found, as libcuda.so.1 cannot be opened; run this on a machine where `nvidia-smi` works",
        )?;
        // One that has started must not be unloaded.
        let library: &'static Library = Box::leak(Box::new(library));
        let mut version: c_int = 0;
        let mut device: c_int = 0;
        let mut name = [0u8; 256];
        // SAFETY: these are the driver's signatures, and each pointer is to a local that is large enough.
        unsafe {
            check(find::<Init>(library, "cuInit")?(0))?;
            check(find::<GetVersion>(library, "cuDriverGetVersion")?(&mut version))?;
            check(find::<GetDevice>(library, "cuDeviceGet")?(&mut device, 0))?;
            let get_name: GetName = find(library, "cuDeviceGetName")?;
            check(get_name(name.as_mut_ptr(), name.len() as c_int - 1, device))?;
        }
        Ok(Self {
            name: CStr::from_bytes_until_nul(&name)?.to_string_lossy().into(),
            cuda_version: format!("{}.{}", version / 1000, version % 1000 / 10),
        })
    }
}

/// # Safety
/// `F` is the type of a pointer to the function `name`.
unsafe fn find<F: Copy>(library: &'static Library, name: &str) -> Result<F> {
    // SAFETY: the caller's promise.
    let function = unsafe { library.get::<F>(name.as_bytes()) };
    Ok(*function
        .with_context(|| format!("libcuda.so.1 is not a CUDA driver: it has no {name:?}"))?)
}

fn check(code: u32) -> Result<()> {
    ensure!(
        code != NO_DEVICE,
        "the NVIDIA driver sees no device; check `nvidia-smi` and CUDA_VISIBLE_DEVICES"
    );
    ensure!(
        code == 0,
        "the NVIDIA driver does not work (CUDA error {code}); check that `nvidia-smi` does"
    );
    Ok(())
}
