//! The result of whole steps, as JSON or as a Markdown table.

use super::measure::Figures;
use crate::Cpu;
use crate::cli::bench::setting::Setting;
use crate::cli::bench::{Outcome, hardware};
use crate::cli::output::counted;
use serde::Serialize;
use std::io::{self, Write};

#[derive(Serialize)]
pub struct Report {
    version: &'static str,
    backend: &'static str,
    #[serde(flatten)]
    chosen: Measured,
    /// The newest CUDA that the GPU's driver supports.
    #[serde(skip_serializing_if = "Option::is_none")]
    driver_version: Option<String>,
    #[serde(flatten)]
    setting: Setting,
    steps: u64,
    /// The CPU's figures, if those above are a GPU's.
    #[serde(skip_serializing_if = "Option::is_none")]
    cpu: Option<Measured>,
    /// The time of the CPU's step over that of the GPU's.
    #[serde(skip_serializing_if = "Option::is_none")]
    speedup: Option<f64>,
}

#[derive(Serialize)]
struct Measured {
    hardware: String,
    #[serde(flatten)]
    figures: Figures,
}

impl Report {
    pub fn new<const D: usize>(cpu: &Cpu<D>, steps: u64, figures: Figures) -> Self {
        Self {
            version: env!("CARGO_PKG_VERSION"),
            backend: "cpu",
            chosen: Measured { hardware: hardware::processor(), figures },
            driver_version: None,
            setting: Setting::of(cpu),
            steps,
            cpu: None,
            speedup: None,
        }
    }

    #[cfg(any(feature = "cuda", test))]
    pub fn beside_gpu(self, device: hardware::Device, figures: Figures) -> Self {
        let shown = |all: Figures| if device.is_real() { all } else { all.without_times() };
        let cpu = Measured { figures: shown(self.chosen.figures), hardware: self.chosen.hardware };
        let gpu = Measured { figures: shown(figures), hardware: device.name };
        Self {
            backend: "cuda",
            speedup: cpu.figures.step_ms.zip(gpu.figures.step_ms).map(|(cpu, gpu)| cpu / gpu),
            chosen: gpu,
            driver_version: Some(device.driver_version),
            cpu: Some(cpu),
            ..self
        }
    }
}

impl Outcome for Report {
    fn write_table(&self, out: &mut impl Write) -> io::Result<()> {
        let Self { version, setting, chosen, .. } = self;
        let mesh: String = setting.mesh();
        let steps: String = counted(self.steps, "whole step");
        writeln!(out, "mbbl {version}: {mesh}; {steps}\n")?;
        if let Some(driver) = &self.driver_version {
            writeln!(out, "- cuda: {}; the driver supports CUDA {driver}", chosen.hardware)?;
        }
        let processor: &str = &self.cpu.as_ref().unwrap_or(chosen).hardware;
        writeln!(out, "- cpu: {}\n", setting.cpu(processor))?;

        writeln!(
            out,
            "| back end | start, ms | ms a step | ns a particle and step | particles at the end | checksum         |"
        )?;
        writeln!(
            out,
            "|----------|----------:|----------:|-----------------------:|---------------------:|------------------|"
        )?;
        write_row(self.backend, &chosen.figures, out)?;
        if let Some(cpu) = &self.cpu {
            write_row("cpu", &cpu.figures, out)?;
        }
        match self.speedup {
            Some(ratio) => {
                writeln!(out, "\nthe CPU's step takes {ratio:.2} times as long as the GPU's")
            }
            None if self.cpu.is_some() => writeln!(out, "\nnothing is timed on an interpreter"),
            None => Ok(()),
        }
    }

    fn back_ends_agree(&self) -> bool {
        self.cpu.as_ref().is_none_or(|cpu| cpu.figures.checksum == self.chosen.figures.checksum)
    }
}

fn write_row(backend: &str, figures: &Figures, out: &mut impl Write) -> io::Result<()> {
    let shown = |time: Option<f64>, decimals: usize| -> String {
        time.map_or("-".into(), |time| format!("{time:.decimals$}"))
    };
    writeln!(
        out,
        "| {backend:<8} | {:>9} | {:>9} | {:>22} | {:>20} | {} |",
        shown(figures.start_ms, 1),
        shown(figures.step_ms, 4),
        shown(figures.particle_step_ns, 3),
        figures.final_particles,
        figures.checksum
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Block, Mesh};

    /// Of made-up figures, since a test cannot count on a GPU.
    fn report(gpu_checksum: &str) -> Report {
        let figures = |step_ms: f64, checksum: &str| Figures {
            start_ms: Some(1.0),
            step_ms: Some(step_ms),
            particle_step_ns: None,
            particle_steps: 0,
            final_particles: 0,
            checksum: checksum.into(),
        };
        let mesh = Mesh::builder([0.0]).axis(0, [Block::uniform(1.0, 4)]).build().unwrap();
        let device = hardware::Device { name: "Made up".into(), driver_version: "1.0".into() };
        Report::new(&Cpu::new(&mesh), 1, figures(6.0, "same"))
            .beside_gpu(device, figures(4.0, gpu_checksum))
    }

    #[test]
    fn the_ratio_is_the_cpus_step_over_the_gpus() {
        let mut table: Vec<u8> = Vec::new();
        report("same").write_table(&mut table).unwrap();
        assert!(table.ends_with(b"the CPU's step takes 1.50 times as long as the GPU's\n"));
    }

    #[test]
    fn a_different_checksum_is_noticed() {
        assert!(report("same").back_ends_agree());
        assert!(!report("other").back_ends_agree());
    }
}
