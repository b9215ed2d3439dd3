use crate::cli::output::counted;
use crate::{Axis, Mesh, Side, Submesh};
use std::array::from_fn;
use std::io::{self, Write};

pub fn write<const D: usize>(mesh: &Mesh<D>, out: &mut impl Write) -> io::Result<()> {
    let active = mesh.blocks().filter(|&block| mesh.is_active(block)).count();
    writeln!(
        out,
        "{D}D mesh: {}, {} nodes, {} boundary faces",
        counted(mesh.cell_count(), "cell"),
        mesh.node_count(),
        mesh.face_count()
    )?;
    writeln!(
        out,
        "{active} of {} active, {} {:?}",
        counted(mesh.block_count().into(), "block"),
        ["length", "area", "volume"][D - 1],
        mesh.volume()
    )?;
    for (axis, number) in mesh.axes().iter().zip(1..) {
        let seam = if axis.is_periodic() { ", periodic" } else { "" };
        writeln!(
            out,
            "\nx{number}: {:?} to {:?}, {}{seam}",
            axis.min(),
            axis.max(),
            counted(axis.cell_count().into(), "cell")
        )?;
        write_blocks(axis, out)?;
    }
    if active < mesh.block_count() as usize {
        write_picture(mesh, out)?;
    }
    writeln!(out, "\nwalls, by outward normal, as facet ids")?;
    for (axis, side) in (0..D).flat_map(|axis| [(axis, Side::Low), (axis, Side::High)]) {
        let walls = mesh
            .boundary_facets()
            .filter(|facet| facet.is_wall && (facet.axis, facet.side) == (axis, side));
        let ids: Vec<String> = walls.map(|facet| facet.id.to_string()).collect();
        let name = mbbl_io::SIDE_NAMES[axis][usize::from(side == Side::High)];
        writeln!(out, "  {name:<7}{}", if ids.is_empty() { "none".into() } else { ids.join(" ") })?;
    }
    Ok(())
}

fn write_blocks(axis: &Axis, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "  block  type          cells        from    smallest     largest   ratio")?;
    for (block, cells) in (1..).map_while(|block| Some((block, axis.cells_in(block)?))) {
        let (kind, ratio) = match axis.submesh(block) {
            Some(Submesh::Uniform { .. }) => ("uniform", String::new()),
            Some(Submesh::MinBl { growth, .. }) => ("minBL", format!("{:8.4}", 1.0 + growth)),
            Some(Submesh::MaxBl { growth, .. }) => ("maxBL", format!("{:8.4}", 1.0 + growth)),
            _ => ("arbitrary", String::new()),
        };
        let sizes = || cells.clone().filter_map(|cell| axis.cell_size(cell));
        let smallest = sizes().fold(f64::MAX, f64::min);
        let largest = sizes().fold(0.0, f64::max);
        let from = axis.planes()[block as usize - 1];
        writeln!(
            out,
            "  {block:>5}  {kind:<10}{:>9}{from:>12.4e}{smallest:>12.4e}{largest:>12.4e}{ratio}",
            cells.len()
        )?;
    }
    Ok(())
}

fn write_picture<const D: usize>(mesh: &Mesh<D>, out: &mut impl Write) -> io::Result<()> {
    let [columns, rows, layers] = from_fn(|a| mesh.axes().get(a).map_or(1, Axis::block_count));
    for layer in 1..=layers {
        writeln!(
            out,
            "\nactive blocks{}",
            if D == 3 { format!(" in layer {layer}") } else { String::new() }
        )?;
        for row in (1..=rows).rev() {
            let mark = |column: u32| {
                if mesh.is_active(from_fn(|a| [column, row, layer][a])) { '#' } else { '.' }
            };
            writeln!(out, "  {}", (1..=columns).map(mark).collect::<String>())?;
        }
    }
    Ok(())
}
