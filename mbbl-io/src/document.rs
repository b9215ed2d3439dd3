//! TOML files whose values remember where they stand, so that any later check can point at them.

use crate::words::{nearest, suggest};
use crate::{InputError, number, read_text};
use serde::de::DeserializeOwned;
use std::fmt::Display;
use std::ops::Range;
use std::path::{Path, PathBuf};
use toml::Spanned;
use toml::de::{DeTable, DeValue, ValueDeserializer};

/// The text of a TOML file.
#[derive(Clone, Debug)]
pub struct Document {
    path: PathBuf,
    text: String,
}

/// A value in a [`Document`]. Its methods fail with an error that names the file, line and key.
#[derive(Clone)]
pub struct Value<'a> {
    document: &'a Document,
    name: String,
    value: &'a Spanned<DeValue<'a>>,
}

/// A table in a [`Document`]. Keys match in any letter case.
#[derive(Clone)]
pub struct Table<'a> {
    whole: Value<'a>,
    entries: &'a DeTable<'a>,
}

impl Document {
    /// The longest file that is read.
    pub const MAX_BYTES: u64 = 4 << 20;

    /// Reads the file at `path`.
    pub fn read(path: &Path) -> Result<Self, InputError> {
        Ok(Self::new(&read_text(path, Self::MAX_BYTES)?, path))
    }

    /// A document that errors call `path`, and whose file names are relative to that.
    pub fn new(text: &str, path: &Path) -> Self {
        Self { path: path.into(), text: number::to_strict_toml(text) }
    }

    /// Another `text` with the same name, and so the same folder.
    pub fn with_text(&self, text: &str) -> Self {
        Self::new(text, &self.path)
    }

    /// Whether `fault` is in this document, and not in a file that it names.
    pub fn has(&self, fault: &InputError) -> bool {
        fault.file == self.path.display().to_string()
    }

    /// Parses the text, and lets `read` pick values from its top table.
    pub fn parse<T>(
        &self,
        read: impl FnOnce(Table) -> Result<T, InputError>,
    ) -> Result<T, InputError> {
        let root = DeTable::parse(&self.text).map_err(|cause| {
            self.error(cause.span().unwrap_or(0..0), format!("not valid TOML: {}", cause.message()))
        })?;
        let root = Spanned::new(0..0, DeValue::Table(root.into_inner()));
        read(Value { document: self, name: String::new(), value: &root }.table()?)
    }

    /// An error that points at a `span` of its bytes.
    pub fn error(&self, span: Range<usize>, message: impl Display) -> InputError {
        InputError::new(self.path.display(), message).at(&self.text, span)
    }
}

impl<'a> Value<'a> {
    /// An error that points at this value and says `message`.
    pub fn error(&self, message: impl Display) -> InputError {
        self.document.error(self.value.span(), message)
    }

    /// An error that says the value's key and text, and then `complaint`.
    pub fn refuse(&self, complaint: impl Display) -> InputError {
        let text = self.source();
        let is_short = text.len() <= 60 && !text.contains('\n') && !text.starts_with("[[");
        self.error(format!(
            "{}{} {complaint}",
            self.name,
            if is_short { format!(" = {text}") } else { String::new() }
        ))
    }

    /// The value's text, in strict TOML. For a `[table]`, only the header.
    pub fn source(&self) -> &'a str {
        self.document.text.get(self.value.span()).unwrap_or("")
    }

    /// Any real number, NaN and the infinities too. A whole number will do.
    pub fn any_real(&self) -> Result<f64, InputError> {
        self.leaf("a number")
    }

    /// A finite real number.
    pub fn real(&self) -> Result<f64, InputError> {
        Some(self.any_real()?)
            .filter(|x| x.is_finite())
            .ok_or_else(|| self.refuse("must be finite"))
    }

    /// A whole number from 0 up, which may be written like `1e6`.
    pub fn whole(&self) -> Result<u64, InputError> {
        const EXPECTED: &str = "a whole number, from 0 to 9e18";
        self.leaf(EXPECTED).or_else(|fault| match self.any_real() {
            Ok(real) if real.fract() == 0.0 && (0.0..=9e18).contains(&real) => Ok(real as u64),
            _ => Err(fault),
        })
    }

    /// `true` or `false`.
    pub fn boolean(&self) -> Result<bool, InputError> {
        self.leaf("true or false")
    }

    /// A string. One with bytes that did not decode is refused, since it would name the wrong thing.
    pub fn text(&self) -> Result<String, InputError> {
        Some(self.leaf::<String>("a string in quotes")?)
            .filter(|text| !text.contains(char::REPLACEMENT_CHARACTER))
            .ok_or_else(|| self.refuse("has a character that is not UTF-8; save the file as UTF-8"))
    }

    /// The name of a file, relative to the document.
    pub fn path(&self) -> Result<PathBuf, InputError> {
        let folder = self.document.path.parent().unwrap_or(Path::new(""));
        Ok(folder.join(self.text()?))
    }

    /// The meaning of a string that is one of `options`, in any letter case.
    pub fn choice<T: Copy>(&self, options: &[(&str, T)]) -> Result<T, InputError> {
        let word = self.text()?;
        let names = options.iter().map(|option| option.0).collect::<Vec<&str>>();
        let chosen = options.iter().find(|option| option.0.eq_ignore_ascii_case(word.trim()));
        chosen
            .map(|option| option.1)
            .ok_or_else(|| self.refuse(format!("is not known; {}", suggest(&word, &names))))
    }

    /// The items of a list.
    pub fn list(&self) -> Result<Vec<Value<'a>>, InputError> {
        let items =
            self.value.get_ref().as_array().ok_or_else(|| self.refuse("must be a list in [ ]"))?;
        let item = |(i, value)| Value {
            document: self.document,
            name: format!("{}[{i}]", self.name),
            value,
        };
        Ok(items.iter().enumerate().map(item).collect())
    }

    /// The items of a list, each read by `read`.
    pub fn each<T>(
        &self,
        read: impl FnMut(&Value<'a>) -> Result<T, InputError>,
    ) -> Result<Vec<T>, InputError> {
        self.list()?.iter().map(read).collect()
    }

    /// The items of a list of exactly `N`, each read by `read`.
    pub fn array<T, const N: usize>(
        &self,
        read: impl FnMut(&Value<'a>) -> Result<T, InputError>,
    ) -> Result<[T; N], InputError> {
        let wrong =
            |items: Vec<T>| self.refuse(format!("has {} values, but needs {N}", items.len()));
        self.each(read)?.try_into().map_err(wrong)
    }

    /// A table.
    pub fn table(&self) -> Result<Table<'a>, InputError> {
        let entries =
            self.value.get_ref().as_table().ok_or_else(|| self.refuse("must be a table"))?;
        Ok(Table { whole: self.clone(), entries })
    }

    fn leaf<T: DeserializeOwned>(&self, expected: &str) -> Result<T, InputError> {
        let is_leaf = !matches!(self.value.get_ref(), DeValue::Array(_) | DeValue::Table(_));
        let read =
            is_leaf.then(|| T::deserialize(ValueDeserializer::from(self.value.clone())).ok());
        read.flatten().ok_or_else(|| self.refuse(format!("must be {expected}")))
    }
}

