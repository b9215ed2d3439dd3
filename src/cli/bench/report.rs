//! The benchmark's result, as JSON or as a Markdown table.

use super::hardware::{self, system_field};
use super::measure::Figures;
use super::setting::Setting;
use super::{Args, Outcome};
use crate::Cpu;
use serde::Serialize;
use std::io::{self, Write};

#[derive(Serialize)]
pub struct Report {
    version: &'static str,
    backend: &'static str,
    hardware: String,
    /// The newest CUDA that the GPU's driver supports.
    #[serde(skip_serializing_if = "Option::is_none")]
    driver_version: Option<String>,
    #[serde(flatten)]
    setting: Setting,
    particles: u64,
    steps: u64,
    speed: f64,
    seed: u64,
    pic: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    grading: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    crowd: Option<u32>,
    #[serde(flatten)]
    figures: Figures,
    /// The CPU's figures, if those above are a GPU's.
    #[serde(skip_serializing_if = "Option::is_none")]
    cpu: Option<Comparison>,
    /// The process's largest resident size, where the system tells.
    peak_bytes_per_particle: Option<f64>,
}

#[derive(Serialize)]
struct Comparison {
    hardware: String,
    #[serde(flatten)]
    figures: Figures,
}

impl Report {
    pub fn new<const D: usize>(cpu: &Cpu<D>, args: &Args, figures: Figures) -> Self {
        let peak = system_field("/proc/self/status", "VmHWM")
            .and_then(|text| text.strip_suffix(" kB")?.parse().ok());
        // The particles of an even case would count too.
        let peak = peak.filter(|_| args.grading.is_none() && args.crowd.is_none());
        Self {
            version: env!("CARGO_PKG_VERSION"),
            backend: "cpu",
            hardware: hardware::processor(),
            driver_version: None,
            setting: Setting::of(cpu),
            particles: args.particles,
            steps: args.particle_steps(),
            speed: args.speed,
            seed: args.seed,
            pic: args.pic,
            grading: args.grading,
            crowd: args.crowd,
            figures,
            cpu: None,
            peak_bytes_per_particle: peak
                .map(|kibibytes: f64| 1024.0 * kibibytes / args.particles as f64),
        }
    }

    #[cfg(feature = "cuda")]
    pub fn beside_gpu(self, device: hardware::Device, figures: Figures) -> Self {
        let cpu = Some(Comparison { hardware: self.hardware, figures: self.figures });
        Self {
            backend: "cuda",
            hardware: device.name,
            driver_version: Some(device.driver_version),
            figures,
            cpu,
            peak_bytes_per_particle: None,
            ..self
        }
    }

    fn write_figures(
        &self,
        hardware: &str,
        figures: &Figures,
        out: &mut impl Write,
    ) -> io::Result<()> {
        writeln!(out, "\n{hardware}: checksum {}", figures.checksum)?;
        let (Some(locate), Some(step), Some(floor)) =
            (figures.locate_ns, figures.step_ns, figures.floor_ns)
        else {
            return Ok(());
        };
        writeln!(out, "\n| {:<28} | ns per particle | million per second | times the floor |", "")?;
        writeln!(out, "|{:-<30}|{:->17}|{:->20}|{:->17}|", "", ":", ":", ":")?;
        let work = if self.pic { "gather, Boris, push, deposit" } else { "step: push and deposit" };
        for (name, time) in
            [("locate, random order", locate), (work, step), ("floor: streaming only", floor)]
        {
            writeln!(
                out,
                "| {name:<28} | {time:>15.3} | {:>18.1} | {:>15.2} |",
                1e3 / time,
                time / floor
            )?;
        }
        if let Some(even) = figures.even_step_ns {
            writeln!(
                out,
                "\nthe step takes {:.2} times as long as the even case's {even:.3} ns",
                step / even
            )?;
        }
        Ok(())
    }
}

impl Outcome for Report {
    fn back_ends_agree(&self) -> bool {
        self.cpu.as_ref().is_none_or(|cpu| cpu.figures.checksum == self.figures.checksum)
    }

    fn write_table(&self, out: &mut impl Write) -> io::Result<()> {
        let Self { version, setting, particles, steps, speed, seed, .. } = self;
        let mesh: String = setting.mesh();
        writeln!(
            out,
            "mbbl {version}: {mesh}; {particles} particles, {steps} steps, speed {speed}, seed {seed}"
        )?;
        if let Some(version) = &self.driver_version {
            writeln!(out, "the driver supports CUDA {version}")?;
        }
        if self.cpu.is_some() {
            self.write_figures(&self.hardware, &self.figures, out)?;
        }
        let (processor, figures) = self
            .cpu
            .as_ref()
            .map_or((&self.hardware, &self.figures), |cpu| (&cpu.hardware, &cpu.figures));
        self.write_figures(&setting.cpu(processor), figures, out)?;
        self.peak_bytes_per_particle
            .map_or(Ok(()), |bytes| writeln!(out, "\npeak memory: {bytes:.0} bytes per particle"))
    }
}
