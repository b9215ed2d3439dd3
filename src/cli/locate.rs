//! `mbbl locate`.

use crate::cli::machine::{self, Task};
use crate::cli::output::Csv;
use crate::cli::table::{POSITION, Table};
use crate::{Backend, Located};
use anyhow::Result;
use std::array::from_fn;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// A mesh file or a deck
    file: PathBuf,
    /// CSV with the columns x1, x2, ...; - for standard input
    points: PathBuf,
    #[command(flatten)]
    machine: machine::Options,
}

pub fn run(args: &Args) -> Result<()> {
    args.machine.run(&crate::cli::input::read_mesh(&args.file)?, args)
}

impl Task for Args {
    fn run<const D: usize>(&self, backend: &impl Backend<D>) -> Result<()> {
        let mesh = backend.mesh();
        let mut cells = Located::default();
        let mut table = Table::open(&self.points, &POSITION[..D])?;
        let mut part = table.read_part()?;
        let mut csv = Csv::new(&["block*", "k*", "cell", "node", "w*"], D)?;
        while !part.lines.is_empty() {
            let points: [&[f64]; D] = from_fn(|a| &part.columns[a][..]);
            backend.locate(points, &mut cells)?;
            for (row, cell) in cells.iter().enumerate() {
                if let Some(cell) = cell {
                    csv.fields(mesh.block_of_cell(cell).into_iter().flatten())?.fields(cell)?;
                    csv.fields(mesh.cell_id(cell).map(|id| id.0))?
                        .fields(mesh.node_id(cell).map(|id| id.0))?;
                    csv.fields(mesh.location(points.map(|column| column[row]), cell).weights)?;
                }
                csv.end_row()?;
            }
            part = table.read_part()?;
        }
        Ok(csv.finish()?)
    }
}