impl<'a> Table<'a> {
    /// An error that points at the table and says its name and `message`.
    pub fn error(&self, message: impl Display) -> InputError {
        self.whole.error(self.about(message))
    }

    /// The value of `key`, if it is there.
    pub fn get(&self, key: &str) -> Option<Value<'a>> {
        let (_, value) =
            self.entries.iter().find(|(name, _)| name.get_ref().eq_ignore_ascii_case(key))?;
        // Keys in a file's sections are unambiguous alone; those in lists need their item's name.
        let name = if self.whole.name.contains('[') {
            format!("{}.{key}", self.whole.name)
        } else {
            key.into()
        };
        Some(Value { document: self.whole.document, name, value })
    }

    /// Its keys and their values, in the order of the file.
    pub fn entries(&self) -> Vec<(String, Value<'a>)> {
        let mut entries = Vec::from_iter(self.entries.iter());
        entries.sort_by_key(|(key, _)| key.span().start);
        let entry = |(key, value): (&Spanned<_>, _)| {
            let name = format!("{}", key.get_ref());
            (name.clone(), Value { document: self.whole.document, name, value })
        };
        entries.into_iter().map(entry).collect()
    }

    /// The value of `key` as `read` reads it, if it is there.
    pub fn optional<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Value<'a>) -> Result<T, InputError>,
    ) -> Result<Option<T>, InputError> {
        self.get(key).as_ref().map(read).transpose()
    }

    /// The value of `key`, which must be there.
    pub fn require(&self, key: &str) -> Result<Value<'a>, InputError> {
        self.get(key).ok_or_else(|| {
            let is_typo = |given: &str| strsim::damerau_levenshtein(given, key) <= 2;
            let Some(typo) = self.entries.keys().find(|given| is_typo(given.get_ref())) else {
                return self.error(format!("{key} is missing"));
            };
            let message = format!("{key} is missing; is {} a typo for it?", typo.get_ref());
            self.key_error(typo.span(), message)
        })
    }

    /// The one of `keys` that is there, with its value.
    pub fn one_of<'k>(&self, keys: &[&'k str]) -> Result<(&'k str, Value<'a>), InputError> {
        let mut present = keys.iter().filter_map(|&key| Some((key, self.get(key)?)));
        match (present.next(), present.next()) {
            (Some(only), None) => Ok(only),
            (Some((first, _)), Some((_, second))) => {
                Err(second.refuse(format!("cannot be given with {first}")))
            }
            _ => Err(self.error(format!("needs one of {}", keys.join(", ")))),
        }
    }

    /// Checks that every key is one of `known`, and stands once.
    pub fn allow(&self, known: &[&str]) -> Result<(), InputError> {
        let mut seen = vec![false; known.len()];
        for given in self.entries.keys() {
            let key: &str = given.get_ref();
            let complaint = match known.iter().position(|name| name.eq_ignore_ascii_case(key)) {
                Some(i) if !std::mem::replace(&mut seen[i], true) => continue,
                Some(i) => format!("{} is given twice", known[i]),
                None if nearest(key, known).is_none() => {
                    format!("{key} does not belong here; {}", suggest(key, known))
                }
                None => format!("unknown key {key}; {}", suggest(key, known)),
            };
            return Err(self.key_error(given.span(), complaint));
        }
        Ok(())
    }

    fn key_error(&self, span: Range<usize>, message: String) -> InputError {
        self.whole.document.error(span, self.about(message))
    }

    fn about(&self, message: impl Display) -> String {
        if self.whole.name.is_empty() {
            message.to_string()
        } else {
            format!("{}: {message}", self.whole.name)
        }
    }
}
