//! Files that are always whole.

use crate::PicError;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// Where a file has got to once it is written.
#[derive(Clone, Copy, PartialEq)]
pub enum Durability {
    /// It outlasts the process.
    Cached,
    /// It outlasts a crash of the machine.
    OnDisk,
}

/// Writes a file beside `path` and then moves it there, so that `path` is always whole.
pub fn replace(
    path: &Path,
    durability: Durability,
    write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<(), PicError> {
    let partial = path.with_extension("partial");
    let attempt = || {
        let mut file = BufWriter::new(File::create(&partial)?);
        write(&mut file)?;
        file.flush()?;
        if durability == Durability::OnDisk {
            file.get_ref().sync_all()?;
        }
        fs::rename(&partial, path)
    };
    if let Err(cause) = attempt() {
        fs::remove_file(&partial).ok();
        return Err(PicError::file("write", path)(cause));
    }
    if durability == Durability::OnDisk
        && let Some(folder) = path.parent()
    {
        // Not every system can sync a folder.
        File::open(folder).and_then(|folder| folder.sync_all()).ok();
    }
    Ok(())
}
