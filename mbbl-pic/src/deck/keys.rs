//! Writing the tables of a deck.

use mbbl_core::FacetId;
use std::collections::BTreeMap;

/// The keys of one table, each with its value in TOML.
#[derive(Clone, Debug, Default)]
pub struct Keys(BTreeMap<&'static str, String>);

pub trait Toml {
    fn toml(&self) -> String;
}

impl Toml for f64 {
    fn toml(&self) -> String {
        if self.abs() < 1e6 { format!("{self:?}") } else { format!("{self:e}") }.to_lowercase()
    }
}

impl Toml for u64 {
    fn toml(&self) -> String {
        self.to_string()
    }
}

impl Toml for u32 {
    fn toml(&self) -> String {
        self.to_string()
    }
}

impl Toml for bool {
    fn toml(&self) -> String {
        self.to_string()
    }
}

impl Toml for FacetId {
    fn toml(&self) -> String {
        self.to_string()
    }
}

impl Toml for &str {
    fn toml(&self) -> String {
        let escaped = |c: char| match c {
            ' '..='~' if c != '"' && c != '\\' => c.to_string(),
            _ => format!("\\U{:08X}", u32::from(c)),
        };
        format!("\"{}\"", String::from_iter(self.chars().map(escaped)))
    }
}

impl Toml for String {
    fn toml(&self) -> String {
        self.as_str().toml()
    }
}

impl<T: Toml> Toml for &[T] {
    fn toml(&self) -> String {
        format!("[{}]", Vec::from_iter(self.iter().map(T::toml)).join(", "))
    }
}

/// A value that is in TOML already.
pub struct Verbatim<'a>(pub &'a str);

impl Toml for Verbatim<'_> {
    fn toml(&self) -> String {
        self.0.into()
    }
}

/// As an inline table.
impl Toml for Keys {
    fn toml(&self) -> String {
        format!("{{ {} }}", self.entries().join(", "))
    }
}

impl Keys {
    pub fn with(mut self, key: &'static str, value: impl Toml) -> Self {
        self.0.insert(key, value.toml());
        self
    }

    /// A wall on one side is named after it only if the side is not in a list.
    pub fn with_sides(self, sides: &[&str]) -> Self {
        match *sides {
            [side] => self.with("at", side),
            _ => self.with("at", sides),
        }
    }

    fn entries(&self) -> Vec<String> {
        self.0.iter().map(|(key, value)| format!("{key} = {value}")).collect()
    }

    pub fn under(&self, header: &str) -> String {
        format!("{header}\n{}\n", self.entries().join("\n"))
    }
}
