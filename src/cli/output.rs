//! Writing results and messages.

use anyhow::{Context, Result};
use mbbl_io::CsvWriter;
use mbbl_io::vtk::{Array, UnstructuredGrid};
use std::fmt::{Debug, Display};
use std::fs::File;
use std::io::{self, BufWriter, Read, StdoutLock, Write};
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

/// Refuses to write a picture or a grid under the name of another format, or over any other kind of file,
/// such as an input.
pub fn check_name(path: &Path, extensions: &[&str]) -> Result<()> {
    const FOREIGN: [&str; 13] = [
        "svg", "png", "jpg", "jpeg", "pdf", "eps", "vtu", "vtk", "vtr", "vts", "vti", "vtp", "vtm",
    ];
    let given = extension(path);
    anyhow::ensure!(
        extensions.contains(&&*given) || !FOREIGN.contains(&&*given),
        "{}: the name must end in .{}",
        path.display(),
        extensions.join(" or .")
    );
    let mut start = Vec::new();
    if path.is_file() {
        // A file that cannot be read fails later, when it is written.
        File::open(path).and_then(|file| file.take(16).read_to_end(&mut start)).ok();
    }
    anyhow::ensure!(
        start.is_empty() || start.starts_with(b"<") || start.starts_with(b"# vtk Data"),
        "{} holds something other than a picture or a grid, and will not be overwritten",
        path.display()
    );
    Ok(())
}

pub const VTK_EXTENSIONS: [&str; 2] = ["vtu", "vtk"];

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Writes the VTK format that readers will expect from the file's extension.
pub fn write_vtk(
    path: &Path,
    grid: &UnstructuredGrid,
    on_points: &[Array],
    on_cells: &[Array],
) -> Result<()> {
    grid.write(path, on_points, on_cells)
        .with_context(|| format!("cannot write {}", path.display()))
}

/// A count and its noun, such as "1 cell" or "2 singularities".
pub fn counted(count: u64, noun: &str) -> String {
    match noun.strip_suffix('y') {
        _ if count == 1 => format!("1 {noun}"),
        Some(stem) => format!("{count} {stem}ies"),
        None => format!("{count} {noun}s"),
    }
}

/// A table of numbers on standard output, as CSV. Reals read back exactly.
pub struct Csv {
    out: CsvWriter<StdoutLock<'static>>,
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
        let mut out = CsvWriter::new(io::stdout().lock(), []);
        out.texts(&header)?.end_row()?;
        Ok(Self { out, columns: header.len(), filled: 0 })
    }

    pub fn fields<T: Debug>(
        &mut self,
        values: impl IntoIterator<Item = T>,
    ) -> io::Result<&mut Self> {
        self.out.numbers(values.into_iter().inspect(|_| self.filled += 1))?;
        Ok(self)
    }

    /// Leaves the next `count` fields empty.
    pub fn skip(&mut self, count: usize) -> io::Result<&mut Self> {
        self.fields((0..count).map(|_| format_args!("")))
    }

    /// Ends the row, leaving the rest of its fields empty.
    pub fn end_row(&mut self) -> io::Result<()> {
        self.skip(self.columns - self.filled)?.filled = 0;
        self.out.end_row()
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.out.flush().map(drop)
    }
}
