//! The device, its memory and its modules, over cust.

mod buffer;
mod module;
#[cfg(target_os = "linux")]
mod shim;

pub use buffer::Buffer;
pub use module::CudaModule;

use super::CudaError;
use crate::Error;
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

/// A device's primary context. It lives as long as the process, so it outlives all that needs it.
pub struct Gpu {
    context: Context,
    stream: Stream,
    pub name: String,
    /// The blocks that the device can hold at once.
    resident_blocks: u64,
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
            code => Err(CudaError::NoDriver { code: code as u32 }.into()),
        }
    }

    fn start(ordinal: u32) -> Result<Self, Error> {
        const DOING: &str = "opening the device";
        let count = Self::count()?;
        if ordinal >= count {
            return Err(CudaError::NoDevice { ordinal, count }.into());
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
        Ok(Self { context, stream, name, resident_blocks: (threads as u64).div_ceil(BLOCK.into()) })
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

fn during<T>(doing: &str, result: CudaResult<T>) -> Result<T, Error> {
    result.map_err(|cause| {
        CudaError::Driver { doing: doing.into(), cause: format!("{cause:?}") }.into()
    })
}

fn during_raw(doing: &str, code: CUresult) -> Result<(), Error> {
    let failure = || CudaError::Driver { doing: doing.into(), cause: format!("{code:?}") }.into();
    if code == CUresult::CUDA_SUCCESS { Ok(()) } else { Err(failure()) }
}
