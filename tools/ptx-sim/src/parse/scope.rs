//! The names in a kernel: registers, parameters and variables.

use super::outline::Outline;
use super::variable::Variable;
use super::{Addresses, Parsed, first_word, items, literal};
use crate::memory::Shared;
use crate::program::{Initial, Kernel, Parameter, Space};
use std::collections::HashMap;

#[derive(Clone, Copy)]
pub enum Symbol {
    Register(usize),
    Variable { space: Space, address: u64 },
}

/// The names that one pair of braces declares.
#[derive(Default)]
pub struct Names<'a> {
    pub symbols: HashMap<&'a str, Symbol>,
    /// The stem and count of each `%r<9>`. Only the registers that are used get a place.
    ranges: Vec<(&'a str, usize)>,
}

pub struct Scope<'a> {
    pub kernel: Kernel,
    pub outline: &'a Outline<'a>,
    /// The innermost braces come last.
    pub names: Vec<Names<'a>>,
    /// The functions whose bodies are being decoded.
    pub calls: Vec<&'a str>,
    addresses: &'a Addresses,
    fixed: HashMap<Initial, usize>,
    /// By the place of the name in the text, so that all calls of a function share its variables.
    shared: HashMap<*const u8, u64>,
    carry: Option<usize>,
}

impl<'a> Scope<'a> {
    pub fn new(name: &str, outline: &'a Outline<'a>, addresses: &'a Addresses) -> Self {
        Self {
            kernel: Kernel { name: name.into(), ..Kernel::default() },
            outline,
            names: vec![Names::default()],
            calls: Vec::new(),
            addresses,
            fixed: HashMap::new(),
            shared: HashMap::new(),
            carry: None,
        }
    }

    pub fn declare_parameter(&mut self, variable: &Variable<'a>) {
        let offset = self.kernel.parameter_bytes().next_multiple_of(variable.align);
        self.kernel.parameters.push(Parameter { offset, size: variable.size().unwrap_or(0) });
        self.name(variable.name, Symbol::Variable { space: Space::Param, address: offset as u64 });
    }

    /// Takes a directive in a body.
    pub fn declare(&mut self, text: &'a str) -> Parsed<()> {
        match first_word(text) {
            (".pragma", _) => {}
            (".reg", rest) => {
                let (data, names) = first_word(rest);
                for name in items(names) {
                    self.declare_register(name)
                        .filter(|()| !data.starts_with(".v"))
                        .ok_or_else(|| format!("unsupported directive {text}"))?;
                }
            }
            _ => {
                let variable = Variable::new(text)?;
                let symbol = match (variable.space, variable.size()) {
                    (Space::Shared, _) => self.shared_variable(&variable),
                    (Space::Local | Space::Param, Some(size)) => {
                        let offset = self.kernel.local_bytes.next_multiple_of(variable.align);
                        self.kernel.local_bytes = offset + size;
                        Symbol::Variable { space: Space::Local, address: offset as u64 }
                    }
                    _ => return Err(format!("unsupported directive {text}")),
                };
                self.name(variable.name, symbol);
            }
        }
        Ok(())
    }

    pub fn find(&mut self, name: &'a str) -> Option<Symbol> {
        for names in self.names.iter_mut().rev() {
            if let Some(&symbol) = names.symbols.get(name) {
                return Some(symbol);
            }
            let has = |&(stem, count): &(&str, usize)| {
                name.strip_prefix(stem).is_some_and(|i| i.parse().is_ok_and(|i: usize| i < count))
            };
            if names.ranges.iter().any(has) {
                let symbol = Symbol::Register(self.kernel.registers.len());
                self.kernel.registers.push(Initial::Undefined);
                names.symbols.insert(name, symbol);
                return Some(symbol);
            }
        }
        let variable = self.outline.variables.iter().find(|variable| variable.name == name)?;
        Some(match variable.space {
            Space::Shared => self.shared_variable(variable),
            space => Symbol::Variable { space, address: self.addresses[name] },
        })
    }

    /// The register that holds an operand.
    pub fn operand(&mut self, text: &'a str) -> Parsed<usize> {
        let (name, offset) = text.split_once('+').unwrap_or((text, "0"));
        let initial = match self.find(name.trim()) {
            Some(Symbol::Register(register)) if name == text => return Ok(register),
            Some(Symbol::Variable { address, .. }) => {
                literal(offset).map(|offset| Initial::Constant(address.wrapping_add(offset)))
            }
            _ if text == "_" => return Ok(self.new_register()),
            _ => literal(text).map(Initial::Constant).or_else(|| special_register(text)),
        };
        Ok(self.fixed(initial.ok_or_else(|| format!("unknown operand {text}"))?))
    }

    pub fn constant(&mut self, value: u64) -> usize {
        self.fixed(Initial::Constant(value))
    }

    /// The register that stands for the carry flag.
    pub fn carry(&mut self) -> usize {
        let register = self.carry.unwrap_or_else(|| self.new_register());
        *self.carry.insert(register)
    }

    fn declare_register(&mut self, name: &'a str) -> Option<()> {
        match name.strip_suffix('>').and_then(|range| range.split_once('<')) {
            Some((stem, count)) => self.names.last_mut()?.ranges.push((stem, count.parse().ok()?)),
            None => {
                let register = self.new_register();
                self.name(name, Symbol::Register(register));
            }
        }
        Some(())
    }

    fn shared_variable(&mut self, variable: &Variable) -> Symbol {
        let address = variable.size().map_or(Shared::DYNAMIC, |size| {
            *self.shared.entry(variable.name.as_ptr()).or_insert_with(|| {
                self.kernel.shared.push(size);
                Shared::address_of_static(self.kernel.shared.len() - 1)
            })
        });
        Symbol::Variable { space: Space::Shared, address }
    }

    fn new_register(&mut self) -> usize {
        self.kernel.registers.push(Initial::Undefined);
        self.kernel.registers.len() - 1
    }

    fn name(&mut self, name: &'a str, symbol: Symbol) {
        if let Some(names) = self.names.last_mut() {
            names.symbols.insert(name, symbol);
        }
    }

    fn fixed(&mut self, initial: Initial) -> usize {
        *self.fixed.entry(initial).or_insert_with(|| {
            self.kernel.registers.push(initial);
            self.kernel.registers.len() - 1
        })
    }
}

fn special_register(text: &str) -> Option<Initial> {
    let (name, axis) = text.split_once('.').unwrap_or((text, ""));
    Some(match (name, ["x", "y", "z"].iter().position(|&letter| letter == axis)) {
        ("%tid", Some(axis)) => Initial::Thread(axis),
        ("%ctaid", Some(axis)) => Initial::Block(axis),
        ("%ntid", Some(axis)) => Initial::BlockSize(axis),
        ("%nctaid", Some(axis)) => Initial::GridSize(axis),
        ("%laneid", _) => Initial::Lane,
        ("%lanemask_lt", _) => Initial::LaneMask([true, false, false]),
        ("%lanemask_le", _) => Initial::LaneMask([true, true, false]),
        ("%lanemask_eq", _) => Initial::LaneMask([false, true, false]),
        ("%lanemask_ge", _) => Initial::LaneMask([false, true, true]),
        ("%lanemask_gt", _) => Initial::LaneMask([false, false, true]),
        ("%dynamic_smem_size", _) => Initial::DynamicSharedBytes,
        ("WARP_SZ", _) => Initial::Constant(32),
        _ => return None,
    })
}
