//! `mbbl mesh`.

mod json;
mod plot;
mod summary;

use crate::cli::output::{self, Csv};
use crate::pic::Deck;
use crate::{Mesh, NodePlace, with_mesh};
use anyhow::{Result, anyhow};
use mbbl_io::vtk::{Array, UnstructuredGrid};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    /// A mesh file or a deck
    file: PathBuf,
    /// Print counts, coordinates and boundaries as JSON
    #[arg(long, conflicts_with = "nodes")]
    json: bool,
    /// Print every active node as CSV
    #[arg(long)]
    nodes: bool,
    /// Print a [mesh] for the deck, from its Debye length and walls
    #[arg(long, conflicts_with_all = ["json", "nodes", "plot", "vtk"])]
    suggest: bool,
    /// Draw the mesh and its ids
    #[arg(long, value_name = "F.svg")]
    plot: Option<PathBuf>,
    /// The ids to draw
    #[arg(long, value_enum, default_value = "walls", requires = "plot", ignore_case = true)]
    label: plot::Label,
    /// Write the mesh for ParaView, as .vtu or legacy .vtk
    #[arg(long, value_name = "F")]
    vtk: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<()> {
    if args.suggest {
        let mesh = Deck::read(&args.file)?.suggested_mesh();
        let mesh = mesh.map_err(|cause| anyhow!("{}: {cause}", args.file.display()))?;
        return Ok(io::stdout().write_all(mesh.as_bytes())?);
    }
    for path in args.plot.iter() {
        output::check_name(path, &["svg"])?;
    }
    for path in args.vtk.iter() {
        output::check_name(path, &output::VTK_EXTENSIONS)?;
    }
    anyhow::ensure!(
        args.plot.is_none() || args.plot != args.vtk,
        "--plot and --vtk name the same file"
    );
    with_mesh!(crate::cli::input::read_mesh(&args.file)?, mesh => report(&mesh, args))
}

fn report<const D: usize>(mesh: &Mesh<D>, args: &Args) -> Result<()> {
    if let Some(path) = &args.plot {
        let svg = plot::draw(mesh, args.label)?;
        output::write_file(path, |file| file.write_all(svg.as_bytes()))?;
    }
    if let Some(path) = &args.vtk {
        write_vtk(mesh, path)?;
    }
    if args.nodes {
        return Ok(print_nodes(mesh)?);
    }
    let mut out = BufWriter::new(io::stdout().lock());
    if args.json { json::write(mesh, &mut out) } else { summary::write(mesh, &mut out) }?;
    Ok(out.flush()?)
}

fn print_nodes<const D: usize>(mesh: &Mesh<D>) -> io::Result<()> {
    let mut csv =
        Csv::new(&["k*", "node", "covolume", "boundary", "boundary_dim", "boundary_tag", "x*"], D)?;
    for (id, node) in mesh.nodes().enumerate() {
        let place = mesh.where_is_node(node);
        csv.fields(node)?
            .fields([id])?
            .fields(mesh.covolume(node))?
            .fields([u8::from(place.is_boundary())])?;
        match place {
            NodePlace::Vertex(vertex) => csv.fields([0, vertex.0]),
            NodePlace::Edge { start, .. } => csv.fields([1, start.0]),
            NodePlace::Facet(facet) => csv.fields([D as u32 - 1, facet.0]),
            NodePlace::Interior | NodePlace::Inactive => csv.skip(2),
        }?;
        csv.fields(mesh.node_position(node).into_iter().flatten())?.end_row()?;
    }
    csv.finish()
}

fn write_vtk<const D: usize>(mesh: &Mesh<D>, path: &Path) -> Result<()> {
    mbbl_host::memory::check("the VTK grid", UnstructuredGrid::bytes_for(mesh))?;
    let grid = UnstructuredGrid::of_mesh(mesh);
    let covolume: Vec<f64> = mesh.nodes().filter_map(|node| mesh.covolume(node)).collect();
    let boundary: Vec<f64> =
        mesh.nodes().map(|node| u8::from(mesh.where_is_node(node).is_boundary()).into()).collect();
    let block: Vec<f64> =
        mesh.cells().filter_map(|cell| Some(mesh.to_local(cell)?.0.0.into())).collect();
    let on_points = [
        Array { name: "covolume", values: &covolume },
        Array { name: "boundary", values: &boundary },
    ];
    output::write_vtk(path, &grid, &on_points, &[Array { name: "block", values: &block }])
}
