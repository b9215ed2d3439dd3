//! The choice of back end.

use anyhow::Result;
use mbbl::{AnyMesh, Backend, Cpu, CpuOptions, Mesh, Simd, with_mesh};

#[derive(clap::Args)]
#[command(next_help_heading = "Hardware")]
pub struct Options {
    /// Where the particles are moved
    #[arg(long, value_enum, default_value = "cpu", ignore_case = true, env = "MBBL_BACKEND")]
    pub backend: Kind,
    /// CPU threads [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=CpuOptions::MAX_THREADS as i64))]
    threads: Option<u16>,
    /// Use narrower instructions than the CPU has: portable, avx2 or avx512
    #[arg(long, value_name = "LEVEL", env = "MBBL_SIMD")]
    simd: Option<Simd>,
    /// Another build of the GPU kernels
    #[cfg(feature = "cuda")]
    #[arg(long, hide = true)]
    ptx: Option<std::path::PathBuf>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Kind {
    Cpu,
    Cuda,
}

#[cfg(not(feature = "cuda"))]
pub const NO_CUDA: &str = "this build has no CUDA back end; build mbbl with `--features cuda`";

/// Work for any dimension and back end.
pub trait Task: Sync {
    fn run<const D: usize>(&self, backend: &impl Backend<D>) -> Result<()>;
}

impl Options {
    pub fn cpu<const D: usize>(&self, mesh: &Mesh<D>) -> Result<Cpu<D>> {
        let options = self
            .threads
            .map_or(CpuOptions::default(), |threads| CpuOptions::default().threads(threads.into()));
        Ok(Cpu::with_options(mesh, self.simd.map_or(options, |simd| options.simd(simd)))?)
    }

    #[cfg(feature = "cuda")]
    pub fn cuda<const D: usize>(&self, mesh: &Mesh<D>) -> Result<mbbl::Cuda<D>> {
        Ok(match &self.ptx {
            Some(path) => {
                mbbl::Cuda::with_ptx(mesh, 0, mbbl_host::input::read_text(path, 1 << 26)?.leak())
            }
            None => mbbl::Cuda::new(mesh),
        }?)
    }

    pub fn run(&self, mesh: &AnyMesh, task: &impl Task) -> Result<()> {
        with_mesh!(mesh, mesh => {
            // The host's share of the work runs on these threads with either back end.
            let cpu = self.cpu(mesh)?;
            cpu.install(|| match self.backend {
                Kind::Cpu => task.run(&cpu),
                #[cfg(feature = "cuda")]
                Kind::Cuda => task.run(&self.cuda(mesh)?),
                #[cfg(not(feature = "cuda"))]
                Kind::Cuda => anyhow::bail!(NO_CUDA),
            })
        })
    }
}
