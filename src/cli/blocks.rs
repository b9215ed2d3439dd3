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
    /// Blocks in TOML or in SAMRAI's syntax, a Plot3D grid, a Neutral Map File, or a mesh file
    file: PathBuf,
    /// The database to read, if SAMRAI's input has several geometries
    #[arg(long, value_name = "NAME")]
    database: Option<String>,
    /// The Neutral Map File of a Plot3D grid, with its boundaries and joins
    #[arg(long, value_name = "F", conflicts_with = "database")]
    map: Option<PathBuf>,
    /// Also join the sides that meet node to node and have no tag
    #[arg(long)]
    join: bool,
    /// Write the blocks for ParaView, as .vtu or legacy .vtk; they need coordinates
    #[arg(long, value_name = "F")]
    vtk: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<()> {
    let topology = match (&args.database, &args.map) {
        (Some(name), _) => AnyTopology::read_database(&args.file, name),
        (_, Some(map)) => AnyTopology::read_with_map(&args.file, map),
        _ => AnyTopology::read(&args.file),
    };
    match topology? {
        AnyTopology::D1(topology) => report(topology, args),
        AnyTopology::D2(topology) => report(topology, args),
        AnyTopology::D3(topology) => report(topology, args),
    }
}

fn warn<const D: usize>(topology: &Topology<D>, is_joined: bool) {
    let reversed = topology.blocks().iter().filter(|block| block.is_reversed).count();
    if reversed > 0 {
        let blocks = output::counted(reversed as u64, "left-handed block");
        output::warn(format_args!("the first axis is reversed in {blocks}, which the list marks"));
    }
    for [one, other] in topology.unjoined() {
        let who = if one == other {
            format!("block {one} touches itself")
        } else {
            format!("blocks {one} and {other} touch")
        };
        let advice = if is_joined {
            "their nodes do not match there"
        } else {
            "join the sides, or try --join if their nodes match"
        };
        output::warn(format_args!(
            "{who} without a join, which makes a wall; {advice}. If it is one, tag it as a boundary"
        ));
    }
}

fn report<const D: usize>(mut topology: Topology<D>, args: &Args) -> Result<()> {
    if args.join {
        topology = topology.join_touching()?;
    }
    warn(&topology, args.join);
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
        let reversed = if block.is_reversed { ", i reversed" } else { "" };
        writeln!(out, "\nblock {number}: cells {}{material}{reversed}", block.cells)?;
        for face in &block.faces {
            let beyond = match face.beyond {
                Beyond::Neighbour { block, transform, is_periodic } => {
                    format!(
                        "{}neighbour {block}, {transform}",
                        if is_periodic { "periodic " } else { "" }
                    )
                }
                Beyond::Boundary(Some(tag)) => match topology.boundary_name(tag) {
                    Some(name) => format!("boundary {tag}, {name:?}"),
                    None => format!("boundary {tag}"),
                },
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
