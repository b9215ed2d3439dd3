//! The statements of a body: labels, branches and calls. A call is replaced by its function's body.

use super::scope::{Names, Scope};
use super::{Parsed, first_word, identifier, instruction, items, parenthesised};
use crate::program::{Instruction, Operation};
use std::collections::HashMap;

/// What `ret` in a function branches to. No label can have this name.
const END: &str = "<end>";

/// A branch whose targets are still names.
struct Jump<'a> {
    place: usize,
    label: &'a str,
}

/// The labels of one pair of braces.
#[derive(Default)]
struct Labels<'a> {
    places: HashMap<&'a str, usize>,
    /// The lists of `.branchtargets`.
    tables: HashMap<&'a str, &'a str>,
    jumps: Vec<Jump<'a>>,
}

/// Appends the code of `body`, which is in braces, to the kernel.
pub fn decode<'a>(body: &'a str, scope: &mut Scope<'a>) -> Parsed<()> {
    let mut outer = Labels::default();
    braces(&body[1..], scope, &mut outer)?;
    outer.places.insert(END, scope.kernel.code.len());
    match resolve(outer, scope).first() {
        Some(jump) => Err(format!("unknown label {}", jump.label)),
        None => Ok(()),
    }
}

/// Decodes up to the closing brace, and returns the text after it.
fn braces<'a>(mut rest: &'a str, scope: &mut Scope<'a>, outer: &mut Labels<'a>) -> Parsed<&'a str> {
    let mut labels = Labels::default();
    let mut last_label = "";
    scope.names.push(Names::default());
    loop {
        rest = rest.trim_start();
        let (word, after_word) = identifier(rest);
        if let Some(inside) = rest.strip_prefix('{') {
            rest = braces(inside, scope, &mut labels)?;
        } else if let Some(outside) = rest.strip_prefix('}') {
            scope.names.pop();
            outer.jumps.extend(resolve(labels, scope));
            return Ok(outside);
        } else if let Some(after_label) = after_word.trim_start().strip_prefix(':') {
            labels.places.insert(word, scope.kernel.code.len());
            last_label = word;
            rest = after_label;
        } else {
            let text: &str;
            (text, rest) = rest.split_once(';').ok_or("a statement has no semicolon")?;
            if let Some(targets) = text.strip_prefix(".branchtargets") {
                labels.tables.insert(last_label, targets);
            } else if text.starts_with('.') {
                scope.declare(text)?;
            } else if !text.is_empty() {
                let line = scope.outline.line_of(text);
                statement(text, line, scope, &mut labels).map_err(|cause| {
                    format!("{cause} in {}", Instruction::new(Operation::Trap, text, line))
                })?;
            }
        }
    }
}

/// Gives the branches their targets, and returns those whose labels are further out.
fn resolve<'a>(labels: Labels<'a>, scope: &mut Scope) -> Vec<Jump<'a>> {
    let mut open: Vec<Jump> = Vec::new();
    for jump in labels.jumps {
        let label = labels.tables.get(jump.label).copied().unwrap_or(jump.label);
        let places = items(label).map(|label| labels.places.get(label).copied()).collect();
        match (places, &mut scope.kernel.code[jump.place].operation) {
            (Some(places), Operation::Branch { targets, .. }) => *targets = places,
            _ => open.push(Jump { label, ..jump }),
        }
    }
    open
}

fn statement<'a>(
    text: &'a str,
    line: usize,
    scope: &mut Scope<'a>,
    labels: &mut Labels<'a>,
) -> Parsed<()> {
    let mut decoded = Instruction::new(Operation::Exit, text, line);
    let (mut opcode, mut operands) = first_word(text);
    if let Some(predicate) = opcode.strip_prefix('@') {
        let register = scope.operand(predicate.trim_start_matches('!'))?;
        decoded.guard = Some((register, !predicate.starts_with('!')));
        (opcode, operands) = first_word(operands);
    }
    let branch = || Operation::Branch { targets: Vec::new(), is_uniform: opcode.ends_with(".uni") };
    let place = scope.kernel.code.len();
    match opcode.trim_end_matches(".uni") {
        "ret" if !scope.calls.is_empty() => {
            decoded.operation = branch();
            labels.jumps.push(Jump { place, label: END });
        }
        "ret" | "exit" => {}
        "bra" if !operands.is_empty() => {
            decoded.operation = branch();
            labels.jumps.push(Jump { place, label: operands });
        }
        "brx.idx" => {
            let (index, table) = operands.split_once(',').ok_or("no table of targets")?;
            decoded.operation = branch();
            decoded.sources.push(scope.operand(index.trim())?);
            labels.jumps.push(Jump { place, label: table.trim() });
        }
        "call" => return call(decoded, operands, scope),
        _ => instruction::decode(opcode, operands, &mut decoded, scope)?,
    }
    scope.kernel.code.push(decoded);
    Ok(())
}

fn call<'a>(mut decoded: Instruction, operands: &'a str, scope: &mut Scope<'a>) -> Parsed<()> {
    let (results, rest) = parenthesised(operands);
    let (name, rest) = identifier(rest.trim_start().trim_start_matches(','));
    let (arguments, _) = parenthesised(rest.trim_start().trim_start_matches(','));
    let Some(function) = scope.outline.functions.iter().find(|function| function.name == name)
    else {
        if name != "__assertfail" {
            return Err(format!("unsupported call of {name}, which has no body here,"));
        }
        scope.kernel.code.push(Instruction { operation: Operation::Trap, ..decoded });
        return Ok(());
    };
    if scope.calls.contains(&name) {
        return Err("unsupported recursion".into());
    }
    // The function's parameters are other names for the caller's variables.
    let mut names = Names::default();
    for (formal, actual) in [(&function.results, results), (&function.parameters, arguments)] {
        if formal.len() != items(actual).count() {
            return Err("the wrong number of arguments".into());
        }
        for (parameter, argument) in formal.iter().zip(items(actual)) {
            let symbol = scope.find(argument).ok_or(format!("unknown argument {argument}"))?;
            names.symbols.insert(parameter.name, symbol);
        }
    }
    // The lanes that a guard keeps from the call branch past the body.
    let skip = decoded.guard.map(|(predicate, wanted)| {
        decoded.guard = Some((predicate, !wanted));
        scope.kernel.code.push(decoded);
        scope.kernel.code.len() - 1
    });
    let callers = std::mem::replace(&mut scope.names, vec![names]);
    scope.calls.push(name);
    decode(function.body, scope)?;
    scope.calls.pop();
    scope.names = callers;
    if let Some(skip) = skip {
        let targets = vec![scope.kernel.code.len()];
        scope.kernel.code[skip].operation = Operation::Branch { targets, is_uniform: false };
    }
    Ok(())
}
