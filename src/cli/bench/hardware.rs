//! What a benchmark runs on.

/// A GPU, or the interpreter that stands in for one.
#[cfg(any(feature = "cuda", test))]
pub struct Device {
    pub name: String,
    /// The newest CUDA that its driver supports.
    pub driver_version: String,
}

#[cfg(any(feature = "cuda", test))]
impl Device {
    #[cfg(feature = "cuda")]
    pub fn of<const D: usize>(cuda: &crate::Cuda<D>) -> Result<Self, crate::Error> {
        Ok(Self { name: cuda.device_name().into(), driver_version: cuda.driver_version()? })
    }

    /// The interpreter's times say nothing about a GPU, so none may be shown.
    pub fn is_real(&self) -> bool {
        !self.name.contains("interpreter")
    }
}

/// The CPU's model, or its architecture where the system does not tell.
pub fn processor() -> String {
    system_field("/proc/cpuinfo", "model name").unwrap_or_else(|| std::env::consts::ARCH.into())
}

/// The value on the first line of `file` that reads `name: value`.
pub fn system_field(file: &str, name: &str) -> Option<String> {
    let text = std::fs::read_to_string(file).ok()?;
    Some(text.lines().find_map(|line| line.strip_prefix(name)?.split_once(':'))?.1.trim().into())
}
