//! The choice of back end.

use crate::cli::output;
use crate::ranks::{Ranks, is_launched};
use crate::{AnyMesh, Backend, Cpu, CpuOptions, Mesh, Simd, with_mesh};
use anyhow::Result;

#[derive(clap::Args, Clone)]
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
    /// This rank's number among those on its machine, and how many they are.
    #[arg(skip = (0usize, 1usize))]
    on_machine: (usize, usize),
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
    pub fn for_rank(&self, ranks: &Ranks) -> Self {
        Self { on_machine: ranks.on_machine(), ..self.clone() }
    }

    pub fn cpu<const D: usize>(&self, mesh: &Mesh<D>) -> Result<Cpu<D>> {
        let options = self
            .threads()
            .map_or(CpuOptions::default(), |threads| CpuOptions::default().threads(threads));
        Ok(Cpu::with_options(mesh, self.simd.map_or(options, |simd| options.simd(simd)))?)
    }

    /// Every rank calls it, and the first that has more threads than its launcher has left it cores says so.
    pub fn warn_of_binding(&self, ranks: &Ranks) {
        let threads = self.threads().unwrap_or_else(rayon::current_num_threads);
        let is_bound = is_launched() && allowed_cores() < threads.min(machine_cores());
        let from_last = if is_bound { (ranks.size() - ranks.rank()) as f64 } else { 0.0 };
        if ranks.greatest(from_last) == from_last && is_bound {
            output::warn(format_args!(
                "the launcher has bound rank {} to {} of the machine's {} cores, and it has {threads} threads; lower --threads, or give mpirun --bind-to none or srun --cpus-per-task",
                ranks.rank(),
                allowed_cores(),
                machine_cores()
            ));
        }
    }

    /// Ranks that share a machine share its cores. One that is bound to fewer sees only those.
    fn threads(&self) -> Option<usize> {
        let share = || (machine_cores() / self.on_machine.1).clamp(1, allowed_cores());
        self.threads.map(usize::from).or((self.on_machine.1 > 1).then(share))
    }

    #[cfg(feature = "cuda")]
    pub fn cuda<const D: usize>(&self, mesh: &Mesh<D>) -> Result<crate::Cuda<D>> {
        let device = self.on_machine.0 as u32 % crate::Cuda::<D>::device_count()?.max(1);
        Ok(match &self.ptx {
            #[allow(unsafe_code)]
            // SAFETY: whoever names the file answers for it, as for a library that they preload.
            Some(path) => unsafe {
                crate::Cuda::with_ptx(mesh, device, mbbl_io::read_text(path, 1 << 26)?.leak())
            },
            None => crate::Cuda::on_device(mesh, device),
        }?)
    }

    pub fn run(&self, mesh: &AnyMesh, task: &impl Task) -> Result<()> {
        with_mesh!(mesh, mesh => {
            // The host's share of the work runs on these threads with either back end.
            let cpu = self.cpu(mesh)?;
            cpu.install_awake(|| match self.backend {
                Kind::Cpu => task.run(&cpu),
                #[cfg(feature = "cuda")]
                Kind::Cuda => task.run(&self.cuda(mesh)?),
                #[cfg(not(feature = "cuda"))]
                Kind::Cuda => anyhow::bail!(NO_CUDA),
            })
        })
    }
}

fn machine_cores() -> usize {
    let processors = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    processors.lines().filter(|line| line.starts_with("processor")).count()
}

fn allowed_cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}
