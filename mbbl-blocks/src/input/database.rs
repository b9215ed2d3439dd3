//! The syntax of SAMRAI's input: `Name { ... }` and `key = values`, with C and C++ comments.

use mbbl_io::InputError;
use std::fmt::Display;

const MAX_DEPTH: usize = 32;

/// A database or a key. Brackets and commas only group a key's words, so they are not kept.
pub struct Entry<'a> {
    pub name: &'a str,
    pub words: Vec<&'a str>,
    pub children: Vec<Entry<'a>>,
    source: Source<'a>,
}

#[derive(Clone, Copy)]
struct Source<'a> {
    file: &'a str,
    text: &'a str,
}

impl Source<'_> {
    /// `token` is a part of the text.
    fn error(&self, token: &str, message: impl Display) -> InputError {
        let start = token.as_ptr().addr() - self.text.as_ptr().addr();
        InputError::new(self.file, message).at(self.text, start..start + token.len())
    }
}

impl<'a> Entry<'a> {
    pub fn error(&self, message: impl Display) -> InputError {
        match self.name {
            "" => InputError::new(self.source.file, message),
            name => self.source.error(name, format!("{name}: {message}")),
        }
    }

    pub fn get(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name.eq_ignore_ascii_case(name))
    }

    pub fn require(&self, name: &str) -> Result<&Self, InputError> {
        self.get(name).ok_or_else(|| self.error(format!("{name} is missing")))
    }

    /// Itself and all below it.
    pub fn all(&self) -> Vec<&Self> {
        [self].into_iter().chain(self.children.iter().flat_map(Self::all)).collect()
    }
}

fn tokens(mut rest: &str) -> impl Iterator<Item = &str> {
    let is_mark = |c: char| "{}=[](),\"/#".contains(c);
    let next = move || {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        let until = |skip: usize, end: &str| {
            rest[skip..].find(end).map_or(rest.len(), |at| skip + at + end.len())
        };
        let len = match rest.chars().next()? {
            '/' if rest.starts_with("/*") => until(2, "*/"),
            '/' if rest.starts_with("//") => until(2, "\n"),
            '#' => until(1, "\n"),
            '"' => until(1, "\""),
            first if is_mark(first) => 1,
            _ => rest.find(|c: char| c.is_whitespace() || is_mark(c)).unwrap_or(rest.len()),
        };
        let token;
        (token, rest) = rest.split_at(len);
        Some(token)
    };
    std::iter::from_fn(next).filter(|token| {
        !(token.starts_with("//")
            || token.starts_with('#')
            || token.starts_with("/*") && token.ends_with("*/"))
    })
}

fn is_name(token: &str) -> bool {
    token.starts_with(|c: char| c.is_alphabetic() || c == '_')
}

/// Whether a name stands right before a brace, which it never does in TOML.
pub fn is_one(text: &str) -> bool {
    tokens(text).zip(tokens(text).skip(1)).any(|(name, next)| is_name(name) && next == "{")
}

pub fn parse<'a>(text: &'a str, file: &'a str) -> Result<Entry<'a>, InputError> {
    let source = Source { file, text };
    let tokens = tokens(text).collect::<Vec<&str>>();
    let entry = |name: &'a str| Entry { name, words: Vec::new(), children: Vec::new(), source };
    let mut open = Vec::new();
    let mut current = entry(&text[..0]);
    let mut rest = &tokens[..];
    loop {
        rest = match *rest {
            [] if open.is_empty() => return Ok(current),
            [] => return Err(current.error("its { is not closed")),
            [name, "{", ..] if open.len() == MAX_DEPTH => {
                return Err(
                    source.error(name, format!("databases are nested over {MAX_DEPTH} deep"))
                );
            }
            [name, "{", ref inside @ ..] if is_name(name) => {
                open.push(std::mem::replace(&mut current, entry(name)));
                inside
            }
            [brace @ "}", ref after @ ..] => {
                let mut names: Vec<(String, &Entry)> = current
                    .children
                    .iter()
                    .map(|child| (child.name.to_lowercase(), child))
                    .collect();
                names.sort_by(|one, other| one.0.cmp(&other.0));
                if let Some(pair) = names.windows(2).find(|pair| pair[0].0 == pair[1].0) {
                    return Err(pair[1].1.error("is given twice"));
                }
                let closed = std::mem::replace(
                    &mut current,
                    open.pop().ok_or_else(|| source.error(brace, "this } closes nothing"))?,
                );
                current.children.push(closed);
                after
            }
            [name, "=", ref value @ ..] if is_name(name) => {
                let ends = |at: usize| {
                    matches!(value[at..], [] | ["}" | "{" | "=", ..] | [_, "=" | "{", ..])
                };
                let (own, after) =
                    value.split_at((0..value.len()).find(|&at| ends(at)).unwrap_or(value.len()));
                let words = own
                    .iter()
                    .copied()
                    .filter(|token| !matches!(*token, "[" | "]" | "(" | ")" | ","));
                current.children.push(Entry {
                    words: words.map(|word| word.trim_matches('"')).collect(),
                    ..entry(name)
                });
                after
            }
            [other, ..] => {
                return Err(source.error(other, "expected `key = value` or `Name { ... }` here"));
            }
        };
    }
}
