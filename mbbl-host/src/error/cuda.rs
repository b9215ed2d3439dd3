use super::size::readable;
use thiserror::Error;

/// Why the GPU cannot be used.
#[derive(Clone, Debug, Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the message explains the fields")]
pub enum CudaError {
    /// There is no working NVIDIA driver.
    #[error(
        "no working NVIDIA driver was found (CUDA error {code}); install the driver and check that `nvidia-smi` works, or use the CPU back end"
    )]
    NoDriver { code: u32 },
    /// There is no such device.
    #[error(
        "there is no CUDA device {ordinal}, as {count} are visible; check `nvidia-smi` and CUDA_VISIBLE_DEVICES, or use the CPU back end"
    )]
    NoDevice { ordinal: u32, count: u32 },
    /// The device is too old.
    #[error(
        "{name} has compute capability {major}.{minor}, and mbbl needs 7.0; use a newer GPU or the CPU back end"
    )]
    OldDevice { name: String, major: i32, minor: i32 },
    /// The driver lacks functions that mbbl calls.
    #[error(
        "the NVIDIA driver supports CUDA {version}, and mbbl needs 11.0; update the driver, or use the CPU back end"
    )]
    OldDriver { version: String },
    /// The device's memory is full.
    #[error("{what} would need {} more on the GPU, which has {} free; use fewer particles, or free the GPU of other programs", readable(*.needed), readable(*.free))]
    OutOfMemory { what: &'static str, needed: u64, free: u64 },
    /// The driver is older than the PTX.
    #[error(
        "the NVIDIA driver is too old for PTX version {version}; update the driver, or use the PTX that ships with mbbl. {log}"
    )]
    PtxVersion { version: String, log: String },
    /// The driver cannot compile the PTX.
    #[error(
        "the NVIDIA driver refused the kernels (CUDA error {code}); update the driver, or use the PTX that ships with mbbl. {log}"
    )]
    Ptx { code: u32, log: String },
    /// Any other call failed. After a kernel has failed, the process cannot use the device again.
    #[error("CUDA failed while {doing}: {cause}")]
    Driver { doing: String, cause: String },
    /// Another process has the device, or the service that shares it has failed.
    #[error(
        "the GPU is busy (CUDA error {code}): {cause}; check `nvidia-smi`, choose another with CUDA_VISIBLE_DEVICES, or use the CPU back end"
    )]
    Busy { code: u32, cause: &'static str },
}
