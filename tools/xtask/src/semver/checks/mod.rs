//! Turns a documented API into small pieces of code, each of which uses one thing.
//!
//! Fields, methods and impls are used at one path of their type or trait. Each other path is
//! checked to lead to the same item.

mod functions;
mod impls;
mod traits;
mod types;

use super::api::{Api, Export, Node};
use super::generics::Parameters;
use super::syntax::Writer;
use anyhow::{Result, bail};
use rustdoc_types::{ItemEnum, Type};

pub struct Check {
    pub library: String,
    /// The item, and what is asked of it.
    pub name: String,
    pub code: String,
    /// The JSON does not say whether it holds, so it counts only if the release passes it.
    pub is_guess: bool,
}

#[derive(Default)]
pub struct Checks {
    pub list: Vec<Check>,
    /// What could not be checked, and why.
    pub left_out: Vec<String>,
    /// The crate whose checks are being added.
    library: String,
}

impl Checks {
    pub fn of(api: &Api) -> Self {
        let mut checks = Self::default();
        for export in api.exports.iter().filter(|export| !export.is_hidden) {
            checks.library = export.library.into();
            checks.attempt(&export.path, |checks| checks.export(api, export));
        }
        for (node, block) in api.impls() {
            checks.library = node.library().into();
            checks.impl_block(Writer::new(api, node), node, block);
        }
        checks
    }

    fn add(&mut self, name: &str, code: String) {
        let library = self.library.clone();
        self.list.push(Check { library, name: name.into(), code, is_guess: false });
    }

    fn guess(&mut self, name: &str, code: String) {
        let library = self.library.clone();
        self.list.push(Check { library, name: name.into(), code, is_guess: true });
    }

    /// Records the reason if `add` cannot write its checks.
    fn attempt(&mut self, name: &str, add: impl FnOnce(&mut Self) -> Result<()>) {
        if let Err(reason) = add(self) {
            self.left_out.push(format!("{name}: {reason}"));
        }
    }

    fn export<'a>(&mut self, api: &'a Api<'a>, export: &Export<'a>) -> Result<()> {
        let path = &export.path;
        self.add(&format!("{path} (path)"), format!("use {path};"));
        let Some(node) = export.node else { bail!("only the path of a foreign item is checked") };
        let writer = Writer::new(api, node);
        let none = Parameters::default();
        match &node.item.inner {
            ItemEnum::Module(_) | ItemEnum::Variant(_) => Ok(()),
            ItemEnum::Function(function) => self.function(writer, &none, path, function),
            ItemEnum::Constant { type_, .. } => self.constant(writer, &none, path, type_),
            ItemEnum::Struct(item) => self.structure(writer, path, node, item),
            ItemEnum::Enum(item) => self.enumeration(writer, path, node, item),
            ItemEnum::TypeAlias(item) => self.alias(writer, path, item),
            ItemEnum::Trait(item) => self.trait_(writer, path, node, item),
            ItemEnum::Macro(_) => self.macro_examples(path, node),
            other => bail!("only the path of a {:?} is checked", other.item_kind()),
        }
    }

    fn constant(
        &mut self,
        writer: Writer,
        outer: &Parameters,
        path: &str,
        type_: &Type,
    ) -> Result<()> {
        let type_ = Writer { elided: "'static", ..writer }.type_(type_)?;
        self.add(&format!("{path} (type)"), format!("const {}", outer.exactly("", &type_, path)));
        Ok(())
    }

    /// A macro has no signature, so the examples in its documentation stand in for one.
    fn macro_examples(&mut self, path: &str, node: Node) -> Result<()> {
        let examples = super::manual::snippets(node.item.docs.as_deref().unwrap_or_default(), "");
        if examples.is_empty() {
            bail!("only the path of a macro without an example is checked");
        }
        for example in examples {
            let lines = example.lines().map(|line| line.strip_prefix("# ").unwrap_or(line));
            let body = lines.collect::<Vec<_>>().join("\n");
            self.add(&format!("{path} (example)"), format!("fn check() {{\n{body}\n}}"));
        }
        Ok(())
    }
}
