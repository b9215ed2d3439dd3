//! The words and marks of SAMRAI's input, without its comments, and with the files that it includes in their places.

use mbbl_io::{Document, InputError, read_text};
use std::fmt::Display;
use std::ops::Range;
use std::path::Path;

/// The limits on `#include`. All files together have no more bytes than one may.
const DEEPEST: usize = 16;
const MOST_FILES: usize = 1024;

pub struct Source {
    pub file: String,
    text: String,
}

#[derive(Clone, Copy)]
pub struct Token<'a> {
    /// A part of the source's text.
    pub text: &'a str,
    source: &'a Source,
}

/// A file and all that it includes.
pub struct Input {
    sources: Vec<Source>,
    /// Each token's source, and its bytes there.
    places: Vec<(usize, Range<usize>)>,
}

impl<'a> Token<'a> {
    pub fn error(&self, message: impl Display) -> InputError {
        InputError::new(&self.source.file, message)
            .at(&self.source.text, span(&self.source.text, self.text))
    }

    /// Its first `len` bytes, and the rest.
    pub fn split_at(self, len: usize) -> [Self; 2] {
        <[&str; 2]>::from(self.text.split_at(len)).map(|text| Self { text, ..self })
    }

    pub fn follows_space(&self) -> bool {
        self.source.text[..span(&self.source.text, self.text).start].ends_with(char::is_whitespace)
    }
}

impl Input {
    /// Tokenises the `text` of the file at `path`. As in SAMRAI, all includes are relative to that file.
    pub fn new(text: &str, path: &Path) -> Result<Self, InputError> {
        let mut input = Self { sources: Vec::new(), places: Vec::new() };
        let folder = path.parent().unwrap_or(Path::new(""));
        input.add(Source { file: path.display().to_string(), text: text.into() }, folder, 0)?;
        Ok(input)
    }

    /// The name of the top file.
    pub fn file(&self) -> &str {
        &self.sources[0].file
    }

    pub fn tokens(&self) -> Vec<Token<'_>> {
        self.places.iter().map(|(number, span)| self.token(*number, span.clone())).collect()
    }

    fn token(&self, number: usize, span: Range<usize>) -> Token<'_> {
        let source = &self.sources[number];
        Token { text: &source.text[span], source }
    }

    fn add(&mut self, source: Source, folder: &Path, depth: usize) -> Result<(), InputError> {
        let number = self.sources.len();
        let spans = Vec::from_iter(split(&source.text).map(|token| span(&source.text, token)));
        self.sources.push(source);
        for span in spans {
            let token = self.token(number, span.clone());
            match included(token.text) {
                None => self.places.push((number, span)),
                Some(name) => {
                    self.add(self.read(token, name, folder, depth)?, folder, depth + 1)?
                }
            }
        }
        Ok(())
    }

    /// Reads the file `name` that a `directive` includes at some `depth`.
    fn read(
        &self,
        directive: Token,
        name: &str,
        folder: &Path,
        depth: usize,
    ) -> Result<Source, InputError> {
        let name = name.trim_start().strip_prefix('"').and_then(|name| name.split_once('"'));
        let is_comment =
            |rest: &str| split(rest).next().is_none() && rest.contains("/*") == rest.contains("*/");
        let Some((name, _)) = name.filter(|(_, rest)| is_comment(rest)) else {
            return Err(directive.error("write this as #include \"FILE\", on a line of its own"));
        };
        if depth == DEEPEST {
            return Err(directive.error(format!(
                "includes are nested over {DEEPEST} deep; does a file include itself?"
            )));
        }
        let path = folder.join(name);
        if path.exists() && !path.is_file() {
            return Err(directive.error(format!("{} is not a plain file", path.display())));
        }
        let text = read_text(&path, Document::MAX_BYTES).map_err(|fault| directive.error(fault))?;
        let bytes: usize = self.sources.iter().map(|source| source.text.len()).sum();
        if self.sources.len() == MOST_FILES || (bytes + text.len()) as u64 > Document::MAX_BYTES {
            let most = Document::MAX_BYTES >> 20;
            return Err(directive.error(format!(
                "the input has over {MOST_FILES} files or {most} MiB, with what it includes"
            )));
        }
        Ok(Source { file: path.display().to_string(), text })
    }
}

/// The byte range of `part` within `text`.
fn span(text: &str, part: &str) -> Range<usize> {
    let start = part.as_ptr().addr() - text.as_ptr().addr();
    start..start + part.len()
}

pub fn is_name(token: &str) -> bool {
    token.starts_with(|c: char| c.is_alphabetic() || c == '_')
}

/// What follows `#include`, if a `token` is that. Any other line after `#` is a comment.
pub fn included(token: &str) -> Option<&str> {
    let line = token.strip_prefix('#')?;
    let (word, rest) = line.trim_start().split_at_checked("include".len())?;
    let is_directive = !line.starts_with(char::is_whitespace)
        && !rest.starts_with(char::is_alphanumeric)
        || rest.trim_start().starts_with('"');
    (word.eq_ignore_ascii_case("include") && is_directive).then_some(rest)
}

/// Operators other than `/` stay inside their words.
pub fn split(mut rest: &str) -> impl Iterator<Item = &str> {
    let next = move || {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}' || c == ';');
        let until = |skip: usize, end: &str| {
            rest[skip..].find(end).map_or(rest.len(), |at| skip + at + end.len())
        };
        let len = match rest.chars().next()? {
            '/' if rest.starts_with("/*") => until(2, "*/"),
            '/' if rest.starts_with("//") => until(2, "\n"),
            '#' => until(1, "\n"),
            '"' => until(1, "\""),
            _ => word_len(rest).max(1),
        };
        let token;
        (token, rest) = rest.split_at(len);
        Some(token)
    };
    std::iter::from_fn(next).filter(|token| {
        !(token.starts_with("//")
            || token.starts_with('#') && included(token).is_none()
            || token.starts_with("/*") && token.ends_with("*/"))
    })
}

fn word_len(text: &str) -> usize {
    let ends = |&(at, c): &(usize, char)| match c {
        '=' => !text[..at].ends_with(['=', '<', '>', '!']) && !text[at..].starts_with("=="),
        _ => c.is_whitespace() || "{}[](),;\"/#".contains(c),
    };
    text.char_indices().find(ends).map_or(text.len(), |(at, _)| at)
}
