//! Files that are always whole, and folders of numbered ones.

use crate::PicError;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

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
        sync_folder(folder);
    }
    Ok(())
}

/// Not every system can.
pub fn sync_folder(folder: &Path) {
    File::open(folder).and_then(|folder| folder.sync_all()).ok();
}

/// What a `folder` has whose name is a number between a `prefix` and a `suffix`, in order of that.
pub fn numbered(folder: &Path, prefix: &str, suffix: &str) -> Vec<(u64, PathBuf)> {
    let number = |entry: &fs::DirEntry| {
        entry.file_name().to_str()?.strip_prefix(prefix)?.strip_suffix(suffix)?.parse().ok()
    };
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut found =
        Vec::from_iter(entries.filter_map(|entry| Some((number(&entry)?, entry.path()))));
    found.sort_unstable();
    found
}

/// Removes the ranks' pieces that have this `extension` from a `folder`, and that too unless it has anything else.
pub fn remove_pieces(folder: &Path, extension: &str) -> Result<(), PicError> {
    for (_, path) in numbered(folder, "piece_", extension) {
        fs::remove_file(&path).map_err(PicError::file("remove", &path))?;
    }
    fs::remove_dir(folder).ok();
    Ok(())
}
