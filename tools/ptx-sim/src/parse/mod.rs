//! From the text of a PTX module to its kernels.

mod instruction;
mod scope;

use crate::program::{Kernel, Operation};
use scope::Scope;
use std::collections::HashMap;

pub type Parsed<T> = Result<T, String>;

pub struct Module {
    /// The PTX version, major and minor.
    pub version: (u32, u32),
    pub kernels: Vec<Kernel>,
}

pub fn module(text: &str) -> Parsed<Module> {
    let text: String =
        text.lines().flat_map(|line| [line.split("//").next().unwrap_or(""), "\n"]).collect();
    let mut parts = text.split(".entry");
    let header: Vec<&str> = parts.next().unwrap_or("").split_whitespace().collect();
    let ([".version", version, ".target", _, ".address_size", "64"]
    | [".version", version, ".target", _, ".address_size", "64", ".visible"]) = header[..]
    else {
        return Err(format!(
            "unsupported start of a module: {}",
            header[..header.len().min(12)].join(" ")
        ));
    };
    let version = version
        .split_once('.')
        .and_then(|(major, minor)| major.parse().ok().zip(minor.parse().ok()));
    Ok(Module {
        version: version.ok_or("malformed .version")?,
        kernels: parts.map(kernel).collect::<Parsed<_>>()?,
    })
}

fn kernel(text: &str) -> Parsed<Kernel> {
    let (name, rest) = text.split_once('(').ok_or("an entry has no parameter list")?;
    let (parameters, rest) = rest.split_once(')').ok_or("a parameter list is not closed")?;
    let (tuning, mut rest) = rest.split_at(rest.find('{').ok_or("an entry has no body")?);
    if !matches!(tuning.split_whitespace().collect::<Vec<&str>>()[..], [] | [".maxnreg", _]) {
        return Err(format!("unsupported directive {}", tuning.trim()));
    }
    let mut scope = Scope::new(name.trim());
    parameters
        .split(',')
        .filter(|text| !text.trim().is_empty())
        .try_for_each(|text| scope.declare(text))?;

    let (mut labels, mut tables) = (HashMap::new(), HashMap::new());
    let (mut jumps, mut last_label) = (Vec::new(), "");
    loop {
        rest = rest.trim_start();
        let word_len = rest.find(|c: char| !(c.is_alphanumeric() || "_$".contains(c))).unwrap_or(0);
        if let Some(inside) = rest.strip_prefix('{') {
            scope.open();
            rest = inside;
        } else if let Some(outside) = rest.strip_prefix('}') {
            rest = outside;
            if scope.close() {
                break;
            }
        } else if rest[word_len..].starts_with(':') {
            (last_label, rest) = (&rest[..word_len], &rest[word_len + 1..]);
            labels.insert(last_label, scope.kernel.code.len());
        } else {
            let statement;
            (statement, rest) = rest.split_once(';').ok_or("a body is not closed")?;
            if let Some(targets) = statement.strip_prefix(".branchtargets") {
                tables.insert(last_label, targets);
            } else if statement.starts_with('.') {
                scope.declare(statement)?;
            } else {
                let decoded = instruction::decode(statement, &mut scope);
                let (instruction, label) = decoded
                    .map_err(|cause| format!("{}: {cause} in `{statement}`", name.trim()))?;
                jumps.extend(label.map(|label| (scope.kernel.code.len(), label)));
                scope.kernel.code.push(instruction);
            }
        }
    }
    if !matches!(rest.trim(), "" | ".visible") {
        return Err(format!(
            "unsupported text after {}: {}",
            name.trim(),
            rest.trim().lines().next().unwrap_or("")
        ));
    }
    for (at, label) in jumps {
        let place =
            |label: &str| labels.get(label.trim()).copied().ok_or(format!("unknown label {label}"));
        let targets =
            tables.get(label).unwrap_or(&label).split(',').map(place).collect::<Parsed<_>>()?;
        scope.kernel.code[at].operation = Operation::Branch(targets);
    }
    Ok(scope.kernel)
}
