//! Structs and enums are read, built and matched. An alias must mean the same type.

use super::Checks;
use crate::semver::api::Node;
use crate::semver::generics::Parameters;
use crate::semver::syntax::{Hidden, Writer};
use anyhow::{Result, bail};
use rustdoc_types::{
    Enum, GenericParamDefKind, Generics, Id, ItemEnum, Struct, StructKind, TypeAlias, Variant,
    VariantKind,
};

/// A struct or an enum with its parameters, as in `Mesh<D>`.
struct Subject {
    type_: String,
    parameters: Parameters,
}

/// The fields of a struct or a variant. A private one is `None`.
enum Fields {
    Unit,
    Tuple(Vec<Option<Id>>),
    Named(Vec<Option<Id>>),
}

impl Fields {
    fn named(public: &[Id], has_private: bool) -> Self {
        Self::Named(public.iter().copied().map(Some).chain(has_private.then_some(None)).collect())
    }

    fn ids(&self) -> &[Option<Id>] {
        match self {
            Self::Unit => &[],
            Self::Tuple(ids) | Self::Named(ids) => ids,
        }
    }
}

impl Checks {
    pub(super) fn structure(
        &mut self,
        writer: Writer,
        path: &str,
        node: Node,
        item: &Struct,
    ) -> Result<()> {
        let Some(subject) = self.subject(writer, path, node, &item.generics)? else {
            return Ok(());
        };
        let fields = match &item.kind {
            StructKind::Unit => Fields::Unit,
            StructKind::Tuple(ids) => Fields::Tuple(ids.clone()),
            StructKind::Plain { fields, has_stripped_fields } => {
                Fields::named(fields, *has_stripped_fields)
            }
        };
        self.fields(writer, &subject, path, node, &fields);
        Ok(())
    }

    pub(super) fn enumeration(
        &mut self,
        writer: Writer,
        path: &str,
        node: Node,
        item: &Enum,
    ) -> Result<()> {
        let Some(subject) = self.subject(writer, path, node, &item.generics)? else {
            return Ok(());
        };
        let mut variants = node.children(&item.variants);
        variants.retain(|variant| !variant.is_hidden());
        for &variant in &variants {
            let fields = match &as_variant(variant)?.kind {
                VariantKind::Plain => Fields::Unit,
                VariantKind::Tuple(ids) => Fields::Tuple(ids.clone()),
                VariantKind::Struct { fields, has_stripped_fields } => {
                    Fields::named(fields, *has_stripped_fields)
                }
            };
            self.fields(writer, &subject, &format!("{path}::{}", variant.name()), variant, &fields);
        }

        let has_all = !item.has_stripped_variants && variants.len() == item.variants.len();
        if node.is_exhaustive() && has_all {
            let arms =
                variants.iter().map(|arm| format!("{path}::{} {{ .. }} => (), ", arm.name()));
            let body = format!("match value {{ {} }}", arms.collect::<String>());
            let code = subject.parameters.function(&format!("(value: {})", subject.type_), &body);
            self.add(&format!("{path} (exhaustive match)"), code);
            self.discriminants(path, &variants)?;
        }
        Ok(())
    }

    pub(super) fn alias(&mut self, writer: Writer, path: &str, item: &TypeAlias) -> Result<()> {
        let parameters = Parameters::of(writer, &item.generics)?;
        let meaning = Writer { hidden: Hidden::Infer, ..writer }.type_(&item.type_)?;
        let signature = format!("(value: *const {path}{})", parameters.arguments());
        let body = format!("let one = (value,); let _: (*const {meaning},) = one;");
        self.add(&format!("{path} (meaning)"), parameters.function(&signature, &body));
        Ok(())
    }

    /// Checks the type's parameters. Returns it only at the path where its contents are checked.
    fn subject(
        &mut self,
        writer: Writer,
        path: &str,
        node: Node,
        generics: &Generics,
    ) -> Result<Option<Subject>> {
        let parameters = Parameters::of(writer, generics)?;
        let arguments = parameters.arguments();
        let type_ = format!("{path}{arguments}");
        let home = writer.api.name(node.owner, node.item.id)?.path;
        let input = format!("value: *const {type_}");
        let code = parameters.exactly(&input, &format!("*const {home}{arguments}"), "value");
        if home != path {
            self.add(&format!("{path} (same as {home})"), code);
            return Ok(None);
        }
        self.add(&format!("{path} (parameters)"), code);
        self.defaults(writer, path, generics)?;
        Ok(Some(Subject { type_, parameters }))
    }

