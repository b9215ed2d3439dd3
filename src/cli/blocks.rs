//! `mbbl blocks`.

use crate::Side;
use crate::blocks::{AnyTopology, Beyond, Connectivity, Topology};
use crate::cli::output;
use anyhow::{Context, Result};
use mbbl_io::SIDE_NAMES;
use mbbl_io::vtk::Array;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// Blocks in TOML or in SAMRAI's syntax, or a mesh file
    file: PathBuf,
    /// The database to read, if SAMRAI's input has several geometries
    #[arg(long, value_name = "NAME")]
    database: Option<String>,
    /// Write the blocks for ParaView, as .vtu or legacy .vtk; they need coordinates
    #[arg(long, value_name = "F")]
    vtk: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<()> {
    let topology = match &args.database {
        Some(name) => AnyTopology::read_database(&args.file, name),
        None => AnyTopology::read(&args.file),
    };
    match topology? {
        AnyTopology::D1(topology) => report(&topology, args),
        AnyTopology::D2(topology) => report(&topology, args),
        AnyTopology::D3(topology) => report(&topology, args),
    }
}

fn report<const D: usize>(topology: &Topology<D>, args: &Args) -> Result<()> {
    if let Some(path) = &args.vtk {
        output::check_name(path, &output::VTK_EXTENSIONS)?;
        let grid = topology.vtk_grid().context("cannot write VTK")?;
        let numbers = topology
            .blocks()
            .iter()
            .zip(0u32..)
            .flat_map(|(block, number)| block.cells.indices().map(move |_| f64::from(number)));
        output::write_vtk(
            path,
            &grid,
            &[],
            &[Array { name: "block", values: &numbers.collect::<Vec<f64>>() }],
        )?;
    }
    let mut out = BufWriter::new(io::stdout().lock());
    writeln!(
        out,
        "{D}D topology: {}, {}",
        output::counted(topology.blocks().len() as u64, "block"),
        output::counted(topology.singularities().len() as u64, "singularity")
    )?;
    for (number, block) in topology.blocks().iter().enumerate() {
        let material = if block.material.is_empty() {
            String::new()
        } else {
            format!(", material {:?}", block.material)
        };
        writeln!(out, "\nblock {number}: cells {}{material}", block.cells)?;
        for face in &block.faces {
            let beyond = match face.beyond {
                Beyond::Neighbour { block, transform, is_periodic } => {
                    format!(
                        "{}neighbour {block}, {transform}",
                        if is_periodic { "periodic " } else { "" }
                    )
                }
                Beyond::Boundary(Some(tag)) => format!("boundary {tag}"),
                _ => "boundary".into(),
            };
            writeln!(
                out,
                "  {:<7}{}: {beyond}",
                SIDE_NAMES[face.axis][usize::from(face.side == Side::High)],
                face.cells
            )?;
        }
    }
    for singularity in topology.singularities() {
        let shape = if singularity.around[0].1.len() > 1 { "edge" } else { "point" };
        let kind =
            if singularity.connectivity == Connectivity::Reduced { "reduced" } else { "enhanced" };
        writeln!(
            out,
            "\nsingular {shape} of {kind} connectivity, where {} cells meet",
            singularity.around.len()
        )?;
        for (block, nodes) in singularity.around.iter() {
            writeln!(out, "  block {block}, node {nodes}")?;
        }
    }
    Ok(out.flush()?)
}
