use super::{Gpu, KERNEL_SECONDS, Launch, busy, during, failure, unnamed_code};
use crate::error::CudaError;
use crate::error::Error;
use cust::function::Function;
use cust::module::Module;
use cust::sys::{self, CUjit_option, CUresult};
use mbbl_kernels::{BLOCK, MAX_ROUNDS};
use std::ffi::{CStr, CString, c_void};
use std::sync::{Mutex, PoisonError};

/// Kernels that have been loaded onto a device.
pub struct CudaModule {
    pub(crate) gpu: &'static Gpu,
    module: Module,
}

impl CudaModule {
    pub(crate) fn load(gpu: &'static Gpu, ptx: &str) -> Result<Self, Error> {
        let text = CString::new(ptx)
            .map_err(|_| CudaError::Ptx { code: 1, log: "It is not text.".into() })?;
        gpu.enter()?;
        Ok(Self { gpu, module: Module::from_ptx_cstr(&text, &[]).map_err(|_| explain(&text))? })
    }

    /// Loads `ptx` once in a process, since compiling it takes the driver seconds.
    pub(crate) fn shared(gpu: &'static Gpu, ptx: &'static str) -> Result<&'static Self, Error> {
        static LOADED: Mutex<Vec<(&str, &CudaModule)>> = Mutex::new(Vec::new());
        let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&(_, module)) =
            loaded.iter().find(|(text, module)| std::ptr::eq(module.gpu, gpu) && *text == ptx)
        {
            return Ok(module);
        }
        let module = Box::leak(Box::new(Self::load(gpu, ptx)?));
        loaded.push((ptx, module));
        Ok(module)
    }

    /// Starts one of mbbl's kernels.
    ///
    /// # Safety
    /// The contract of [`Kernel::run`](mbbl_kernels::Kernel::run).
    pub(crate) unsafe fn run(&self, launch: &Launch) -> Result<(), Error> {
        let arguments = [launch.arguments.as_ptr().cast_mut().cast()];
        // SAFETY: the caller's promise.
        unsafe { self.launch(launch.name, launch.items, launch.shared_words, &arguments) }
    }

    /// Starts a kernel with a grid-stride loop over `items` items, unless there are none.
    ///
    /// # Safety
    /// `arguments` point to its parameters, and it is sound to run with them.
    pub(crate) unsafe fn launch(
        &self,
        name: &str,
        items: u64,
        shared_words: u32,
        arguments: &[*mut c_void],
    ) -> Result<(), Error> {
        self.gpu.enter()?;
        let function = self.function(name)?;
        let blocks = self.blocks_for(items);
        let start = || {
            // SAFETY: the caller's promise.
            during("running a kernel", unsafe {
                self.gpu.stream.launch(&function, blocks, BLOCK, 8 * shared_words, arguments)
            })
        };
        match KERNEL_SECONDS.get() {
            _ if blocks == 0 => Ok(()),
            None => start(),
            Some(so_far) => {
                self.gpu.time(start).map(|seconds| KERNEL_SECONDS.set(Some(so_far + seconds)))
            }
        }
    }

    pub(super) fn function(&self, name: &str) -> Result<Function<'_>, Error> {
        let function = self.module.get_function(name.replace('\0', "?"));
        function.map_err(|cause| failure(&format!("finding the kernel {name}"), cause))
    }

    /// The blocks of a grid-stride loop over so many `items`.
    pub(super) fn blocks_for(&self, items: u64) -> u32 {
        // Two waves of blocks even out their ends.
        let most = items.div_ceil(BLOCK.into());
        most.min((2 * self.gpu.resident_blocks).max(most.div_ceil(MAX_ROUNDS))) as u32
    }
}

impl Drop for CudaModule {
    fn drop(&mut self) {
        // cust unloads the module next, which needs the context on this thread and no kernel running.
        self.gpu.wait().ok();
    }
}

/// Loads a refused module again through the raw API, since cust drops the code and the log.
fn explain(ptx: &CStr) -> CudaError {
    let mut module = std::ptr::null_mut();
    let mut log = [0u8; 2048];
    let mut options =
        [CUjit_option::CU_JIT_ERROR_LOG_BUFFER, CUjit_option::CU_JIT_ERROR_LOG_BUFFER_SIZE_BYTES];
    let mut values = [log.as_mut_ptr().cast(), std::ptr::without_provenance_mut(log.len() - 1)];
    // SAFETY: two options with their values, and a log of the size given.
    let code = unsafe {
        sys::cuModuleLoadDataEx(
            &mut module,
            ptx.as_ptr().cast(),
            2,
            options.as_mut_ptr(),
            values.as_mut_ptr(),
        )
    };
    let log = CStr::from_bytes_until_nul(&log).unwrap_or_default().to_string_lossy().into_owned();
    let version = ptx
        .to_string_lossy()
        .lines()
        .find_map(|line| Some(line.strip_prefix(".version")?.trim().into()));
    match code {
        CUresult::CUDA_ERROR_UNSUPPORTED_PTX_VERSION => {
            CudaError::PtxVersion { version: version.unwrap_or_default(), log }
        }
        code => {
            let code = unnamed_code().unwrap_or(code as u32);
            busy(code).unwrap_or(CudaError::Ptx { code, log })
        }
    }
}
