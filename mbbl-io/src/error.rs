use std::fmt;
use std::ops::Range;

/// A fault in a file. It prints the file, the line, the cause, and the line with the culprit
/// underlined.
#[derive(Clone, PartialEq)]
pub struct InputError {
    pub(crate) file: String,
    line: Option<u64>,
    message: String,
    excerpt: String,
}

impl InputError {
    /// A fault in `file` as a whole.
    pub fn new(file: impl fmt::Display, message: impl fmt::Display) -> Self {
        let (file, message) = (file.to_string(), message.to_string());
        Self { file, line: None, message, excerpt: String::new() }
    }

    /// Places the fault on a `line`, counting from 1.
    #[must_use]
    pub fn on_line(self, line: u64) -> Self {
        Self { line: Some(line), ..self }
    }

    /// Places the fault at the bytes `span` of the file's `text`.
    #[must_use]
    pub fn at(self, text: &str, span: Range<usize>) -> Self {
        let Some((before, after)) = text.split_at_checked(span.start.min(text.trim_end().len()))
        else {
            return self;
        };
        let line = before.matches('\n').count() as u64 + 1;
        let shown = |c: char| if c.is_control() { ' ' } else { c };
        let mut left: Vec<char> =
            before.chars().rev().take_while(|&c| c != '\n').take(100).map(shown).collect();
        left.reverse();
        let right = || after.char_indices().take_while(|&(_, c)| c != '\n').take(80);
        let marks = "^".repeat(right().take_while(|&(at, _)| at < span.len()).count().max(1));
        let source: String = left.iter().copied().chain(right().map(|(_, c)| shown(c))).collect();
        let gutter = " ".repeat(line.to_string().len());
        let indent = " ".repeat(left.len());
        Self {
            excerpt: format!("\n {line} | {source}\n {gutter} | {indent}{marks}"),
            ..self.on_line(line)
        }
    }

    /// The line at fault, counting from 1.
    pub fn line(&self) -> Option<u64> {
        self.line
    }

    /// The cause, without the place.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let line = self.line.map_or(String::new(), |line| format!(":{line}"));
        write!(f, "{}{line}: {}{}", self.file, self.message, self.excerpt)
    }
}

/// Prints as `Display` does, since a `main` that returns the error uses `Debug`.
impl fmt::Debug for InputError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for InputError {}
