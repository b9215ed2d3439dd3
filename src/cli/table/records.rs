//! Finding the header and the separator, and cutting rows into fields.

use crate::InputError;
use csv::{ByteRecord, ReaderBuilder, Trim};
use std::fmt::Display;
use std::io::{self, BufRead, BufReader, Read, Take};

const MAX_ROW_BYTES: u64 = 1 << 20;
const MAX_TITLE_LINES: u64 = 1000;
const SEPARATORS: [u8; 5] = *b",;\t| ";

pub struct Records {
    file: String,
    /// Its limit is renewed for each row, so an endless line or quote cannot fill the memory.
    reader: csv::Reader<Take<Box<dyn Read>>>,
    separator: u8,
    header_line: u64,
    line: u64,
    fields: ByteRecord,
}

/// A line that may be the header.
struct Header {
    /// How many of the names it has, and whether a separator other than a space parts it.
    score: (usize, bool),
    line: u64,
    separator: u8,
    fields: Vec<String>,
}

impl Records {
    /// Reads up to the first line that has all of `names` as fields, and returns its fields. If
    /// there is none, the line with the most stands in, for the caller to say what it lacks.
    pub fn after_header(
        file: String,
        source: Box<dyn Read>,
        names: &[&str],
    ) -> Result<(Self, Vec<String>), InputError> {
        let unreadable =
            |cause: io::Error| InputError::new(&file, format!("cannot be read: {cause}"));
        let mut source = BufReader::new(mbbl_io::decode(source));
        let mut best: Option<Header> = None;
        for line in 1..=MAX_TITLE_LINES {
            let mut text = Vec::new();
            let read = source.by_ref().take(MAX_ROW_BYTES).read_until(b'\n', &mut text);
            if read.map_err(unreadable)? == 0 {
                break;
            }
            for separator in SEPARATORS {
                let header = header_fields(&text, separator);
                let has = |name: &str| header.iter().any(|field| field.eq_ignore_ascii_case(name));
                let found = names.iter().filter(|name| has(name)).count();
                let score = (found, separator != b' ' && header.len() > 1);
                // A title may name the columns among other words, but no numbers follow it.
                let is_title =
                    separator == b' ' && header.len() > found && !is_number_next(&mut source);
                if found > 0 && !is_title && best.as_ref().is_none_or(|best| score > best.score) {
                    // A single column has no separator, and its commas are decimal.
                    let separator = if header.len() == 1 { b' ' } else { separator };
                    best = Some(Header { score, line, separator, fields: header });
                }
            }
            if best.as_ref().is_some_and(|best| best.score.0 == names.len()) {
                break;
            }
        }
        let missing = format!("has no header line with the columns {}", names.join(", "));
        let Header { line, separator, fields: header, .. } =
            best.ok_or_else(|| InputError::new(&file, missing))?;
        let reader = reader(separator, (Box::new(source) as Box<dyn Read>).take(0));
        let fields = ByteRecord::new();
        Ok((Self { file, reader, separator, header_line: line, line, fields }, header))
    }

    /// Goes on to the next row that is not blank, if there is one.
    pub fn advance(&mut self) -> Result<bool, InputError> {
        loop {
            self.reader.get_mut().set_limit(MAX_ROW_BYTES);
            let read = self.reader.read_byte_record(&mut self.fields);
            let has_row = read.map_err(|cause| self.error(format!("cannot be read: {cause}")))?;
            let inner_lines =
                self.fields.as_slice().iter().filter(|&&byte| byte == b'\n').count() as u64;
            let last_line = self.header_line + self.reader.position().line() - 1;
            self.line = (self.line + 1).max(last_line.saturating_sub(inner_lines));
            if self.reader.get_ref().limit() == 0 {
                return Err(self
                    .error("the row is longer than 1 MiB; is a quote left open?")
                    .on_line(self.line));
            }
            tidy(&mut self.fields, self.separator);
            let is_blank = self.fields.iter().all(|field| matches!(field, b"" | b"\x1a"));
            if !has_row || !is_blank {
                return Ok(has_row);
            }
        }
    }

    pub fn fields(&self) -> &ByteRecord {
        &self.fields
    }

    pub fn line(&self) -> u64 {
        self.line
    }

    pub fn has_commas_between(&self) -> bool {
        self.separator == b','
    }

    /// Whether runs of white space part the fields, so that a missing one shifts the others.
    pub fn is_spaced(&self) -> bool {
        self.separator == b' '
    }

    pub fn error(&self, message: impl Display) -> InputError {
        InputError::new(&self.file, message)
    }
}

fn reader<R: Read>(separator: u8, source: R) -> csv::Reader<R> {
    ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .trim(Trim::None)
        .from_reader(source)
}

/// Trims the fields, and drops the empty ones between runs of spaces.
fn tidy(fields: &mut ByteRecord, separator: u8) {
    if separator == b' ' {
        *fields = fields
            .iter()
            .flat_map(|field| field.split(|&byte| byte == b'\t'))
            .filter(|field| !field.is_empty())
            .collect();
    }
    if fields.as_slice().iter().any(u8::is_ascii_whitespace) {
        fields.trim();
    }
}

fn header_fields(line: &[u8], separator: u8) -> Vec<String> {
    // NumPy writes its header as a comment.
    let line = line.strip_prefix(b"#").unwrap_or(line);
    let mut fields =
        reader(separator, line).into_byte_records().flatten().next().unwrap_or_default();
    tidy(&mut fields, separator);
    fields
        .iter()
        .map(|field| String::from_utf8_lossy(field).trim().trim_matches('"').into())
        .collect()
}

/// Whether the next line that is not blank holds a number, or there is none.
fn is_number_next(source: &mut impl BufRead) -> bool {
    let ahead = String::from_utf8_lossy(source.fill_buf().unwrap_or_default());
    let next = ahead.lines().find(|line| !line.trim().is_empty() && !line.starts_with('#'));
    next.is_none_or(|line| {
        line.split([' ', '\t', ',', ';', '"']).any(|word| mbbl_io::parse_real(word).is_some())
    })
}
