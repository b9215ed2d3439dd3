//! Unstructured VTK files, which ParaView and VisIt open. Holes simply have no cells.

use crate::Shape;
use base64::{engine::general_purpose::STANDARD, write::EncoderWriter};
use mbbl_core::Geometry;
use std::array::from_fn;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// Points, and the cells between them.
#[derive(Clone, Debug)]
pub struct UnstructuredGrid {
    points: Vec<[f64; 3]>,
    /// Runs of cells of one shape, with the nodes of each cell in turn.
    parts: Vec<(Shape, Vec<u64>)>,
}

/// Values on each point or cell, component after component.
#[derive(Clone, Copy, Debug)]
pub struct Array<'a> {
    /// Any text.
    pub name: &'a str,
    /// As many as there are points or cells, or a multiple of that for vectors.
    pub values: &'a [f64],
}

impl UnstructuredGrid {
    /// The cells whose 2^D corners, x1 fastest, are listed in turn.
    pub fn new<const D: usize>(
        points: impl IntoIterator<Item = [f64; D]>,
        corners: Vec<u64>,
    ) -> Self {
        Self::mixed(points, vec![(Shape::multilinear(D), corners)])
    }

    /// Runs of cells of one shape, each with the nodes of its cells in turn.
    pub fn mixed<const D: usize>(
        points: impl IntoIterator<Item = [f64; D]>,
        parts: Vec<(Shape, Vec<u64>)>,
    ) -> Self {
        let points =
            points.into_iter().map(|x| from_fn(|a| x.get(a).copied().unwrap_or(0.0))).collect();
        Self { points, parts }
    }

    /// The memory that [`Self::of_mesh`] and writing its result take.
    pub fn bytes_for<const D: usize>(mesh: &Geometry<D>) -> u64 {
        24 * mesh.node_count() + (32 + (8 << D)) * mesh.cell_count()
    }

    /// The active nodes and cells of `mesh`, each in order of id.
    pub fn of_mesh<const D: usize>(mesh: &Geometry<D>) -> Self {
        let positions = mesh.nodes().filter_map(|node| mesh.node_position(node));
        let corners = mesh.cells().flat_map(|cell| mesh.corner_ids(cell).into_iter().take(1 << D));
        Self::new(positions, corners.map(|node| node.0).collect())
    }

