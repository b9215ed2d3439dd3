//! Large allocations that fail with an error. Linux grants almost any request and later kills the
//! process that uses it, so the allocator's answer alone is not enough.

use crate::error::Error;

pub use super::memory_limits::{available, share_among};
use super::pages::prefer_huge_pages;

/// Requests below this are not worth asking the system about.
const SMALL: u64 = 16 << 20;

/// Checks that `bytes` more can be had.
///
/// # Errors
/// [`Error::OutOfMemory`], naming `what`.
pub fn check(what: &'static str, bytes: u64) -> Result<(), Error> {
    match (bytes >= SMALL).then(available).flatten() {
        Some(left) if bytes > left => {
            Err(Error::OutOfMemory { what, needed: bytes, available: Some(left) })
        }
        _ => Ok(()),
    }
}

/// A vector of `len` values from `fill`.
///
/// # Errors
/// [`Error::OutOfMemory`], naming `what`.
pub fn filled<T>(what: &'static str, len: u64, fill: impl FnMut() -> T) -> Result<Vec<T>, Error> {
    let mut values = Vec::new();
    reserve(what, &mut values, len)?;
    values.resize_with(len as usize, fill);
    Ok(values)
}

/// A vector of `len` zeros whose pages are left for the threads that fill it to touch first.
pub(crate) fn zeros<T: bytemuck::Zeroable>(
    what: &'static str,
    len: usize,
) -> Result<Vec<T>, Error> {
    let needed = len.saturating_mul(size_of::<T>()) as u64;
    check(what, needed)?;
    let zeros = bytemuck::allocation::try_zeroed_vec(len);
    let mut values = zeros.map_err(|()| Error::OutOfMemory { what, needed, available: None })?;
    prefer_huge_pages(&mut values);
    Ok(values)
}

/// Makes room for `additional` values, growing by at least an eighth so that repeats stay cheap.
pub(crate) fn reserve<T>(
    what: &'static str,
    values: &mut Vec<T>,
    additional: u64,
) -> Result<(), Error> {
    if additional <= (values.capacity() - values.len()) as u64 {
        return Ok(());
    }
    let additional = additional.max(values.len() as u64 / 8);
    let needed = additional.saturating_mul(size_of::<T>() as u64);
    check(what, needed)?;
    values
        .try_reserve_exact(usize::try_from(additional).unwrap_or(usize::MAX))
        .map_err(|_| Error::OutOfMemory { what, needed, available: None })?;
    prefer_huge_pages(values);
    Ok(())
}
