//! The files of a run.

mod averages;
mod fields;
mod folder;
mod history;
#[cfg(feature = "plots")]
mod plots;

pub use averages::write_averages;
pub use fields::Series;
pub use folder::Folder;
pub use history::History;

use crate::PicError;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// Writes a file beside `path` and then moves it there, so that `path` is always whole. If it must
/// outlast a crash of the machine, it is made `durable` first.
pub fn replace(
    path: &Path,
    durable: bool,
    write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<(), PicError> {
    let partial = path.with_extension("partial");
    let attempt = File::create(&partial).map(BufWriter::new).and_then(|mut file| {
        write(&mut file).and_then(|()| file.flush())?;
        if durable {
            file.get_ref().sync_all()?;
        }
        fs::rename(&partial, path)?;
        // Not every system can sync a folder.
        path.parent()
            .filter(|_| durable)
            .map(|folder| File::open(folder).and_then(|folder| folder.sync_all()));
        Ok(())
    });
    attempt.inspect_err(|_| drop(fs::remove_file(&partial))).map_err(PicError::file("write", path))
}

/// A user's `text` as a CSV field that stays text: quoted if need be, and never a formula.
fn csv_text(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    if text.contains([',', '"', ';']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}
