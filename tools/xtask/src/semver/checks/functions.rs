//! A function is called from a wrapper that has its old signature.

use super::Checks;
use crate::semver::api::Definition;
use crate::semver::generics::Parameters;
use crate::semver::syntax::Writer;
use anyhow::{Result, ensure};
use rustdoc_types::{Function, GenericBound, Path, Type};

/// Names the lifetime of `&self`, because the wrapper is not a method and elides differently.
const RECEIVER: &str = "'receiver";

impl Checks {
    /// `outer` has the parameters of the enclosing impl or trait.
    pub(super) fn function(
        &mut self,
        writer: Writer,
        outer: &Parameters,
        path: &str,
        function: &Function,
    ) -> Result<()> {
        let own = Parameters::of(writer, &function.generics)?;
        let mut parameters = outer.clone();
        parameters.extend(&own);
        let elided = receiver_lifetime(function).unwrap_or("'_");
        if elided == RECEIVER {
            parameters.add_lifetime(RECEIVER);
        }
        let tied_to_receiver = Writer { elided, ..writer };

        let arguments: Vec<_> = (0..function.sig.inputs.len()).map(|n| format!("a{n}")).collect();
        let mut call = format!("{path}{}({})", own.turbofish(), arguments.join(", "));
        if function.header.is_async {
            call += ".await";
        }
        if function.header.is_unsafe {
            call = format!("unsafe {{ {call} }}");
        }
        let qualifier = match &function.header {
            header if header.is_const => "const ",
            header if header.is_async => "async ",
            _ => "",
        };
        let output = match &function.sig.output {
            Some(output) => tied_to_receiver.type_(output)?,
            None => "()".into(),
        };

        for inputs in input_lists(writer, tied_to_receiver, function)? {
            let wrapper = match output.as_str() {
                "!" => parameters.function(&format!("({inputs}) -> !"), &call),
                _ => parameters.exactly(&inputs, &output, &call),
            };
            self.add(&format!("{path} (call)"), format!("{qualifier}{wrapper}"));
            // Callers can rely on the auto traits of the type behind `impl Trait`.
            if output.contains("(impl ") {
                for auto in ["Send", "Sync", "Unpin"] {
                    let body = format!("fn require(_: impl {auto}) {{}} require({call})");
                    let code = parameters.function(&format!("({inputs})"), &body);
                    self.guess(&format!("{path} (result is {auto})"), code);
                }
            }
        }
        Ok(())
    }
}

fn receiver_lifetime(function: &Function) -> Option<&str> {
    match function.sig.inputs.first()? {
        (name, Type::BorrowedRef { lifetime, .. }) if name == "self" => {
            Some(lifetime.as_deref().filter(|name| *name != "'_").unwrap_or(RECEIVER))
        }
        _ => None,
    }
}

/// The wrapper's inputs, once for each choice of their types.
fn input_lists(writer: Writer, for_receiver: Writer, function: &Function) -> Result<Vec<String>> {
    let mut lists = vec![String::new()];
    for (index, (name, type_)) in function.sig.inputs.iter().enumerate() {
        let choices = argument_types(if name == "self" { for_receiver } else { writer }, type_)?;
        let mut longer = Vec::new();
        for list in &lists {
            longer.extend(choices.iter().map(|choice| format!("{list}a{index}: {choice}, ")));
        }
        lists = longer;
    }
    Ok(lists)
}

/// For `impl HiddenTrait`, a user can pass only the trait's documented implementors.
fn argument_types(writer: Writer, type_: &Type) -> Result<Vec<String>> {
    let Some(hidden) = hidden_bound(writer, type_) else { return Ok(vec![writer.type_(type_)?]) };
    let wanted = Definition::of(writer.owner, hidden.id);
    let mut implementors = Vec::new();
    for (node, block) in writer.api.impls() {
        if let Some(trait_) = &block.trait_
            && Definition::of(node.owner, trait_.id) == wanted
            && let Ok(implementor) = Writer::new(writer.api, node).type_(&block.for_)
        {
            ensure!(block.generics.params.is_empty(), "the implementor {implementor} is generic");
            implementors.push(implementor);
        }
    }
    ensure!(!implementors.is_empty(), "no documented type implements {}", hidden.path);
    Ok(implementors)
}

fn hidden_bound<'a>(writer: Writer, type_: &'a Type) -> Option<&'a Path> {
    let Type::ImplTrait(bounds) = type_ else { return None };
    bounds.iter().find_map(|bound| match bound {
        GenericBound::TraitBound { trait_, .. } if !writer.is_documented(trait_.id) => Some(trait_),
        _ => None,
    })
}
