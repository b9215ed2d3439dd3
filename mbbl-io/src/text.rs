//! Reading files as bytes or as text.

use crate::InputError;
use encoding_rs::UTF_8;
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// Opens a file for reading.
///
/// # Errors
/// If it is missing or not readable.
pub fn open(path: &Path) -> Result<File, InputError> {
    File::open(path)
        .map_err(|cause| InputError::new(path.display(), format!("cannot be read: {cause}")))
}

/// Streams `source` as UTF-8 with LF line endings. It is read as UTF-8 unless a byte-order mark says UTF-16,
/// and invalid bytes become U+FFFD.
pub fn decode(source: impl Read) -> impl Read {
    let source =
        DecodeReaderBytesBuilder::new().encoding(Some(UTF_8)).bom_override(true).build(source);
    LineFeeds { source, after_return: false }
}

/// Reads and [decodes](decode) a file of at most `limit` bytes.
///
/// # Errors
/// If it cannot be read, or is too long.
pub fn read_text(path: &Path, limit: u64) -> Result<String, InputError> {
    to_text(open(path)?, path, limit)
}

/// Reads and [decodes](decode) at most `limit` bytes from `source`, which errors call `path`.
///
/// # Errors
/// If it cannot be read, or is too long.
pub fn to_text(source: impl Read, path: &Path, limit: u64) -> Result<String, InputError> {
    let bytes = to_bytes(decode(source), path, limit)?;
    Ok(String::from_utf8(bytes).expect("the decoder writes UTF-8"))
}

/// Reads at most `limit` bytes from `source`, which errors call `path`.
///
/// # Errors
/// If it cannot be read, or is too long.
pub fn to_bytes(source: impl Read, path: &Path, limit: u64) -> Result<Vec<u8>, InputError> {
    let fault = |message: String| InputError::new(path.display(), message);
    let mut bytes = Vec::new();
    let read = source.take(limit.saturating_add(1)).read_to_end(&mut bytes);
    read.map_err(|cause| fault(format!("cannot be read: {cause}")))?;
    if bytes.len() as u64 > limit {
        return Err(fault(format!("is longer than the limit of {} MiB", limit >> 20)));
    }
    Ok(bytes)
}

/// Turns CRLF and CR into LF.
struct LineFeeds<R> {
    source: R,
    after_return: bool,
}

impl<R: Read> Read for LineFeeds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let len = self.source.read(buffer)?;
            let mut kept = 0;
            for i in 0..len {
                let byte = buffer[i];
                buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += usize::from(!(byte == b'\n' && self.after_return));
                self.after_return = byte == b'\r';
            }
            if kept > 0 || len == 0 {
                return Ok(kept);
            }
        }
    }
}
