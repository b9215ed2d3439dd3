//! The names in a kernel: registers, parameters and variables.

use super::Parsed;
use super::instruction::data_type;
use crate::program::{Initial, Kernel};
use std::collections::HashMap;

pub struct Scope {
    pub kernel: Kernel,
    /// The innermost braces come last.
    names: Vec<HashMap<String, usize>>,
    fixed: HashMap<Initial, usize>,
}

impl Scope {
    pub fn new(name: &str) -> Self {
        Self {
            kernel: Kernel { name: name.into(), ..Kernel::default() },
            names: vec![HashMap::new()],
            fixed: HashMap::new(),
        }
    }

    pub fn open(&mut self) {
        self.names.push(HashMap::new());
    }

    /// Returns whether that was the kernel's last brace.
    pub fn close(&mut self) -> bool {
        self.names.pop();
        self.names.len() == 1
    }

    pub fn declare(&mut self, text: &str) -> Parsed<()> {
        let unsupported = || format!("unsupported directive {}", text.trim());
        let words: Vec<&str> = text.split_whitespace().collect();
        let (space, align, data, name) = match words[..] {
            [".pragma", ..] => return Ok(()),
            [".reg", _, name] => {
                match name.strip_suffix('>').and_then(|range| range.split_once('<')) {
                    Some((stem, count)) => (0..count.parse().map_err(|_| unsupported())?)
                        .for_each(|i: u32| self.add_register(format!("{stem}{i}"))),
                    None => self.add_register(name.into()),
                }
                return Ok(());
            }
            [space, ".align", align, data, name] => (space, align.parse().ok(), data, name),
            [space, data, name] | [space, data, ".ptr", .., name] => (space, None, data, name),
            _ => return Err(unsupported()),
        };
        let width =
            data_type(data.trim_start_matches('.')).ok_or_else(unsupported)?.bits as usize / 8;
        let (name, count) =
            name.strip_suffix(']').and_then(|array| array.split_once('[')).unwrap_or((name, "1"));
        let size = width * count.parse::<usize>().map_err(|_| unsupported())?;
        let mut parameter_bytes =
            self.kernel.parameters.last().map_or(0, |(offset, size)| offset + size);
        let used = match space {
            ".param" => &mut parameter_bytes,
            ".shared" => &mut self.kernel.shared_bytes,
            ".local" => &mut self.kernel.local_bytes,
            _ => return Err(unsupported()),
        };
        let offset = used.next_multiple_of(align.unwrap_or(width));
        *used = offset + size;
        self.kernel.parameters.extend((space == ".param").then_some((offset, size)));
        let register = self.fixed(Initial::Constant(offset as u64));
        self.name(name.into(), register);
        Ok(())
    }

    /// The register that holds an operand.
    pub fn operand(&mut self, text: &str) -> Parsed<usize> {
        if let Some(&register) = self.names.iter().rev().find_map(|names| names.get(text)) {
            return Ok(register);
        }
        Ok(self.fixed(match text {
            "%tid.x" => Initial::Thread,
            "%laneid" => Initial::Lane,
            "%ctaid.x" => Initial::Block,
            "%ntid.x" => Initial::BlockSize,
            "%nctaid.x" => Initial::GridSize,
            _ => Initial::Constant(literal(text).ok_or(format!("unknown operand {text}"))?),
        }))
    }

    /// A register that nothing reads.
    pub fn sink(&mut self) -> usize {
        self.kernel.registers.push(Initial::Undefined);
        self.kernel.registers.len() - 1
    }

    fn add_register(&mut self, name: String) {
        let register = self.sink();
        self.name(name, register);
    }

    fn name(&mut self, name: String, register: usize) {
        self.names.last_mut().map(|names| names.insert(name, register));
    }

    fn fixed(&mut self, initial: Initial) -> usize {
        *self.fixed.entry(initial).or_insert_with(|| {
            self.kernel.registers.push(initial);
            self.kernel.registers.len() - 1
        })
    }
}

pub fn literal(text: &str) -> Option<u64> {
    match text.split_at_checked(2) {
        Some(("0d" | "0f" | "0x", digits)) => {
            u64::from_str_radix(digits.trim_end_matches('U'), 16).ok()
        }
        _ => text.parse::<i128>().ok().map(|value| value as u64),
    }
}
