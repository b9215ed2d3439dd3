//! Cutting a module into its variables, entries and functions.

use super::variable::Variable;
use super::{Parsed, first_word, identifier, items, parenthesised};

/// An entry or a function.
pub struct Routine<'a> {
    pub name: &'a str,
    pub results: Vec<Variable<'a>>,
    pub parameters: Vec<Variable<'a>>,
    pub directives: &'a str,
    /// With its braces.
    pub body: &'a str,
}

#[derive(Default)]
pub struct Outline<'a> {
    pub version: (u32, u32),
    pub variables: Vec<Variable<'a>>,
    pub entries: Vec<Routine<'a>>,
    pub functions: Vec<Routine<'a>>,
    /// The address of the start of each line of the text.
    lines: Vec<usize>,
}

/// Also drops the directives that give source lines. Each line keeps its number.
pub fn without_comments(text: &str) -> String {
    let mut kept = String::with_capacity(text.len());
    for line in text.lines() {
        if !matches!(first_word(line).0, ".loc" | ".file") {
            kept += line.split("//").next().unwrap_or("");
        }
        kept.push('\n');
    }
    kept
}

impl<'a> Outline<'a> {
    pub fn new(text: &'a str) -> Parsed<Self> {
        let (version, mut rest) = header(text).ok_or_else(|| {
            let start: Vec<&str> = text.split_whitespace().take(6).collect();
            format!("unsupported start of a module: {}", start.join(" "))
        })?;
        let lines = text.lines().map(|line| line.as_ptr().addr()).collect();
        let mut outline = Self { version, lines, ..Self::default() };
        while !rest.is_empty() {
            rest = outline.add_item(rest)?.trim_start();
        }
        Ok(outline)
    }

    /// The number of the line on which a part of the text starts.
    pub fn line_of(&self, part: &str) -> usize {
        self.lines.partition_point(|&start| start <= part.as_ptr().addr())
    }

    /// Takes the item with which `text` starts, and returns the rest.
    fn add_item(&mut self, text: &'a str) -> Parsed<&'a str> {
        let unsupported = || format!("unsupported text: {}", text.lines().next().unwrap_or(""));
        let (head, tail) = text.split_at(text.find([';', '{', '=']).ok_or_else(unsupported)?);
        let (mut word, mut signature) = first_word(head);
        while matches!(word, ".visible" | ".weak" | ".extern") {
            (word, signature) = first_word(signature);
        }
        if !tail.starts_with('{') {
            let (statement, rest) = text.split_once(';').ok_or_else(unsupported)?;
            if !matches!(word, ".func" | ".pragma") {
                self.variables.push(Variable::new(statement)?);
            }
            return Ok(rest);
        }
        let (body, rest) = braced(tail).ok_or("a body is not closed")?;
        match word {
            ".entry" => self.entries.push(routine(signature, body)?),
            ".func" => self.functions.push(routine(signature, body)?),
            ".section" => {}
            _ => return Err(unsupported()),
        }
        Ok(rest)
    }
}

/// The version, and the text after the header.
fn header(text: &str) -> Option<((u32, u32), &str)> {
    let (start, rest) = text.split_once(".address_size")?;
    let words: Vec<&str> = start.split_whitespace().collect();
    let ([".version", version, ".target", _, ..], ("64", rest)) = (&words[..], first_word(rest))
    else {
        return None;
    };
    let (major, minor) = version.split_once('.')?;
    Some(((major.parse().ok()?, minor.parse().ok()?), rest))
}

/// Cuts `text` after the brace that closes its first one.
fn braced(text: &str) -> Option<(&str, &str)> {
    let mut depth: i32 = 0;
    let last = text.bytes().position(|byte| {
        depth += i32::from(byte == b'{') - i32::from(byte == b'}');
        depth == 0
    })?;
    Some(text.split_at(last + 1))
}

fn routine<'a>(signature: &'a str, body: &'a str) -> Parsed<Routine<'a>> {
    let (results, rest) = parenthesised(signature);
    let (name, rest) = identifier(rest);
    let (parameters, directives) = parenthesised(rest);
    let variables =
        |list: &'a str| items(list).map(Variable::new).collect::<Parsed<Vec<Variable>>>();
    Ok(Routine {
        name,
        results: variables(results)?,
        parameters: variables(parameters)?,
        directives,
        body,
    })
}
