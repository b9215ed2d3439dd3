#[cfg(feature = "cuda")]
use crate::driver::CudaModule;
use crate::simd::Simd;
use crate::system::Pool;

/// What keeps arrays and runs ops: the host's cores, or a GPU.
#[derive(Clone)]
pub struct Processor {
    pub(crate) simd: Simd,
    pub(crate) pool: Pool,
    /// With mbbl's kernels.
    #[cfg(feature = "cuda")]
    pub(crate) gpu: Option<&'static CudaModule>,
}

impl Processor {
    /// The cores of rayon's current pool.
    pub fn host() -> Self {
        Self {
            simd: Simd::best(),
            pool: Pool::default(),
            #[cfg(feature = "cuda")]
            gpu: None,
        }
    }

    /// As [`Cpu::install`](crate::Cpu::install).
    pub fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.pool.install(work)
    }

    /// As [`Cpu::install_awake`](crate::Cpu::install_awake).
    pub fn install_awake<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match rayon::current_thread_index() {
            Some(_) => self.install(work),
            None => self.install(|| crate::threads::awake(work)),
        }
    }

    /// Whether its arrays are in host memory.
    pub fn is_host(&self) -> bool {
        #[cfg(feature = "cuda")]
        return self.gpu.is_none();
        #[cfg(not(feature = "cuda"))]
        true
    }

    /// The [copies](mbbl_core::ops::Copies) to make of sums that have so many `words`.
    pub fn copies(&self, words: u64) -> u64 {
        // Each thread of the host needs a copy. A GPU's blocks only crowd each other less, so theirs must stay in its cache.
        let (most, budget) =
            if self.is_host() { (self.pool.threads() as u64, 1 << 23) } else { (32, 1 << 16) };
        (budget / words.max(1)).clamp(1, most)
    }
}
