//! The structure of SAMRAI's input: `Name { ... }` and `key = values`.

use super::expression::{Fault, Value, Values, evaluate};
use super::tokens::{self, Input, Token, is_name};
use mbbl_io::{InputError, suggest};
use std::collections::BTreeMap;
use std::fmt::Display;

const MAX_DEPTH: usize = 32;

/// A database or a key.
pub struct Entry<'a> {
    pub name: &'a str,
    /// The token of its name; `None` for the root.
    token: Option<Token<'a>>,
    file: &'a str,
    values: Values<'a>,
    pub children: Vec<Entry<'a>>,
    /// The indices of its children, by lower-case name.
    places: BTreeMap<String, Vec<usize>>,
    /// The index of each key's last definition, by exact name.
    keys: BTreeMap<&'a str, usize>,
}

impl<'a> Entry<'a> {
    fn new(token: Option<Token<'a>>, file: &'a str) -> Self {
        let name = token.map_or("", |token| token.text);
        Self {
            name,
            token,
            file,
            values: Ok(Vec::new()),
            children: Vec::new(),
            places: BTreeMap::new(),
            keys: BTreeMap::new(),
        }
    }

    fn push(&mut self, child: Self) {
        self.places.entry(child.name.to_lowercase()).or_default().push(self.children.len());
        self.children.push(child);
    }

    pub fn error(&self, message: impl Display) -> InputError {
        match self.token {
            None => InputError::new(self.file, message),
            Some(token) => token.error(format!("{}: {message}", self.name)),
        }
    }

    pub fn values(&self) -> Result<&[Value<'a>], InputError> {
        let error = |Fault { token, cause }: &Fault| {
            token.error(format!("{}: {:.40} {cause}", self.name, token.text))
        };
        self.values.as_deref().map_err(error)
    }

    /// The child with this `name`, in any case. Only what is asked for must be unique.
    pub fn get(&self, name: &str) -> Result<Option<&Self>, InputError> {
        match self.places.get(&name.to_lowercase()).map(Vec::as_slice) {
            Some(&[_, again, ..]) => Err(self.children[again].error("is given twice")),
            Some(&[place]) => Ok(Some(&self.children[place])),
            _ => Ok(None),
        }
    }

    pub fn require(&self, name: &str) -> Result<&Self, InputError> {
        self.get(name)?.ok_or_else(|| self.error(format!("{name} is missing")))
    }

    /// The one database with this `name`, at any depth.
    pub fn database(&self, name: &str) -> Result<&Self, InputError> {
        let all = Vec::from_iter(
            self.all().into_iter().skip(1).filter(|entry| !entry.children.is_empty()),
        );
        match Vec::from_iter(all.iter().filter(|entry| entry.name == name))[..] {
            [only] => Ok(only),
            [_, again, ..] => {
                Err(again.error("is the name of several databases; choose one around it"))
            }
            [] => {
                let names = Vec::from_iter(all.iter().map(|entry| entry.name).take(40));
                Err(self.error(format!("there is no database {name}; {}", suggest(name, &names))))
            }
        }
    }

    /// This entry and all its descendants.
    pub fn all(&self) -> Vec<&Self> {
        [self].into_iter().chain(self.children.iter().flat_map(Self::all)).collect()
    }
}

/// Whether a name stands right before a brace, which it never does in TOML, or the text starts by including a file.
pub fn is_one(text: &str) -> bool {
    let mut pairs = tokens::split(text).zip(tokens::split(text).skip(1));
    pairs.any(|(name, next)| is_name(name) && next == "{")
        || tokens::split(text).all(|token| token != "[")
            && tokens::split(text).any(|token| token.starts_with("#include"))
}

pub fn parse(input: &Input) -> Result<Entry<'_>, InputError> {
    let tokens = input.tokens();
    let texts = Vec::from_iter(tokens.iter().map(|token| token.text));
    let entry = |at: usize| Entry::new(Some(tokens[at]), input.file());
    let mut open = Vec::new();
    let mut current = Entry::new(None, input.file());
    let mut at = 0;
    loop {
        at += match texts[at..] {
            [] if open.is_empty() => return Ok(current),
            [] => return Err(current.error("its { is not closed")),
            [_, "{", ..] if open.len() == MAX_DEPTH => {
                return Err(tokens[at].error(format!("databases are nested over {MAX_DEPTH} deep")));
            }
            [name, "{", ..] if is_name(name) => {
                open.push(std::mem::replace(&mut current, entry(at)));
                2
            }
            ["}", ..] => {
                let outer = open.pop().ok_or_else(|| tokens[at].error("this } closes nothing"))?;
                let closed = std::mem::replace(&mut current, outer);
                current.push(closed);
                1
            }
            [name, "=", ref after @ ..] if is_name(name) => {
                let ends = |&len: &usize| {
                    matches!(after[len..], ["}" | "{" | "=", ..] | [_, "=" | "{", ..])
                };
                let len = (0..after.len()).find(ends).unwrap_or(after.len());
                let find = |name: &str| {
                    let mut around = open.iter().chain([&current]).rev();
                    around.find_map(|db: &Entry| Some(&db.children[*db.keys.get(name)?].values))
                };
                let values = evaluate(tokens[at], &tokens[at + 2..][..len], &find);
                current.keys.insert(name, current.children.len());
                current.push(Entry { values, ..entry(at) });
                2 + len
            }
            _ => return Err(tokens[at].error("expected `key = value` or `Name { ... }` here")),
        };
    }
}
