//! Formatted grids, as Fortran's list-directed input reads them.

use super::{Block, Header, Numbers, headers, only};
use crate::{InputError, parse_real};
use std::path::Path;

impl Numbers for Vec<f64> {
    fn len(&self) -> usize {
        self.len()
    }

    fn widths(&self) -> [usize; 2] {
        [1; 2]
    }

    fn whole(&self, place: usize) -> Option<i64> {
        self.get(place).filter(|real| real.fract() == 0.0).map(|&real| real as i64)
    }

    fn real(&self, place: usize) -> Option<f64> {
        self.get(place).copied()
    }
}

/// The words of `line` before any comment.
fn words(line: &str) -> impl Iterator<Item = &str> {
    let content = line.split(['#', '!']).next().unwrap_or("");
    content
        .split(|c: char| c.is_whitespace() || c == ',' || c == '\\')
        .filter(|word| !word.is_empty())
}

/// Whether the first line that is no comment starts with whole numbers.
pub fn starts_with_a_number(text: &str) -> bool {
    let first =
        text.lines().map(|line| Vec::from_iter(words(line))).find(|words| !words.is_empty());
    let is_whole = |word: &&str| word.bytes().all(|byte| byte.is_ascii_digit() || byte == b'*');
    first.is_some_and(|words| words.iter().take(2).all(is_whole))
}

/// Adds the numbers of a `word`, unless it has none, or there would be more than `most`.
fn push(numbers: &mut Vec<f64>, word: &str, most: usize) -> Option<()> {
    let real = |word: &str| parse_real(word).filter(|real| real.is_finite());
    if let Some(real) = real(word) {
        numbers.push(real);
    } else if let Some((times, word)) = word.split_once('*') {
        let len = numbers.len().checked_add(times.parse().ok()?).filter(|&len| len <= most)?;
        numbers.resize(len, real(word)?);
    } else {
        // In fixed columns a sign may be all that parts two numbers, and an exponent of three digits loses its letter.
        let bytes = word.as_bytes();
        let is_break = |&at: &usize| b"+-".contains(&bytes[at]) && bytes[at - 1].is_ascii_digit();
        let mut start = 0;
        for end in (1..word.len()).filter(is_break).chain([word.len()]) {
            let part = &word[start..end];
            match part.contains('.') {
                true => numbers.push(real(part)?),
                false if start > 0 && part.len() == 4 => {
                    *numbers.last_mut()? *= real(&format!("1e{part}"))?
                }
                false => return None,
            }
            start = end;
        }
    }
    Some(())
}

/// Reads the `text` of the grid at `path`, which may have up to `most` numbers.
///
/// # Errors
/// If a word is no number, no form fits it, or several do.
pub fn read_text(text: &str, path: &Path, most: usize) -> Result<Vec<Block>, InputError> {
    let mut numbers = Vec::new();
    let mut on_first_line = 0;
    for (line, number) in text.lines().zip(1..) {
        for word in words(line) {
            push(&mut numbers, word, most).ok_or_else(|| {
                let word: String = word.chars().take(40).collect();
                InputError::new(
                    path.display(),
                    format!("has {word:?} where a finite number should be"),
                )
                .on_line(number)
            })?;
        }
        if on_first_line == 0 {
            on_first_line = numbers.len();
        }
    }
    // A count of blocks has a line of its own, unless there are no lines to speak of.
    let suits =
        |header: &Header| on_first_line == if header.form.has_count { 1 } else { header.form.axes };
    let read = |only_suited: bool| {
        let headers = headers(&numbers).filter(|header| !only_suited || suits(header));
        Vec::from_iter(headers.filter_map(|header| header.blocks(&numbers)))
    };
    let found = Some(read(true))
        .filter(|found| !found.is_empty() || on_first_line <= 3)
        .unwrap_or_else(|| read(false));
    let misfit = || {
        let nearest = headers(&numbers)
            .min_by_key(|header| (!suits(header), header.span.end.abs_diff(numbers.len())));
        nearest.map(|header| header.misfit(numbers.len(), "numbers"))
    };
    only(found, misfit).map_err(|fault| InputError::new(path.display(), fault))
}
