//! The numbers of a Gmsh file, whether they are text or binary.

use crate::{InputError, parse_real};
use std::fmt::Display;
use std::path::Path;

pub type Read<T> = Result<T, InputError>;

/// How a binary file stores its numbers.
#[derive(Clone, Copy)]
pub struct Binary {
    pub is_big_endian: bool,
    /// The bytes of a count or a tag.
    pub size: usize,
}

pub struct Stream<'a> {
    bytes: &'a [u8],
    path: &'a Path,
    at: usize,
    /// Where the last word or line began.
    last: usize,
    pub binary: Option<Binary>,
    /// The name of the current section.
    pub section: String,
}

impl<'a> Stream<'a> {
    pub fn new(bytes: &'a [u8], path: &'a Path) -> Self {
        Self { bytes, path, at: 0, last: 0, binary: None, section: String::new() }
    }

    /// A fault in what was read last.
    pub fn fault(&self, message: impl Display) -> InputError {
        if self.binary.is_some() {
            return InputError::new(self.path.display(), format!("at byte {}: {message}", self.at));
        }
        let line = self.bytes[..self.last].iter().filter(|&&byte| byte == b'\n').count() + 1;
        InputError::new(self.path.display(), message).on_line(line as u64)
    }

    fn ended(&self) -> InputError {
        self.fault(format!("the file ends inside ${}; it may have been cut short", self.section))
    }

    /// Skips white space, and returns the text up to a byte that `ends` it, which is consumed.
    fn until(&mut self, ends: impl Fn(u8) -> bool) -> Option<&'a [u8]> {
        self.last =
            self.at + self.bytes[self.at..].iter().position(|c| !c.is_ascii_whitespace())?;
        let rest = &self.bytes[self.last..];
        let len = rest.iter().position(|&byte| ends(byte)).unwrap_or(rest.len());
        self.at = (self.last + len + 1).min(self.bytes.len());
        Some(&rest[..len])
    }

    /// The next line that is not blank.
    pub fn next_line(&mut self) -> Option<String> {
        let line = self.until(|byte| byte == b'\n')?;
        Some(String::from_utf8_lossy(line).trim().into())
    }

    pub fn line(&mut self) -> Read<String> {
        self.next_line().ok_or_else(|| self.ended())
    }

    /// A count that is text even in a binary file.
    pub fn count_line(&mut self) -> Read<u64> {
        let line = self.line()?;
        line.parse().map_err(|_| self.fault(format!("expected a count, not {}", shown(&line))))
    }

    /// The words of the present line that are left.
    pub fn words_left(&self) -> usize {
        let rest =
            self.bytes[self.at - 1..].split(|&byte| byte == b'\n').next().unwrap_or_default();
        rest.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).count()
    }

    fn word<T>(&mut self, what: &str, parse: impl Fn(&str) -> Option<T>) -> Read<T> {
        let word = self.until(|byte| byte.is_ascii_whitespace()).ok_or_else(|| self.ended())?;
        std::str::from_utf8(word).ok().and_then(parse).ok_or_else(|| {
            let word = shown(&String::from_utf8_lossy(word));
            self.fault(format!("expected {what} in ${}, not {word}", self.section))
        })
    }

    fn bits(&mut self, len: usize, binary: Binary) -> Read<u64> {
        let bytes = self.bytes.get(self.at..self.at + len).ok_or_else(|| self.ended())?;
        self.at += len;
        let push = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        Ok(match binary.is_big_endian {
            true => bytes.iter().fold(0, push),
            false => bytes.iter().rev().fold(0, push),
        })
    }

    pub fn integer(&mut self) -> Read<i32> {
        match self.binary {
            Some(binary) => Ok(self.bits(4, binary)? as i32),
            None => self.word("a whole number", |word| word.parse().ok()),
        }
    }

    /// A count, or the tag of a node or an element.
    pub fn size(&mut self) -> Read<u64> {
        match self.binary {
            Some(binary) => self.bits(binary.size, binary),
            None => self.word("a count or a tag", |word| word.parse().ok()),
        }
    }

    pub fn real(&mut self) -> Read<f64> {
        match self.binary {
            Some(binary) => Ok(f64::from_bits(self.bits(8, binary)?)),
            None => self.word("a number", parse_real),
        }
    }

    pub fn point(&mut self) -> Read<[f64; 3]> {
        let point = [self.real()?, self.real()?, self.real()?];
        if point.iter().all(|x| x.is_finite()) {
            Ok(point)
        } else {
            Err(self.fault(format!("a node is at {point:?}, which is not finite")))
        }
    }

    /// Reads `count` items. The count may be corrupt, so nothing is reserved for it.
    pub fn list<T>(&mut self, count: u64, item: impl Fn(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        (0..count).map(|_| item(self)).collect()
    }

    /// Reads a count, and then that many integers.
    pub fn integers(&mut self) -> Read<Vec<i32>> {
        let count = self.size()?;
        self.list(count, Self::integer)
    }

    /// Reads the line that closes the section.
    pub fn close(&mut self) -> Read<()> {
        let line = self.line()?;
        if line.strip_prefix("$End") == Some(&self.section) {
            return Ok(());
        }
        Err(self.fault(format!(
            "expected $End{}, not {}; the section has more than its counts say",
            self.section,
            shown(&line)
        )))
    }

    /// Passes over the rest of the section.
    pub fn skip(&mut self) -> Read<()> {
        while !self.line()?.strip_suffix(&self.section).is_some_and(|start| start.ends_with("$End"))
        {
        }
        Ok(())
    }
}

fn shown(text: &str) -> String {
    format!("{:?}", String::from_iter(text.chars().take(40)))
}