    /// Writes the format that readers will expect: the legacy one if the name ends in `.vtk`, and otherwise XML.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn write(&self, path: &Path, on_points: &[Array], on_cells: &[Array]) -> io::Result<()> {
        let mut file = BufWriter::new(File::create(path)?);
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("vtk")) {
            self.write_legacy(&mut file, on_points, on_cells)?;
        } else {
            self.write_xml(&mut file, on_points, on_cells)?;
        }
        file.flush()
    }

    /// Writes the XML format, whose files end in `.vtu`.
    ///
    /// # Errors
    /// If writing to `out` fails.
    pub fn write_xml(
        &self,
        out: &mut impl Write,
        on_points: &[Array],
        on_cells: &[Array],
    ) -> io::Result<()> {
        let points = self.points.len();
        let cells = self.cell_count();
        writeln!(out, r#"<?xml version="1.0"?>"#)?;
        writeln!(
            out,
            r#"<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#
        )?;
        writeln!(
            out,
            r#"<UnstructuredGrid><Piece NumberOfPoints="{points}" NumberOfCells="{cells}"><Points>"#
        )?;
        reals(out, Array { name: "position", values: self.points.as_flattened() }, points)?;
        writeln!(out, "</Points><Cells>")?;
        let nodes = self.cells().flat_map(|(_, nodes)| nodes).map(u64::to_le_bytes);
        binary(out, r#"type="Int64" Name="connectivity""#, self.corner_count(), nodes)?;
        let ends = self.cells().scan(0, |end: &mut u64, (_, nodes)| {
            *end += nodes.len() as u64;
            Some(end.to_le_bytes())
        });
        binary(out, r#"type="Int64" Name="offsets""#, cells, ends)?;
        binary(out, r#"type="UInt8" Name="types""#, cells, self.cells().map(|(kind, _)| [kind]))?;
        writeln!(out, "</Cells><PointData>")?;
        for &array in on_points.iter() {
            reals(out, array, points)?;
        }
        writeln!(out, "</PointData><CellData>")?;
        for &array in on_cells.iter() {
            reals(out, array, cells)?;
        }
        writeln!(out, "</CellData></Piece></UnstructuredGrid></VTKFile>")
    }

    /// Writes the legacy format, whose files end in `.vtk`.
    fn write_legacy(
        &self,
        out: &mut impl Write,
        on_points: &[Array],
        on_cells: &[Array],
    ) -> io::Result<()> {
        let points = self.points.len();
        let cells = self.cell_count();
        writeln!(
            out,
            "# vtk DataFile Version 3.0\nmbbl\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS {points} double"
        )?;
        for [x, y, z] in self.points.iter() {
            writeln!(out, "{x:?} {y:?} {z:?}")?;
        }
        write!(out, "CELLS {cells} {}", cells + self.corner_count())?;
        for (_, nodes) in self.cells() {
            write!(out, "\n{}", nodes.len())?;
            for node in nodes {
                write!(out, " {node}")?;
            }
        }
        writeln!(out, "\nCELL_TYPES {cells}")?;
        for (kind, _) in self.cells() {
            writeln!(out, "{kind}")?;
        }
        for (section, count, arrays) in
            [("POINT_DATA", points, on_points), ("CELL_DATA", cells, on_cells)]
        {
            writeln!(out, "{section} {count}\nFIELD values {}", arrays.len())?;
            for Array { name, values } in arrays {
                let coded = |byte: u8| {
                    if byte.is_ascii_graphic() && byte != b'%' {
                        char::from(byte).into()
                    } else {
                        format!("%{byte:02X}")
                    }
                };
                writeln!(
                    out,
                    "{} {} {count} double",
                    name.bytes().map(coded).collect::<String>(),
                    values.len() / count.max(1)
                )?;
                for value in values.iter() {
                    writeln!(out, "{value:?}")?;
                }
            }
        }
        Ok(())
    }

    fn cell_count(&self) -> usize {
        self.parts.iter().map(|(shape, nodes)| nodes.len() / shape.node_count()).sum()
    }

    fn corner_count(&self) -> usize {
        self.parts.iter().map(|(_, nodes)| nodes.len()).sum()
    }

    /// Each cell's type and nodes, as VTK numbers and orders them.
    fn cells(&self) -> impl Iterator<Item = (u8, impl ExactSizeIterator<Item = u64>)> {
        self.parts.iter().flat_map(|(shape, nodes)| {
            let (kind, order) = shape.vtk();
            let cells = nodes.chunks_exact(order.len());
            cells.map(move |cell| (kind, order.iter().map(|&node| cell[usize::from(node)])))
        })
    }
}

/// Writes a `.pvtu` file, which makes one grid of some `pieces`: `.vtu` files, named relative to it. All have the same `arrays` on
/// their points, each with its name and its number of components.
#[doc(hidden)]
pub fn write_index<'a>(
    out: &mut impl Write,
    arrays: impl Iterator<Item = (&'a str, usize)>,
    pieces: impl Iterator<Item = String>,
) -> io::Result<()> {
    let array = |name: &str, components: usize| {
        format!(
            r#"<PDataArray type="Float64" Name="{}" NumberOfComponents="{components}"/>"#,
            escape_xml(name)
        )
    };
    writeln!(out, r#"<?xml version="1.0"?>"#)?;
    writeln!(
        out,
        r#"<VTKFile type="PUnstructuredGrid" version="1.0"><PUnstructuredGrid GhostLevel="0">"#
    )?;
    writeln!(out, "<PPoints>{}</PPoints><PPointData>", array("position", 3))?;
    for (name, components) in arrays {
        writeln!(out, "{}", array(name, components))?;
    }
    writeln!(out, "</PPointData>")?;
    for piece in pieces {
        writeln!(out, r#"<Piece Source="{}"/>"#, escape_xml(&piece))?;
    }
    writeln!(out, "</PUnstructuredGrid></VTKFile>")
}

/// `text` as it must be written in an XML attribute or element to stay text.
pub fn escape_xml(text: &str) -> String {
    let escaped = |c: char| match c {
        '&' | '<' | '>' | '"' | '\'' | '\t' | '\n' => format!("&#{};", u32::from(c)),
        _ if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => {
            char::REPLACEMENT_CHARACTER.into()
        }
        _ => c.into(),
    };
    text.chars().map(escaped).collect()
}

fn reals(out: &mut impl Write, Array { name, values }: Array, count: usize) -> io::Result<()> {
    let components = (values.len() / count.max(1)).max(1);
    let attributes =
        format!(r#"type="Float64" Name="{}" NumberOfComponents="{components}""#, escape_xml(name));
    binary(out, &attributes, values.len(), values.iter().map(|value| value.to_le_bytes()))
}

fn binary<const N: usize>(
    out: &mut impl Write,
    attributes: &str,
    count: usize,
    values: impl Iterator<Item = [u8; N]>,
) -> io::Result<()> {
    write!(out, r#"<DataArray {attributes} format="binary">"#)?;
    let mut encoder = BufWriter::new(EncoderWriter::new(&mut *out, &STANDARD));
    encoder.write_all(&((N * count) as u64).to_le_bytes())?;
    for bytes in values {
        encoder.write_all(&bytes)?;
    }
    encoder.into_inner()?.finish()?.write_all(b"</DataArray>\n")
}
