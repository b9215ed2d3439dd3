//! The device, its memory and its modules, over cust.
#![allow(unsafe_code)]

mod buffer;
mod fetch;
mod graph;
mod launch;
mod module;
#[cfg(target_os = "linux")]
mod shim;

pub use buffer::Buffer;
pub use graph::Graph;
pub use launch::Launch;
pub use module::CudaModule;

use crate::error::CudaError;
use crate::error::Error;
use cust::context::{Context, CurrentContext};
use cust::device::{Device, DeviceAttribute};
use cust::error::CudaResult;
use cust::event::{Event, EventFlags};
use cust::stream::{Stream, StreamFlags};
use cust::sys::{self, CUresult};
use mbbl_kernels::BLOCK;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

/// The first with `cuGraphInstantiate_v2`, and with the calls for primary contexts that cust makes.
const OLDEST_CUDA: i32 = 11_000;

/// A device's primary context. It lives as long as the process, so it outlives all that needs it.
pub struct Gpu {
    context: Context,
    stream: Stream,
    pub name: String,
    /// The blocks that the device can hold at once.
    resident_blocks: u64,
    /// The address of the pinned memory that small reads go through, or 0.
    pinned: Mutex<usize>,
}

thread_local! {
    /// While it is set, each launch on this thread is timed and added to it.
    static KERNEL_SECONDS: Cell<Option<f64>> = const { Cell::new(None) };
}

impl Gpu {
    pub fn open(ordinal: u32) -> Result<&'static Self, Error> {
        static OPENED: Mutex<BTreeMap<u32, &Gpu>> = Mutex::new(BTreeMap::new());
        let mut opened = OPENED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(gpu) = opened.get(&ordinal) {
            return Ok(gpu);
        }
        let gpu = Box::leak(Box::new(Self::start(ordinal)?));
        Ok(opened.entry(ordinal).or_insert(gpu))
    }

    /// The number of visible devices.
    pub fn count() -> Result<u32, Error> {
        // SAFETY: it takes no pointer. Unlike cust's wrapper, it keeps the reason for a failure.
        match unsafe { sys::cuInit(0) } {
            CUresult::CUDA_SUCCESS => during("counting the devices", Device::num_devices()),
            CUresult::CUDA_ERROR_NO_DEVICE => Ok(0),
            code => {
                let code = unnamed_code().unwrap_or(code as u32);
                Err(busy(code).unwrap_or(CudaError::NoDriver { code }).into())
            }
        }
    }

    /// The newest CUDA that the driver supports, such as "12.9".
    pub fn driver_version() -> Result<String, Error> {
        newest_cuda().map(dotted)
    }

    fn start(ordinal: u32) -> Result<Self, Error> {
        const DOING: &str = "opening the device";
        let count = Self::count()?;
        if ordinal >= count {
            return Err(CudaError::NoDevice { ordinal, count }.into());
        }
        let version = newest_cuda()?;
        if version < OLDEST_CUDA {
            return Err(CudaError::OldDriver { version: dotted(version) }.into());
        }
        let device = during(DOING, Device::get_device(ordinal))?;
        let name = during(DOING, device.name())?;
        let ask = |attribute| during(DOING, device.get_attribute(attribute));
        let major = ask(DeviceAttribute::ComputeCapabilityMajor)?;
        let minor = ask(DeviceAttribute::ComputeCapabilityMinor)?;
        if major < 7 {
            return Err(CudaError::OldDevice { name, major, minor }.into());
        }
        let threads = ask(DeviceAttribute::MultiprocessorCount)?
            * ask(DeviceAttribute::MaxThreadsPerMultiprocessor)?;
        let context = during(DOING, Context::new(device))?;
        // A default stream is ordered with the blocking copies.
        let stream = during(DOING, Stream::new(StreamFlags::DEFAULT, None))?;
        let resident_blocks = (threads as u64).div_ceil(BLOCK.into());
        Ok(Self { context, stream, name, resident_blocks, pinned: Mutex::new(0) })
    }

    /// The context belongs to a thread, and any thread may call.
    fn enter(&self) -> Result<(), Error> {
        during("entering the context", CurrentContext::set_current(&self.context))
    }

    /// The seconds between CUDA events before and after `work`.
    pub fn time(&self, work: impl FnOnce() -> Result<(), Error>) -> Result<f64, Error> {
        const DOING: &str = "timing";
        let mark = || {
            self.enter()?;
            during(
                DOING,
                Event::new(EventFlags::DEFAULT)
                    .and_then(|event| event.record(&self.stream).map(|()| event)),
            )
        };
        let start = mark()?;
        work()?;
        let end = mark()?;
        let milliseconds = end.synchronize().and_then(|()| end.elapsed_time_f32(&start));
        Ok(1e-3 * f64::from(during(DOING, milliseconds)?))
    }

    /// Like `time`, for the kernels in `work` alone.
    pub fn time_kernels(&self, work: impl FnOnce() -> Result<(), Error>) -> Result<f64, Error> {
        KERNEL_SECONDS.set(Some(0.0));
        let result = work();
        let seconds = KERNEL_SECONDS.take();
        result.map(|()| seconds.unwrap_or(0.0))
    }

    pub fn wait(&self) -> Result<(), Error> {
        self.enter()?;
        during("running a kernel", self.stream.synchronize())
    }
}

/// The version of CUDA that the driver supports, as 1000 times its major number plus 10 times its minor.
fn newest_cuda() -> Result<i32, Error> {
    let mut version = 0;
    // SAFETY: the pointer is to a local.
    let code = unsafe { sys::cuDriverGetVersion(&mut version) };
    during_raw("asking for the driver's version", code).map(|()| version)
}

fn dotted(version: i32) -> String {
    format!("{}.{}", version / 1000, version % 1000 / 10)
}

fn during<T>(doing: &str, result: CudaResult<T>) -> Result<T, Error> {
    result.map_err(|cause| failure(doing, cause))
}

fn during_raw(doing: &str, code: CUresult) -> Result<(), Error> {
    if code == CUresult::CUDA_SUCCESS { Ok(()) } else { Err(failure(doing, code)) }
}

/// The error for the call that has just failed, of which cust gives this `name`.
fn failure(doing: &str, name: impl std::fmt::Debug) -> Error {
    let code = unnamed_code();
    let cause = code.map_or_else(|| format!("{name:?}"), |code| format!("CUDA error {code}"));
    code.and_then(busy).unwrap_or(CudaError::Driver { doing: doing.into(), cause }).into()
}

/// The code of the call that has just failed, if it is newer than cust.
fn unnamed_code() -> Option<u32> {
    #[cfg(target_os = "linux")]
    return shim::UNNAMED_CODE.get();
    #[cfg(not(target_os = "linux"))]
    None
}

/// The error for a `code` that says that the device is taken, or that its sharing has failed.
fn busy(code: u32) -> Option<CudaError> {
    let cause = match code {
        46 => "it is in exclusive or prohibited compute mode, or taken by another process",
        805 => "the MPS server that shares it cannot be reached",
        806 => "a request to the MPS server that shares it failed",
        807 => "the MPS server that shares it is not ready",
        808 => "the MPS server that shares it takes no more clients",
        809 => "the MPS server that shares it takes no more connections",
        _ => return None,
    };
    Some(CudaError::Busy { code, cause })
}
