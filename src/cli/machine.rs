//! The choice of back end.

use anyhow::Result;
use mbbl::{AnyMesh, Backend, Cpu, CpuOptions, Mesh, Simd, with_mesh};

#[derive(clap::Args)]
#[command(next_help_heading = "Hardware")]
pub struct Options {
    /// Where the particles are moved
    #[arg(long, value_enum, default_value = "cpu", ignore_case = true)]
    pub backend: Kind,
    /// CPU threads [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=CpuOptions::MAX_THREADS as i64))]
    threads: Option<u16>,
    /// Use narrower instructions than the CPU has: portable, avx2 or avx512
    #[arg(long, value_name = "LEVEL", env = "MBBL_SIMD")]
    simd: Option<Simd>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Kind {
    Cpu,
    Cuda,
}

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

    pub fn run(&self, mesh: &AnyMesh, task: &impl Task) -> Result<()> {
        with_mesh!(mesh, mesh => match self.backend {
            Kind::Cpu => self.cpu(mesh).and_then(|cpu| cpu.install(|| task.run(&cpu))),
            Kind::Cuda => anyhow::bail!("this build has no CUDA back end"),
        })
    }
}
