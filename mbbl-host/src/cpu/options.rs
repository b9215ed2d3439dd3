use super::Simd;

/// Settings of the CPU back end. None of them changes a result.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct CpuOptions {
    pub(super) threads: Option<usize>,
    pub(super) simd: Option<Simd>,
}

impl CpuOptions {
    /// The most threads that a back end may have.
    pub const MAX_THREADS: usize = 4096;

    /// Uses a pool of its own with this many threads, rather than rayon's current one.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Uses these instructions, rather than the widest that the processor has.
    pub fn simd(self, simd: Simd) -> Self {
        Self { simd: Some(simd), ..self }
    }
}
