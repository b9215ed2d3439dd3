//! Writing tables as CSV.

use csv::{QuoteStyle, Writer, WriterBuilder};
use std::fmt::{Debug, Write as _};
use std::io::{self, Write};

/// A table that is written field by field. Reals read back exactly, and text stays text.
pub struct CsvWriter<W: Write> {
    writer: Writer<W>,
    /// The text of the last number, whose memory is kept.
    digits: String,
}

impl<W: Write> CsvWriter<W> {
    /// A table whose only text from the user is among `names`, which decide its quoting.
    pub fn new<'a>(out: W, names: impl IntoIterator<Item = &'a str>) -> Self {
        // Some spreadsheets also split at semicolons.
        let has_semicolon = names.into_iter().any(|name| name.contains(';'));
        let style = if has_semicolon { QuoteStyle::NonNumeric } else { QuoteStyle::Necessary };
        let writer = WriterBuilder::new().quote_style(style).from_writer(out);
        Self { writer, digits: String::new() }
    }

    /// Adds fields of text. One that a spreadsheet would take for a formula gets an apostrophe before it.
    pub fn texts(
        &mut self,
        texts: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> io::Result<&mut Self> {
        for text in texts {
            let text = text.as_ref();
            let written = if text.trim_start().starts_with(['=', '+', '-', '@']) {
                self.writer.write_field(format!("'{text}"))
            } else {
                self.writer.write_field(text)
            };
            written.map_err(to_io)?;
        }
        Ok(self)
    }

    /// Adds fields of whole or real numbers.
    pub fn numbers(
        &mut self,
        numbers: impl IntoIterator<Item = impl Debug>,
    ) -> io::Result<&mut Self> {
        for number in numbers {
            self.digits.clear();
            write!(self.digits, "{number:?}").map_err(io::Error::other)?;
            self.writer.write_field(&self.digits).map_err(to_io)?;
        }
        Ok(self)
    }

    /// Ends a row. All must have as many fields as the first.
    pub fn end_row(&mut self) -> io::Result<()> {
        self.writer.write_record(None::<&[u8]>).map_err(to_io)
    }

    /// Passes all rows on, and returns what they were written to.
    pub fn flush(&mut self) -> io::Result<&W> {
        self.writer.flush()?;
        Ok(self.writer.get_ref())
    }
}

/// Keeps the kind of an error of input or output, such as a broken pipe.
fn to_io(error: csv::Error) -> io::Error {
    match error.kind() {
        csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
        _ => io::Error::other(error),
    }
}
