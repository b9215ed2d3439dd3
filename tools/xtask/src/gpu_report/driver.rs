//! Asks the CUDA driver for its first device, which takes no build of mbbl.
#![allow(unsafe_code)]

pub struct Device {
    pub name: String,
    /// The newest CUDA that the driver supports.
    pub cuda_version: String,
}

impl Device {
    pub fn is_interpreter(&self) -> bool {
        self.name.contains("interpreter")
    }

    #[cfg(not(target_os = "linux"))]
    pub fn first() -> anyhow::Result<Self> {
        anyhow::bail!("this command can find a CUDA driver only on Linux")
    }
}

#[cfg(target_os = "linux")]
mod linux {
    use super::Device;
    use anyhow::{Result, ensure};
    use std::ffi::{CStr, c_char, c_int, c_void};
    use std::mem::transmute_copy;

    const RTLD_NOW: c_int = 2;
    const NO_DEVICE: u32 = 100;

    unsafe extern "C" {
        fn dlopen(file: *const c_char, flags: c_int) -> *mut c_void;
        fn dlsym(library: *mut c_void, name: *const c_char) -> *mut c_void;
    }

    type Init = unsafe extern "C" fn(flags: u32) -> u32;
    type GetVersion = unsafe extern "C" fn(version: *mut c_int) -> u32;
    type GetDevice = unsafe extern "C" fn(device: *mut c_int, ordinal: c_int) -> u32;
    type GetName = unsafe extern "C" fn(name: *mut u8, room: c_int, device: c_int) -> u32;

    impl Device {
        /// It makes no context, so a device in exclusive mode stays free for the tests.
        pub fn first() -> Result<Self> {
            // SAFETY: the name is a C string, and the handle is never closed.
            let library: *mut c_void = unsafe { dlopen(c"libcuda.so.1".as_ptr(), RTLD_NOW) };
            ensure!(
                !library.is_null(),
                "no NVIDIA driver was found, as libcuda.so.1 cannot be opened; run this on a machine where `nvidia-smi` works"
            );
            let mut version: c_int = 0;
            let mut device: c_int = 0;
            let mut name = [0u8; 256];
            // SAFETY: these are the driver's signatures, and each pointer is to a local that is large enough.
            unsafe {
                check(find::<Init>(library, c"cuInit")?(0))?;
                check(find::<GetVersion>(library, c"cuDriverGetVersion")?(&mut version))?;
                check(find::<GetDevice>(library, c"cuDeviceGet")?(&mut device, 0))?;
                let get_name: GetName = find(library, c"cuDeviceGetName")?;
                check(get_name(name.as_mut_ptr(), name.len() as c_int - 1, device))?;
            }
            Ok(Self {
                name: CStr::from_bytes_until_nul(&name)?.to_string_lossy().into(),
                cuda_version: format!("{}.{}", version / 1000, version % 1000 / 10),
            })
        }
    }

    /// # Safety
    /// `library` is open, and `F` is the type of a pointer to its function `name`.
    unsafe fn find<F>(library: *mut c_void, name: &CStr) -> Result<F> {
        // SAFETY: the caller's promise.
        unsafe {
            let address: *mut c_void = dlsym(library, name.as_ptr());
            ensure!(!address.is_null(), "libcuda.so.1 is not a CUDA driver: it has no {name:?}");
            Ok(transmute_copy(&address))
        }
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
}
