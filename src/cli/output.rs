//! Writing results and messages.

use anyhow::{Context, Result};
use mbbl_host::vtk::{Array, Grid};
use std::fmt::{Debug, Display};
use std::fs::File;
use std::io::{self, BufWriter, StdoutLock, Write};
use std::path::Path;

/// Prints a line on standard error. Unlike `eprintln!`, it does not panic when that is closed.
pub fn tell(message: impl Display) {
    writeln!(io::stderr(), "{message}").ok();
}

pub fn warn(message: impl Display) {
    tell(format_args!("warning: {message}"));
}

pub fn write_file(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<()> {
    let written = File::create(path)
        .map(BufWriter::new)
        .and_then(|mut file| write(&mut file).and_then(|()| file.flush()));
    written.with_context(|| format!("cannot write {}", path.display()))
}

/// Refuses to write a result over the file that it was made from.
pub fn protect(input: &Path, output: &Path) -> Result<()> {
    let is_same = output
        .canonicalize()
        .is_ok_and(|output| input.canonicalize().is_ok_and(|input| input == output));
    anyhow::ensure!(
        !is_same,
        "{} is the input file, and will not be overwritten",
        output.display()
    );
    Ok(())
}

/// Writes the VTK format that readers will expect from the file's extension.
pub fn write_vtk(path: &Path, grid: &Grid, on_points: &[Array], on_cells: &[Array]) -> Result<()> {
    match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("vtk") => write_file(path, |file| grid.write_legacy(file, on_points, on_cells)),
        Some("vtr" | "vts" | "vti" | "vtp" | "vtm") => {
            anyhow::bail!(
                "{}: the grid is unstructured, so the name must end in .vtu or .vtk",
                path.display()
            )
        }
        _ => write_file(path, |file| grid.write_xml(file, on_points, on_cells)),
    }
}

/// A table of numbers on standard output, as CSV. Reals read back exactly.
pub struct Csv {
    out: BufWriter<StdoutLock<'static>>,
    columns: usize,
    filled: usize,
}

impl Csv {
    /// Writes the header. A name that ends in `*` stands for one column for each of `axes`.
    pub fn new(names: &[&str], axes: usize) -> io::Result<Self> {
        let expand = |name: &&str| match name.strip_suffix('*') {
            Some(stem) => (1..=axes).map(|a| format!("{stem}{a}")).collect(),
            None => vec![name.to_string()],
        };
        let header: Vec<String> = names.iter().flat_map(expand).collect();
        let mut out = BufWriter::new(io::stdout().lock());
        writeln!(out, "{}", header.join(","))?;
        Ok(Self { out, columns: header.len(), filled: 0 })
    }

    pub fn fields<T: Debug>(
        &mut self,
        values: impl IntoIterator<Item = T>,
    ) -> io::Result<&mut Self> {
        for value in values {
            write!(self.out, "{}{value:?}", if self.filled == 0 { "" } else { "," })?;
            self.filled += 1;
        }
        Ok(self)
    }

    /// Leaves the next `count` fields empty.
    pub fn skip(&mut self, count: usize) -> io::Result<&mut Self> {
        self.fields((0..count).map(|_| format_args!("")))
    }

    /// Ends the row, leaving the rest of its fields empty.
    pub fn end_row(&mut self) -> io::Result<()> {
        self.skip(self.columns - self.filled)?.filled = 0;
        writeln!(self.out)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.out.flush()
    }
}