    fn defaults(&mut self, writer: Writer, path: &str, generics: &Generics) -> Result<()> {
        let mut required = Generics { params: Vec::new(), where_predicates: Vec::new() };
        let mut arguments = Vec::new();
        for parameter in &generics.params {
            match &parameter.kind {
                GenericParamDefKind::Type { default: Some(default), .. } => {
                    arguments.push(Writer { hidden: Hidden::Name, ..writer }.type_(default)?);
                }
                GenericParamDefKind::Const { default: Some(default), .. } => {
                    arguments.push(default.clone());
                }
                _ => {
                    arguments.push(parameter.name.clone());
                    required.params.push(parameter.clone());
                }
            }
        }
        if required.params.len() < generics.params.len() {
            let parameters = Parameters::of(writer, &required)?;
            let input = format!("value: *const {path}{}", parameters.arguments());
            let output = format!("*const {path}<{}>", arguments.join(", "));
            self.add(&format!("{path} (defaults)"), parameters.exactly(&input, &output, "value"));
        }
        Ok(())
    }

    /// Reads each field of the struct or variant `node`, and builds it if a user can.
    fn fields(
        &mut self,
        writer: Writer,
        subject: &Subject,
        path: &str,
        node: Node,
        fields: &Fields,
    ) {
        let writer = Writer { this: &subject.type_, ..writer };
        let mut borrowing = subject.parameters.clone();
        borrowing.add_lifetime("'value");
        let mut inputs = Vec::new();
        let mut values = Vec::new();
        let public: Vec<_> = fields.ids().iter().flatten().copied().collect();
        for field in node.children(&public).into_iter().filter(|field| !field.is_hidden()) {
            let name = field.name();
            self.attempt(&format!("{path}.{name}"), |checks| {
                let ItemEnum::StructField(type_) = &field.item.inner else { bail!("not a field") };
                let type_ = writer.type_(type_)?;
                let read =
                    format!("match value {{ {path} {{ {name}: it, .. }} => it, _ => loop {{}} }}");
                let input = format!("value: &'value {}", subject.type_);
                let code = borrowing.exactly(&input, &format!("&'value {type_}"), &read);
                checks.add(&format!("{path}.{name} (field)"), code);
                inputs.push(format!("field_{name}: {type_}"));
                values.push(match fields {
                    Fields::Named(_) => format!("{name}: field_{name}"),
                    _ => format!("field_{name}"),
                });
                Ok(())
            });
        }

        if node.is_exhaustive() && values.len() == fields.ids().len() {
            let value = match fields {
                Fields::Unit => path.into(),
                Fields::Tuple(_) => format!("{path}({})", values.join(", ")),
                Fields::Named(_) => format!("{path} {{ {} }}", values.join(", ")),
            };
            let code = subject.parameters.exactly(&inputs.join(", "), &subject.type_, &value);
            self.add(&format!("{path} (construction)"), code);
        }
    }

    /// An enum without fields can be cast to an integer.
    fn discriminants(&mut self, path: &str, variants: &[Node]) -> Result<()> {
        let mut assertions = String::new();
        let mut value: i128 = 0;
        for &node in variants {
            let variant = as_variant(node)?;
            if variant.kind != VariantKind::Plain || !node.is_exhaustive() {
                return Ok(());
            }
            if let Some(discriminant) = &variant.discriminant {
                value = discriminant.value.parse()?;
            }
            assertions += &format!("assert!({path}::{} as i128 == {value}); ", node.name());
            value += 1;
        }
        self.add(&format!("{path} (discriminants)"), format!("const _: () = {{ {assertions}}};"));
        Ok(())
    }
}

fn as_variant(node: Node<'_>) -> Result<&Variant> {
    let ItemEnum::Variant(variant) = &node.item.inner else { bail!("not a variant") };
    Ok(variant)
}
