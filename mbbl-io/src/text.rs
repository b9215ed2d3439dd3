//! From bytes to text, whatever editor or spreadsheet saved them.

use crate::InputError;
use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

/// Opens a file for [`decode`].
///
/// # Errors
/// If it is missing or not readable.
pub fn open(path: &Path) -> Result<File, InputError> {
    File::open(path)
        .map_err(|cause| InputError::new(path.display(), format!("cannot be read: {cause}")))
}

/// Streams `source` without its byte-order mark, with UTF-16 turned into UTF-8 and with every kind
/// of line ending turned into LF. Bytes of a legacy code page pass through.
///
/// # Errors
/// If it cannot be read, or is plainly not text.
pub fn decode(mut source: impl Read) -> io::Result<impl Read> {
    let mut head = Vec::new();
    source.by_ref().take(4).read_to_end(&mut head)?;
    let refuse =
        |what: &str| Err(io::Error::other(format!("it is {what}; save it as plain UTF-8 text")));
    let unmarked = match head[..] {
        [b'P', b'K', 3, 4] | [0xd0, 0xcf, 0x11, 0xe0] => {
            return refuse("an office document or an archive");
        }
        [0x1f, 0x8b, ..] => return refuse("compressed"),
        [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => return refuse("UTF-32"),
        [1..=255, 0, 1..=255, 0] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255] => Some(UTF_16BE),
        _ => None,
    };
    let mut builder = DecodeReaderBytesBuilder::new();
    let decoded = builder
        .encoding(unmarked)
        .utf8_passthru(true)
        .strip_bom(true)
        .build(Cursor::new(head).chain(source));
    Ok(LineFeeds { source: decoded, after_return: false })
}

/// Reads a whole text file of at most `limit` bytes. What is not UTF-8 is taken as Windows-1252.
///
/// # Errors
/// If it cannot be read, is not text, or is too long.
pub fn read_text(path: &Path, limit: u64) -> Result<String, InputError> {
    to_text(open(path)?, path, limit)
}

/// Reads a whole file that may be binary, of at most `limit` bytes.
///
/// # Errors
/// If it cannot be read, or is too long.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>, InputError> {
    to_bytes(open(path)?, path, limit)
}

/// Like [`read_bytes`], for a `source` that has the bytes of the file at `path`.
///
/// # Errors
/// As for [`read_bytes`].
pub fn to_bytes(source: impl Read, path: &Path, limit: u64) -> Result<Vec<u8>, InputError> {
    let fault = |message: String| InputError::new(path.display(), message);
    let mut bytes = Vec::new();
    let read = source.take(limit.saturating_add(1)).read_to_end(&mut bytes);
    read.map_err(|cause| fault(format!("cannot be read: {cause}")))?;
    if bytes.len() as u64 > limit {
        return Err(fault(format!(
            "is longer than the {} MiB that there is memory for",
            limit >> 20
        )));
    }
    Ok(bytes)
}

/// Like [`read_text`], for a `source` that has the bytes of the file at `path`.
///
/// # Errors
/// As for [`read_text`].
pub fn to_text(source: impl Read, path: &Path, limit: u64) -> Result<String, InputError> {
    let fault = |message: String| InputError::new(path.display(), message);
    let mut bytes = Vec::new();
    decode(source)
        .and_then(|source| source.take(limit.saturating_add(1)).read_to_end(&mut bytes))
        .map_err(|cause| fault(format!("cannot be read: {cause}")))?;
    if bytes.len() as u64 > limit {
        return Err(fault(format!("is longer than the limit of {} MiB", limit >> 20)));
    }
    // DOS editors end a file with Ctrl-Z.
    bytes.pop_if(|&mut last| last == 0x1a);
    Ok(String::from_utf8(bytes)
        .unwrap_or_else(|legacy| WINDOWS_1252.decode(legacy.as_bytes()).0.into_owned()))
}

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
                if byte == 0 {
                    return Err(io::Error::other("it holds a zero byte, so it is not text"));
                }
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
