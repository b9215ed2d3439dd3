//! Streams columns of numbers from CSV as people save it, in bounded memory.

mod decimal;
mod records;

use crate::InputError;
use decimal::Decimals;
use records::Records;
use std::fmt::Display;
use std::io::{self, Read};
use std::path::Path;

pub const POSITION: [&str; 3] = ["x1", "x2", "x3"];

const ROWS_PER_PART: usize = 1 << 16;

pub struct Table {
    records: Records,
    header: Vec<String>,
    /// The fields to read, by their place in the header.
    wanted: Vec<usize>,
    decimals: Decimals,
}

/// Some rows: a column for each name asked for, and the line of each row.
pub struct Part {
    pub columns: Vec<Vec<f64>>,
    pub lines: Vec<u64>,
}

impl Table {
    /// Opens a file, or standard input for `-`, and finds the header with the columns `names`.
    pub fn open(path: &Path, names: &[&str]) -> Result<Self, InputError> {
        let (file, source): (String, Box<dyn Read>) = match path.to_str() {
            Some("-") => ("standard input".into(), Box::new(io::stdin())),
            _ => (path.display().to_string(), Box::new(mbbl_io::open(path)?)),
        };
        let (records, header) = Records::after_header(file, source, names)?;
        let mut table = Self {
            decimals: Decimals::new(records.has_commas_between()),
            records,
            header,
            wanted: Vec::new(),
        };
        for name in names {
            let complaint = match table.places(name)[..] {
                [place] => {
                    table.wanted.push(place);
                    continue;
                }
                [] => {
                    format!("the header has no column {name}; it has {}", table.header.join(", "))
                }
                _ => format!("the header has the column {name} more than once"),
            };
            return Err(table.error(table.records.line(), complaint));
        }
        Ok(table)
    }

    /// Reads the columns `names` too, if the header has each of them once.
    pub fn also(&mut self, names: &[&str]) -> bool {
        let has_all = names.iter().all(|name| self.places(name).len() == 1);
        let places: Vec<usize> =
            names.iter().filter(|_| has_all).flat_map(|name| self.places(name)).collect();
        self.wanted.extend(places);
        has_all
    }

    /// The next rows. There are none at the end of the file.
    pub fn read_part(&mut self) -> Result<Part, InputError> {
        let mut part = Part { columns: vec![Vec::new(); self.wanted.len()], lines: Vec::new() };
        while part.lines.len() < ROWS_PER_PART && self.records.advance()? {
            if self.is_comment()? {
                continue;
            }
            let line = self.records.line();
            let fields = self.records.fields();
            let surplus = fields.iter().skip(self.header.len()).any(|field| !field.is_empty());
            if surplus || self.records.is_spaced() && fields.len() != self.header.len() {
                let hint = if self.records.has_commas_between() {
                    "; decimal commas need semicolons between the fields"
                } else {
                    ""
                };
                let counts =
                    format!("{} fields, but the header has {}", fields.len(), self.header.len());
                return Err(self.error(line, format!("the row has {counts}{hint}")));
            }
            for (column, &place) in part.columns.iter_mut().zip(&self.wanted) {
                match self
                    .decimals
                    .parse(&String::from_utf8_lossy(fields.get(place).unwrap_or_default()))
                {
                    Ok(value) => column.push(value),
                    Err(cause) => {
                        return Err(self.error(line, format!("{} {cause}", self.header[place])));
                    }
                }
            }
            part.lines.push(line);
        }
        Ok(part)
    }

    pub fn error(&self, line: u64, message: impl Display) -> InputError {
        self.records.error(message).on_line(line)
    }

    /// Whether the row is a comment. A label such as `#12` or a spreadsheet's `####` is not taken for one.
    fn is_comment(&self) -> Result<bool, InputError> {
        let fields = self.records.fields();
        let text = |place: usize| String::from_utf8_lossy(&fields[place]);
        if !fields[0].starts_with(b"#") || mbbl_io::is_failed_cell(&text(0)) {
            return Ok(false);
        }
        let is_number = |&place: &usize| {
            place == 0 || mbbl_io::parse_real(&text(place).replace(',', ".")).is_some()
        };
        let is_whole = fields.len() > 1
            && fields.len() == self.header.len()
            && self.wanted.iter().all(is_number);
        let label = text(0);
        if !is_whole || label == "#" || label.starts_with("# ") {
            return Ok(true);
        }
        if self.wanted.contains(&0) {
            return Ok(!label.starts_with("###"));
        }
        let cause = format!(
            "{label:.40} may start a comment or name a row; add a space after the # or take it out"
        );
        Err(self.error(self.records.line(), cause))
    }

    fn places(&self, name: &str) -> Vec<usize> {
        (0..self.header.len())
            .filter(|&place| self.header[place].eq_ignore_ascii_case(name))
            .collect()
    }
}
