//! What every report tells of the CPU back end and its mesh.

use crate::{Backend, Cpu};
use serde::Serialize;

#[derive(Serialize)]
pub struct Setting {
    threads: usize,
    simd: String,
    cells: Vec<u32>,
    nodes: u64,
}

impl Setting {
    pub fn of<const D: usize>(cpu: &Cpu<D>) -> Self {
        Self {
            threads: cpu.threads(),
            simd: cpu.simd().to_string(),
            cells: cpu.mesh().axes().iter().map(|axis| axis.cell_count()).collect(),
            nodes: cpu.mesh().node_count(),
        }
    }

    pub fn mesh(&self) -> String {
        let cells = self.cells.iter().map(u32::to_string).collect::<Vec<String>>().join(" x ");
        format!("{cells} cells, {} nodes", self.nodes)
    }

    pub fn cpu(&self, processor: &str) -> String {
        format!("{processor}, threads {}, SIMD {}", self.threads, self.simd)
    }
}
