//! Grids as C or Fortran writes them.

use super::{Block, Numbers, headers, only};
use std::ops::Range;

#[derive(Clone, Copy)]
struct Stream<'a> {
    bytes: &'a [u8],
    is_big_endian: bool,
    /// The bytes of a real.
    precision: usize,
    /// Where Fortran's records end, if it had any.
    ends: &'a [usize],
}

impl Stream<'_> {
    /// The `N` bytes at `place`, in little-endian order.
    fn word<const N: usize>(&self, place: usize) -> Option<[u8; N]> {
        let mut word: [u8; N] = *self.bytes.get(place..)?.first_chunk()?;
        if self.is_big_endian {
            word.reverse();
        }
        Some(word)
    }

    /// The payload and the record ends, if the file is all Fortran records with markers of `width` bytes.
    fn records(&self, width: usize) -> Option<(Vec<u8>, Vec<usize>)> {
        // A record of more than 2 GiB is in parts, whose lengths may be negative.
        let marker = |place: usize| {
            let len =
                if width == 4 { self.whole(place)? } else { i64::from_le_bytes(self.word(place)?) };
            usize::try_from(len.unsigned_abs()).ok()
        };
        let mut contents = Vec::new();
        let mut ends = Vec::new();
        let mut place = 0;
        while place < self.bytes.len() {
            let len = marker(place)?;
            let end = (place + width).checked_add(len).filter(|&end| marker(end) == Some(len))?;
            contents.extend_from_slice(&self.bytes[place + width..end]);
            ends.push(contents.len());
            place = end + width;
        }
        Some((contents, ends))
    }
}

impl Numbers for Stream<'_> {
    fn len(&self) -> usize {
        self.bytes.len()
    }

    fn widths(&self) -> [usize; 2] {
        [4, self.precision]
    }

    fn whole(&self, place: usize) -> Option<i64> {
        self.word(place).map(|word| i32::from_le_bytes(word).into())
    }

    fn real(&self, place: usize) -> Option<f64> {
        let real = match self.precision {
            4 => f32::from_le_bytes(self.word(place)?).into(),
            _ => f64::from_le_bytes(self.word(place)?),
        };
        real.is_finite().then_some(real)
    }

    fn is_record(&self, span: Range<usize>) -> bool {
        self.ends
            .binary_search(&span.start)
            .is_ok_and(|record| self.ends.get(record + 1) == Some(&span.end))
    }
}

/// Whether a file with this `head` starts with a small whole number in binary, as no text does.
pub fn is_binary(head: &[u8]) -> bool {
    match head {
        [0xff, 0xfe, ..] | [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 0, 0, 0, 0, 0, ..] => false,
        [0, 0, ..] | [_, _, 0, 0, ..] => true,
        _ => false,
    }
}

/// Reads a grid in either precision and byte order, with or without Fortran's records.
///
/// # Errors
/// If no form fits it, or several do.
pub fn read_binary(bytes: &[u8]) -> Result<Vec<Block>, String> {
    // The first number is small.
    let is_big_endian = bytes.starts_with(&[0, 0]);
    let whole = Stream { bytes, is_big_endian, precision: 8, ends: &[] };
    let records = whole.records(4).or_else(|| whole.records(8));
    let contents = records.as_ref().map_or(whole, |(bytes, ends)| Stream { bytes, ends, ..whole });
    let streams = [8, 4].map(|precision| Stream { precision, ..contents });
    let mut found = Vec::new();
    for stream in &streams {
        found.extend(headers(stream).filter_map(|header| header.blocks(stream)));
    }
    // Integers that are misread as reals are tiny.
    if found.len() > 1 {
        let is_tiny = |x: &f64| *x != 0.0 && x.abs() < f32::MIN_POSITIVE.into();
        found.retain(|blocks| {
            !blocks.iter().any(|block| block.points.as_flattened().iter().any(is_tiny))
        });
    }
    only(found, || {
        let starts_with_record = |len: &i64| {
            whole.whole(0) == Some(*len) && whole.whole(4 + *len as usize) == Some(*len)
        };
        if records.is_none() && [4, 8, 12].iter().any(starts_with_record) {
            return Some(
                "is cut short or damaged: one of its Fortran records does not end as it starts"
                    .into(),
            );
        }
        let nearest = streams
            .iter()
            .flat_map(headers)
            .min_by_key(|header| header.span.end.abs_diff(contents.len()));
        nearest.map(|header| header.misfit(contents.len(), "bytes"))
    })
}
