//! Writes rustdoc's types and bounds as Rust that compiles in another crate.

use super::api::{Api, Node};
use anyhow::{Result, bail};
use rustdoc_types::{
    Abi, AssocItemConstraint, AssocItemConstraintKind, Crate, DynTrait, FunctionPointer,
    GenericArg, GenericArgs, GenericBound, GenericParamDef, Id, Path, PreciseCapturingArg, Term,
    TraitBoundModifier, Type,
};

/// What to write for a `#[doc(hidden)]` item, which a later version need not have.
#[derive(Clone, Copy)]
pub enum Hidden {
    Refuse,
    Infer,
    Name,
}

#[derive(Clone, Copy)]
pub struct Writer<'a> {
    pub api: &'a Api<'a>,
    pub owner: &'a Crate,
    /// Stands for `Self`.
    pub this: &'a str,
    /// Stands for an elided lifetime.
    pub elided: &'a str,
    pub hidden: Hidden,
}

pub fn join<T>(items: &[T], between: &str, write: impl Fn(&T) -> Result<String>) -> Result<String> {
    Ok(items.iter().map(write).collect::<Result<Vec<_>>>()?.join(between))
}

/// The `for<'a>` of a bound, if it has one.
pub fn binder(lifetimes: &[GenericParamDef]) -> String {
    let names: Vec<_> = lifetimes.iter().map(|lifetime| lifetime.name.as_str()).collect();
    if names.is_empty() { String::new() } else { format!("for<{}> ", names.join(", ")) }
}

/// Adds `name = type_` to the arguments of a trait.
pub fn with_equality(bound: &str, name: &str, type_: &str) -> String {
    match bound.strip_suffix('>') {
        Some(open) => format!("{open}, {name} = {type_}>"),
        None => format!("{bound}<{name} = {type_}>"),
    }
}

impl<'a> Writer<'a> {
    pub fn new(api: &'a Api<'a>, node: Node<'a>) -> Self {
        Self { api, owner: node.owner, this: "Self", elided: "'_", hidden: Hidden::Refuse }
    }

    pub fn is_documented(self, id: Id) -> bool {
        self.api.name(self.owner, id).is_ok_and(|name| !name.is_hidden)
    }

    pub fn type_(self, type_: &Type) -> Result<String> {
        Ok(match type_ {
            Type::ResolvedPath(path) => self.path(path)?,
            Type::Generic(name) if name == "Self" => self.this.into(),
            Type::Primitive(name) if name == "never" => "!".into(),
            Type::Generic(name) | Type::Primitive(name) => name.clone(),
            Type::Tuple(types) => {
                format!("({})", join(types, "", |type_| Ok(self.type_(type_)? + ","))?)
            }
            Type::Slice(element) => format!("[{}]", self.type_(element)?),
            Type::Array { type_, len } => format!("[{}; {len}]", self.type_(type_)?),
            Type::BorrowedRef { lifetime, is_mutable, type_ } => {
                let lifetime = self.lifetime(lifetime.as_deref().unwrap_or("'_"));
                let access = if *is_mutable { "mut " } else { "" };
                format!("&{lifetime} {access}{}", self.type_(type_)?)
            }
            Type::RawPointer { is_mutable, type_ } => {
                let access = if *is_mutable { "mut" } else { "const" };
                format!("*{access} {}", self.type_(type_)?)
            }
            Type::ImplTrait(bounds) => format!("(impl {})", self.bounds(bounds)?),
            Type::DynTrait(object) => self.object(object)?,
            Type::FunctionPointer(pointer) => self.function_pointer(pointer)?,
            Type::QualifiedPath { name, args, self_type, trait_ } => {
                let base = self.type_(self_type)?;
                let args = self.arguments(args.as_deref())?;
                // The trait's path is empty where the source has `T::Name`.
                match trait_.as_ref().filter(|trait_| !trait_.path.is_empty()) {
                    Some(trait_) => format!("<{base} as {}>::{name}{args}", self.path(trait_)?),
                    None => format!("{base}::{name}{args}"),
                }
            }
            Type::Infer | Type::Pat { .. } => bail!("xtask cannot write the type {type_:?}"),
        })
    }

    pub fn path(self, path: &Path) -> Result<String> {
        let name = self.api.name(self.owner, path.id)?;
        match self.hidden {
            Hidden::Refuse if name.is_hidden => bail!("{} is hidden", name.path),
            Hidden::Infer if name.is_hidden => Ok("_".into()),
            _ => Ok(name.path + &self.arguments(path.args.as_deref())?),
        }
    }

