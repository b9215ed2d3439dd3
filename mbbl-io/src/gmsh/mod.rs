//! Gmsh's mesh files, of versions 2 and 4.1, as text or binary.

mod mesh;
mod sections;
mod stream;

pub use mesh::{Elements, Mesh};

use crate::{InputError, open, to_bytes, to_text};
use sections::Reader;
use std::path::Path;
use stream::Stream;

/// Reads a file of at most `limit` bytes.
///
/// # Errors
/// If it is not such a mesh, or has elements that are no [`Shape`](crate::Shape).
pub fn read(path: &Path, limit: u64) -> Result<Mesh, InputError> {
    let mut bytes = to_bytes(open(path)?, path, limit)?;
    // Only a binary file starts as plain text and has a zero byte.
    if !(bytes.starts_with(b"$M") && bytes.iter().take(64).any(|&byte| byte == 0)) {
        bytes = to_text(&bytes[..], path, u64::MAX)?.into_bytes();
    }
    Reader::default().read(&mut Stream::new(&bytes, path))
}
