//! From the text of a PTX module to its kernels.

mod arithmetic;
mod body;
mod instruction;
mod opcode;
mod outline;
mod scope;
mod variable;

use crate::memory::Global;
use crate::program::{Kernel, Space};
use outline::{Outline, Routine};
use scope::Scope;
use std::collections::HashMap;

pub type Parsed<T> = Result<T, String>;

pub struct Module {
    /// The PTX version, major and minor.
    pub version: (u32, u32),
    pub kernels: Vec<Kernel>,
}

/// The addresses of a module's `.global` and `.const` variables.
pub type Addresses = HashMap<String, u64>;

/// Also allocates the module's variables and enters them in `addresses`, even if it then fails.
pub fn module(text: &str, global: &mut Global, addresses: &mut Addresses) -> Parsed<Module> {
    let text = outline::without_comments(text);
    let outline = Outline::new(&text)?;
    let variables = || outline.variables.iter().filter(|variable| variable.space != Space::Shared);
    for variable in variables() {
        let size = variable.size().ok_or(format!("{} has no size", variable.name))?;
        addresses.insert(variable.name.into(), global.allocate(size));
    }
    for variable in variables() {
        let (block, _) = global.find(addresses[variable.name])?;
        block.write(0, &variable.contents(addresses)?)?;
        block.is_constant = variable.space == Space::Constant;
    }
    let decode = |entry: &Routine| {
        kernel(entry, &outline, addresses).map_err(|cause| format!("{}: {cause}", entry.name))
    };
    let kernels = outline.entries.iter().map(decode).collect::<Parsed<Vec<Kernel>>>()?;
    Ok(Module { version: outline.version, kernels })
}

fn kernel<'a>(
    entry: &Routine<'a>,
    outline: &'a Outline<'a>,
    addresses: &'a Addresses,
) -> Parsed<Kernel> {
    let mut scope = Scope::new(entry.name, outline, addresses);
    tune(&mut scope.kernel, entry.directives)?;
    for parameter in &entry.parameters {
        scope.declare_parameter(parameter);
    }
    body::decode(entry.body, &mut scope)?;
    Ok(scope.kernel)
}

/// Reads the directives between an entry's parameters and its body.
fn tune(kernel: &mut Kernel, directives: &str) -> Parsed<()> {
    for directive in directives.split('.').map(str::trim).filter(|text| !text.is_empty()) {
        let unsupported = || format!("unsupported directive .{directive}");
        let (name, numbers) = directive.split_once(char::is_whitespace).ok_or_else(unsupported)?;
        let mut sizes = [1u32; 3];
        for (size, number) in sizes.iter_mut().zip(numbers.split(',')) {
            *size = number.trim().parse().map_err(|_| unsupported())?;
        }
        match name {
            "maxnreg" | "minnctapersm" => {}
            "maxntid" => kernel.max_threads = Some(sizes.into_iter().fold(1, u32::saturating_mul)),
            "reqntid" => kernel.required_block = Some(sizes),
            _ => return Err(unsupported()),
        }
    }
    Ok(())
}

/// The items of a list with commas, without the space around them.
fn items(list: &str) -> impl Iterator<Item = &str> {
    list.split(',').map(str::trim).filter(|item| !item.is_empty())
}

/// The first word, and the rest.
fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim();
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word, rest.trim_start())
}

/// The list in the parentheses with which `text` starts, if it does, and the rest.
fn parenthesised(text: &str) -> (&str, &str) {
    let inside = text.trim_start().strip_prefix('(').and_then(|inside| inside.split_once(')'));
    inside.unwrap_or(("", text))
}

/// The identifier with which `text` starts, and the rest.
fn identifier(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    let end = text.find(|c: char| !(c.is_alphanumeric() || "_$%".contains(c)));
    text.split_at(end.unwrap_or(text.len()))
}

/// The bits of an integer, or of a float in hexadecimal.
fn literal(text: &str) -> Option<u64> {
    let text = text.trim().trim_end_matches('U');
    if let Some(magnitude) = text.strip_prefix('-') {
        return literal(magnitude)
            .filter(|_| float_bits(magnitude).is_none())
            .map(u64::wrapping_neg);
    }
    match text.split_at_checked(2) {
        Some(("0d" | "0D" | "0f" | "0F" | "0x" | "0X", digits)) => u64::from_str_radix(digits, 16),
        Some(("0b" | "0B", digits)) => u64::from_str_radix(digits, 2),
        _ => u64::from_str_radix(text, if text.starts_with('0') { 8 } else { 10 }),
    }
    .ok()
}

/// The width of a literal that is a float.
fn float_bits(text: &str) -> Option<u32> {
    match text.get(..2)? {
        "0f" | "0F" => Some(32),
        "0d" | "0D" => Some(64),
        _ => None,
    }
}
