//! The choice of back end and threads.

use crate::errors;
use mbbl::pic::{Deck, PicError, Setup};
use mbbl::{Backend, Cpu, CpuOptions, Processor, with_mesh};
use pyo3::prelude::*;

#[pyclass(frozen, module = "mbbl._native")]
pub struct Hardware {
    #[cfg_attr(not(target_os = "linux"), expect(dead_code))]
    is_cuda: bool,
    threads: usize,
}

#[pymethods]
impl Hardware {
    #[new]
    fn new(py: Python, backend: &str, threads: Option<usize>) -> PyResult<Self> {
        let is_cuda = match backend.to_lowercase().as_str() {
            "cpu" => false,
            "cuda" if cfg!(target_os = "linux") => true,
            "cuda" => return Err(errors::input("the Python package has CUDA only on Linux")),
            _ => {
                return Err(errors::input(format!(
                    "backend = {backend:?} is not known; it is \"cpu\" or \"cuda\""
                )));
            }
        };
        let all = || crate::threads::run(py, rayon::current_num_threads);
        Ok(Self { is_cuda, threads: threads.map_or_else(all, Ok)? })
    }
}

impl Hardware {
    /// The threads that do the host's work with either back end, and the `deck` on the back end.
    pub fn set_up(&self, deck: &Deck) -> Result<(Processor, Setup), PicError> {
        with_mesh!(deck.mesh(), mesh => {
            let cpu = Cpu::with_options(mesh, CpuOptions::default().threads(self.threads))?;
            let threads = cpu.processor().clone();
            #[cfg(target_os = "linux")]
            if self.is_cuda {
                let cuda = cpu.install(|| mbbl::Cuda::new(mesh))?;
                return Ok((threads, Setup::new(deck.clone(), cuda.processor().clone())));
            }
            Ok((threads.clone(), Setup::new(deck.clone(), threads)))
        })
    }
}
