//! A trait is used as a bound, as an object, and by a user's own implementation.

use super::Checks;
use crate::semver::api::Node;
use crate::semver::generics::Parameters;
use crate::semver::syntax::{Writer, join, with_equality};
use anyhow::{Result, bail, ensure};
use rustdoc_types::{Function, ItemEnum, Trait};

impl Checks {
    pub(super) fn trait_(
        &mut self,
        writer: Writer,
        path: &str,
        node: Node,
        item: &Trait,
    ) -> Result<()> {
        let generic = Writer { this: "This", ..writer };
        let own = Parameters::of(generic, &item.generics)?;
        let bound = format!("{path}{}", own.arguments());
        let home = writer.api.name(node.owner, node.item.id)?.path;
        if home != path {
            let original = format!("{home}{}", own.arguments());
            let forth = bounded(&own, &bound).meets("This", &original);
            let back = bounded(&own, &original).meets("This", &bound);
            self.add(&format!("{path} (implies {home})"), forth);
            self.add(&format!("{path} (follows from {home})"), back);
            return Ok(());
        }

        let mut outer = bounded(&own, &bound);
        if item.is_dyn_compatible {
            outer.require("This", "?Sized");
        }
        if !item.bounds.is_empty() {
            let name = format!("{path} (supertraits)");
            self.attempt(&name, |checks| {
                checks.add(&name, outer.meets("This", &generic.bounds(&item.bounds)?));
                Ok(())
            });
        }
        let members = node.children(&item.items);
        for &member in members.iter().filter(|member| !member.is_hidden()) {
            let path = format!("<This as {bound}>::{}", member.name());
            self.attempt(&path, |checks| checks.trait_member(generic, &outer, &path, member));
        }
        if item.is_dyn_compatible {
            self.add(&format!("{path} (dyn)"), object(&own, path, &members));
        }

        let mut required = members.clone();
        required.retain(|&member| is_required(member));
        self.implement(writer, path, item, &required, "required items");
        let mut overridden = members;
        overridden.retain(|&member| is_required(member) || !member.is_hidden());
        if overridden.len() > required.len() {
            self.implement(writer, path, item, &overridden, "all items");
        }
        Ok(())
    }

    fn trait_member(
        &mut self,
        writer: Writer,
        outer: &Parameters,
        path: &str,
        member: Node,
    ) -> Result<()> {
        match &member.item.inner {
            ItemEnum::Function(function) => self.function(writer, outer, path, function),
            ItemEnum::AssocConst { type_, .. } => self.constant(writer, outer, path, type_),
            ItemEnum::AssocType { generics, bounds, .. } => {
                ensure!(generics.params.is_empty(), "xtask cannot use a generic associated type");
                self.add(&format!("{path} (bounds)"), outer.meets(path, &writer.bounds(bounds)?));
                Ok(())
            }
            other => bail!("xtask cannot use a {:?} of a trait", other.item_kind()),
        }
    }

    fn implement(
        &mut self,
        writer: Writer,
        path: &str,
        item: &Trait,
        members: &[Node],
        which: &str,
    ) {
        let name = format!("{path} (implementation with {which})");
        self.attempt(&name, |checks| {
            checks.add(&name, implementation(writer, path, item, members)?);
            Ok(())
        });
    }
}

/// Adds the parameter `This`, which has the bound.
fn bounded(own: &Parameters, bound: &str) -> Parameters {
    let mut parameters = own.clone();
    parameters.add_type("This");
    parameters.require("This", bound);
    parameters
}

fn is_required(member: Node) -> bool {
    match &member.item.inner {
        ItemEnum::Function(function) => !function.has_body,
        ItemEnum::AssocConst { value, .. } => value.is_none(),
        _ => true,
    }
}

fn object(own: &Parameters, path: &str, members: &[Node]) -> String {
    let mut parameters = own.clone();
    let mut bound = format!("{path}{}", own.arguments());
    for member in members {
        if let ItemEnum::AssocType { .. } = member.item.inner {
            let chosen = format!("Chosen{}", member.name());
            parameters.add_type(&chosen);
            bound = with_equality(&bound, member.name(), &chosen);
        }
    }
    parameters.function(&format!("(_: &dyn {bound})"), "")
}

/// The implementor is generic, so that it can assume the supertraits and take each associated
/// type as a parameter. It then knows no more of them than the old bounds say.
fn implementation(writer: Writer, path: &str, item: &Trait, members: &[Node]) -> Result<String> {
    let mut parameters = Parameters::of(writer, &item.generics)?;
    let bound = format!("{path}{}", parameters.arguments());
    parameters.add_type("Unknown");
    parameters.require("Self", &writer.bounds(&item.bounds)?);
    let mut held = "Unknown,".to_string();
    let mut body = String::new();
    for member in members {
        let name = member.name();
        body += &match &member.item.inner {
            ItemEnum::Function(function) => method(writer, name, function)?,
            ItemEnum::AssocConst { type_, .. } => {
                format!("const {name}: {} = panic!(); ", writer.type_(type_)?)
            }
            ItemEnum::AssocType { generics, bounds, .. } if generics.params.is_empty() => {
                let chosen = format!("Chosen{name}");
                parameters.add_type(&chosen);
                parameters.require(&chosen, &writer.bounds(bounds)?);
                held += &format!("{chosen},");
                format!("type {name} = {chosen}; ")
            }
            _ => bail!("xtask cannot implement {name}"),
        };
    }
    let safety = if item.is_unsafe { "unsafe " } else { "" };
    let header = format!("{safety}impl{} {bound} for User<({held})>", parameters.declarations());
    Ok(format!("struct User<T>(T); {header}{} {{ {body}}}", parameters.where_clause()))
}

fn method(writer: Writer, name: &str, function: &Function) -> Result<String> {
    let parameters = Parameters::of(writer, &function.generics)?;
    let inputs = join(&function.sig.inputs, ", ", |(input, type_)| {
        let pattern = if input == "self" { "self" } else { "_" };
        Ok(format!("{pattern}: {}", writer.type_(type_)?))
    })?;
    let output = writer.returns(function.sig.output.as_ref())?;
    ensure!(!output.contains("(impl "), "xtask has no value for {name} to return");
    let asynchrony = if function.header.is_async { "async " } else { "" };
    let safety = if function.header.is_unsafe { "unsafe " } else { "" };
    let signature = format!("{name}{}({inputs}){output}", parameters.declarations());
    Ok(format!("{asynchrony}{safety}fn {signature}{} {{ loop {{}} }} ", parameters.where_clause()))
}