    pub fn bounds(self, bounds: &[GenericBound]) -> Result<String> {
        join(bounds, " + ", |bound| self.bound(bound))
    }

    /// The `-> T` of a signature, if it has one.
    pub fn returns(self, output: Option<&Type>) -> Result<String> {
        output.map_or(Ok(String::new()), |output| Ok(format!(" -> {}", self.type_(output)?)))
    }

    fn bound(self, bound: &GenericBound) -> Result<String> {
        Ok(match bound {
            GenericBound::TraitBound { trait_, generic_params, modifier } => {
                let maybe = if *modifier == TraitBoundModifier::Maybe { "?" } else { "" };
                format!("{}{maybe}{}", binder(generic_params), self.path(trait_)?)
            }
            GenericBound::Outlives(lifetime) => self.lifetime(lifetime),
            GenericBound::Use(captures) => {
                let captures = join(captures, ", ", |capture| match capture {
                    PreciseCapturingArg::Lifetime(lifetime) => Ok(self.lifetime(lifetime)),
                    PreciseCapturingArg::Param(name) => self.type_(&Type::Generic(name.clone())),
                })?;
                format!("use<{captures}>")
            }
        })
    }

    fn lifetime(self, name: &str) -> String {
        if name == "'_" { self.elided } else { name }.into()
    }

    fn arguments(self, arguments: Option<&GenericArgs>) -> Result<String> {
        match arguments {
            None => Ok(String::new()),
            Some(GenericArgs::AngleBracketed { args, constraints }) => {
                let args = args.iter().map(|argument| self.argument(argument));
                let constraints = constraints.iter().map(|constraint| self.constraint(constraint));
                let all = args.chain(constraints).collect::<Result<Vec<_>>>()?;
                Ok(if all.is_empty() { String::new() } else { format!("<{}>", all.join(", ")) })
            }
            Some(GenericArgs::Parenthesized { inputs, output }) => {
                self.call_signature(inputs, output.as_ref())
            }
            Some(GenericArgs::ReturnTypeNotation) => Ok("(..)".into()),
        }
    }

    fn argument(self, argument: &GenericArg) -> Result<String> {
        match argument {
            GenericArg::Lifetime(lifetime) => Ok(self.lifetime(lifetime)),
            GenericArg::Type(type_) => self.type_(type_),
            GenericArg::Const(constant) => Ok(constant.expr.clone()),
            GenericArg::Infer => Ok("_".into()),
        }
    }

    fn constraint(self, constraint: &AssocItemConstraint) -> Result<String> {
        let name = constraint.name.clone() + &self.arguments(constraint.args.as_deref())?;
        Ok(match &constraint.binding {
            AssocItemConstraintKind::Equality(Term::Type(type_)) => {
                format!("{name} = {}", self.type_(type_)?)
            }
            AssocItemConstraintKind::Equality(Term::Constant(constant)) => {
                format!("{name} = {}", constant.expr)
            }
            AssocItemConstraintKind::Constraint(bounds) => {
                format!("{name}: {}", self.bounds(bounds)?)
            }
        })
    }

    fn object(self, object: &DynTrait) -> Result<String> {
        let mut bounds = join(&object.traits, " + ", |bound| {
            Ok(binder(&bound.generic_params) + &self.path(&bound.trait_)?)
        })?;
        if let Some(lifetime) = &object.lifetime {
            bounds += &format!(" + {}", self.lifetime(lifetime));
        }
        Ok(format!("(dyn {bounds})"))
    }

    fn function_pointer(self, pointer: &FunctionPointer) -> Result<String> {
        if pointer.header.abi != Abi::Rust {
            bail!("xtask cannot write a pointer to an extern function");
        }
        let safety = if pointer.header.is_unsafe { "unsafe " } else { "" };
        let inputs: Vec<_> = pointer.sig.inputs.iter().map(|(_, type_)| type_.clone()).collect();
        let signature = self.call_signature(&inputs, pointer.sig.output.as_ref())?;
        Ok(format!("{}{safety}fn{signature}", binder(&pointer.generic_params)))
    }

    /// The `(A, B) -> C` of a closure or a function pointer, which binds its own elided lifetimes.
    fn call_signature(self, inputs: &[Type], output: Option<&Type>) -> Result<String> {
        let inner = Self { elided: "'_", ..self };
        let inputs = join(inputs, ", ", |input| inner.type_(input))?;
        Ok(format!("({inputs}){}", inner.returns(output)?))
    }
}
