//! Inherent methods and constants, and the traits that a type implements.

use super::Checks;
use crate::semver::api::Node;
use crate::semver::generics::Parameters;
use crate::semver::syntax::{Writer, with_equality};
use anyhow::{Result, bail};
use rustdoc_types::{Generics, Impl, ItemEnum, Path, Type};

/// The compiler or a derive implements these, but stable Rust cannot name them.
const UNSTABLE: [&str; 4] = ["Freeze", "StructuralPartialEq", "TrivialClone", "UnsafeUnpin"];

/// Names the `'_` of an impl's header.
const ELIDED: &str = "'elided";

impl Checks {
    pub(super) fn impl_block(&mut self, writer: Writer, node: Node, block: &Impl) {
        if node.is_hidden() || block.is_negative {
            return;
        }
        if let Type::ResolvedPath(type_) = &block.for_
            && !writer.is_documented(type_.id)
        {
            return;
        }
        let type_ = writer.type_(&block.for_).unwrap_or_else(|_| "an undocumented type".into());
        match &block.trait_ {
            Some(trait_) if UNSTABLE.contains(&short_name(trait_)) => {}
            Some(trait_) => {
                let written = writer.path(trait_).unwrap_or_else(|_| short_name(trait_).into());
                let name = format!("impl {written} for {type_}");
                self.attempt(&name, |checks| {
                    checks.add(&name, implements(writer, node, block, trait_)?);
                    Ok(())
                });
            }
            None => {
                for member in node.children(&block.items) {
                    if !member.is_hidden() {
                        let name = format!("{type_}::{}", member.name());
                        self.attempt(&name, |checks| checks.inherent(writer, block, member));
                    }
                }
            }
        }
    }

    fn inherent(&mut self, writer: Writer, block: &Impl, member: Node) -> Result<()> {
        let this = Writer { elided: ELIDED, ..writer }.type_(&block.for_)?;
        let writer = Writer { this: &this, ..writer };
        let outer = parameters(writer, block)?;
        let path = format!("{}::{}", this.replacen('<', "::<", 1), member.name());
        match &member.item.inner {
            ItemEnum::Function(function) => self.function(writer, &outer, &path, function),
            ItemEnum::AssocConst { type_, .. } => self.constant(writer, &outer, &path, type_),
            other => bail!("xtask cannot use an inherent {:?}", other.item_kind()),
        }
    }
}

fn short_name(path: &Path) -> &str {
    path.path.rsplit("::").next().unwrap_or_default()
}

fn implements(writer: Writer, node: Node, block: &Impl, trait_: &Path) -> Result<String> {
    let writer = Writer { elided: ELIDED, ..writer };
    let this = writer.type_(&block.for_)?;
    let writer = Writer { this: &this, ..writer };
    let mut bound = writer.path(trait_)?;
    for member in node.children(&block.items) {
        if let ItemEnum::AssocType { type_: Some(type_), .. } = &member.item.inner {
            bound = with_equality(&bound, member.name(), &writer.type_(type_)?);
        }
    }
    Ok(parameters(writer, block)?.meets(&this, &bound))
}

fn parameters(writer: Writer, block: &Impl) -> Result<Parameters> {
    let mut parameters = Parameters::of(writer, &block.generics)?;
    parameters.add_lifetime(ELIDED);
    // Rustdoc leaves the type's own bounds out of the impl of an auto trait.
    if block.is_synthetic
        && let Some(generics) = generics_of_type(writer, &block.for_)
    {
        parameters.add_bounds_of(&Parameters::of(writer, generics)?);
    }
    Ok(parameters)
}

fn generics_of_type<'a>(writer: Writer<'a>, type_: &Type) -> Option<&'a Generics> {
    let Type::ResolvedPath(path) = type_ else { return None };
    match &writer.api.node(writer.owner, path.id)?.item.inner {
        ItemEnum::Struct(item) => Some(&item.generics),
        ItemEnum::Enum(item) => Some(&item.generics),
        _ => None,
    }
}
