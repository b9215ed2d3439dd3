//! The generic parameters of a check, gathered from an item and from what encloses it.

use super::syntax::{Hidden, Writer, binder};
use anyhow::{Result, bail};
use rustdoc_types::{GenericParamDefKind, Generics, WherePredicate};

#[derive(Clone, Default)]
pub struct Parameters {
    lifetimes: Vec<String>,
    /// Types and constants.
    others: Vec<Parameter>,
    predicates: Vec<String>,
}

#[derive(Clone)]
struct Parameter {
    name: String,
    declaration: String,
}

impl Parameters {
    pub fn of(writer: Writer, generics: &Generics) -> Result<Self> {
        // Code that is generic over a parameter must repeat its bounds, hidden or not.
        let writer = Writer { hidden: Hidden::Name, ..writer };
        let mut own = Self::default();
        for parameter in &generics.params {
            let name = &parameter.name;
            match &parameter.kind {
                GenericParamDefKind::Lifetime { .. } if name == "'_" => {}
                GenericParamDefKind::Lifetime { outlives } => {
                    own.add_lifetime(name);
                    own.require(name, &outlives.join(" + "));
                }
                // An `impl Trait` argument, which the signature has too.
                GenericParamDefKind::Type { is_synthetic: true, .. } => {}
                GenericParamDefKind::Type { bounds, .. } => {
                    own.add_type(name);
                    own.require(name, &writer.bounds(bounds)?);
                }
                GenericParamDefKind::Const { type_, .. } => {
                    let declaration = format!("const {name}: {}", writer.type_(type_)?);
                    own.others.push(Parameter { name: name.clone(), declaration });
                }
            }
        }
        for predicate in &generics.where_predicates {
            match predicate {
                WherePredicate::BoundPredicate { type_, bounds, generic_params } => {
                    let subject = binder(generic_params) + &writer.type_(type_)?;
                    own.require(&subject, &writer.bounds(bounds)?);
                }
                WherePredicate::LifetimePredicate { lifetime, outlives } => {
                    own.require(lifetime, &outlives.join(" + "));
                }
                WherePredicate::EqPredicate { .. } => bail!("xtask cannot write `where A = B`"),
            }
        }
        Ok(own)
    }

    pub fn add_lifetime(&mut self, name: &str) {
        self.lifetimes.push(name.into());
    }

    pub fn add_type(&mut self, name: &str) {
        self.others.push(Parameter { name: name.into(), declaration: name.into() });
    }

    pub fn require(&mut self, subject: &str, bounds: &str) {
        if !bounds.is_empty() {
            self.predicates.push(format!("{subject}: {bounds}"));
        }
    }

    pub fn extend(&mut self, inner: &Self) {
        self.lifetimes.extend_from_slice(&inner.lifetimes);
        self.others.extend_from_slice(&inner.others);
        self.add_bounds_of(inner);
    }

    pub fn add_bounds_of(&mut self, other: &Self) {
        self.predicates.extend_from_slice(&other.predicates);
    }

    /// As in `<'a, T, const D: usize>`.
    pub fn declarations(&self) -> String {
        angled(self.lifetimes.iter().chain(self.others.iter().map(|other| &other.declaration)))
    }

    /// As in `<'a, T, D>`.
    pub fn arguments(&self) -> String {
        angled(self.lifetimes.iter().chain(self.others.iter().map(|other| &other.name)))
    }

    /// As in `::<T, D>`. A call may not give lifetimes.
    pub fn turbofish(&self) -> String {
        let arguments = angled(self.others.iter().map(|other| &other.name));
        if arguments.is_empty() { arguments } else { format!("::{arguments}") }
    }

    pub fn where_clause(&self) -> String {
        if self.predicates.is_empty() {
            return String::new();
        }
        format!(" where {}", self.predicates.join(", "))
    }

    /// A function with these parameters. `signature` is its `(inputs) -> output`.
    pub fn function(&self, signature: &str, body: &str) -> String {
        format!("fn check{}{signature}{} {{ {body} }}", self.declarations(), self.where_clause())
    }

    /// A function that compiles only if `value` has the type `output`. The tuple prevents coercion.
    pub fn exactly(&self, inputs: &str, output: &str, value: &str) -> String {
        self.function(&format!("({inputs}) -> ({output},)"), &format!("let one = ({value},); one"))
    }

    /// A function that compiles only if `type_` meets `bounds`.
    pub fn meets(&self, type_: &str, bounds: &str) -> String {
        let mut parameters = self.clone();
        parameters.add_lifetime("'value");
        let signature = format!("(value: &'value {type_}) -> &'value (impl ?Sized + {bounds})");
        parameters.function(&signature, "value")
    }
}

fn angled<'a>(items: impl Iterator<Item = &'a String>) -> String {
    let items: Vec<_> = items.map(String::as_str).collect();
    if items.is_empty() { String::new() } else { format!("<{}>", items.join(", ")) }
}
