//! The choice of back end and threads.

use crate::errors;
use mbbl::pic::PicError;
use mbbl::{AnyMesh, Backend, Cpu, CpuOptions, Mesh, with_mesh};
use pyo3::prelude::*;

#[pyclass(frozen, module = "mbbl._native")]
pub struct Hardware {
    #[cfg_attr(not(target_os = "linux"), expect(dead_code))]
    is_cuda: bool,
    threads: usize,
}

/// Work for any dimension and back end. It runs on the threads of `cpu` with either.
pub trait Task {
    type Output;

    fn run<const D: usize, B>(self, cpu: Cpu<D>, backend: B) -> Result<Self::Output, PicError>
    where
        B: Backend<D, Particles: Send> + Send + Sync + 'static;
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
    pub fn run<T: Task>(&self, mesh: &AnyMesh, task: T) -> Result<T::Output, PicError> {
        with_mesh!(mesh, mesh => self.run_on(mesh, task))
    }

    fn run_on<const D: usize, T: Task>(
        &self,
        mesh: &Mesh<D>,
        task: T,
    ) -> Result<T::Output, PicError> {
        let cpu = Cpu::with_options(mesh, CpuOptions::default().threads(self.threads))?;
        #[cfg(target_os = "linux")]
        if self.is_cuda {
            let cuda = cpu.install(|| mbbl::Cuda::new(mesh))?;
            return task.run(cpu, cuda);
        }
        let backend = cpu.install(|| Cpu::new(mesh));
        task.run(cpu, backend)
    }
}
